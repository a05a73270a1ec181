// Package bench holds benchmarks of xrdscan beside its peers. See
// docs/performance.md for the method and the figures.
//
//	go test -bench . ./bench
//
// XRDSCAN_BENCH_DIR names a directory whose well-formed documents are one more
// workload.
package bench

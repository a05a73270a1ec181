// Package bench holds benchmarks of xrdscan beside its peers. See
// docs/performance.md for the method and the figures.
//
//	go test -bench . ./bench > results.txt
//	benchstat -col /peer results.txt
//
// That takes about three minutes. These add to it:
//
//   - The build tag cpp adds RapidXml, pugixml and simdjson as peers.
//   - The module in bench/peers compares Parse with sonic and goccy/go-json.
//   - XRDSCAN_BENCH_DIR names a directory whose well-formed documents are one more workload.
//   - XRDSCAN_BENCH_LARGE=1 adds the inputs of 10 MB and more, and compares each XML file of
//     that directory by itself.
package bench

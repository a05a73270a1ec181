// Package peers compares scan.Parse with the fastest JSON libraries for Go. It is a module of its
// own, so that they are no dependency of xrdscan. They also need the build tag peers, because sonic
// lags behind new releases of Go.
//
//	cd bench/peers && go test -tags peers -bench .
package peers

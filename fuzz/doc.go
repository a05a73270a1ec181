// Package fuzz holds xrdscan against independent judges: reference decoders on
// encoding/xml and encoding/json, which share no parsing code with package
// scan, and naive versions of the selection rules.
//
// Each Fuzz function panics on a disagreement, and returns 1 for an input worth
// mutating further. The native targets of the same names call them:
//
//	go test -fuzz '^FuzzStrict$' ./fuzz
//
// They are also entry points for dvyukov/go-fuzz. Its first step changes go.mod,
// so run these in the root of a spare clone:
//
//	go get -tool github.com/dvyukov/go-fuzz/go-fuzz github.com/dvyukov/go-fuzz/go-fuzz-build
//	go tool go-fuzz-build -o fuzz.zip ./fuzz
//	go tool go-fuzz -bin fuzz.zip -func FuzzJSON
//
// go-fuzz-build rewrites the source, and can misplace a go:noinline directive, which
// fails the build. So the packages that this one imports do without it.
package fuzz

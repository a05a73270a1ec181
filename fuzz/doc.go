// Package fuzz holds xrdscan against independent judges: reference decoders on
// encoding/xml and encoding/json, which share no parsing code with package
// scan, and naive versions of the selection rules.
//
// Each Fuzz function has the signature that go-fuzz and libFuzzer expect. It
// panics on a disagreement, and returns 1 for an input worth mutating further.
// The native targets of the same names call them:
//
//	go test -fuzz '^FuzzStrict$' ./fuzz
package fuzz

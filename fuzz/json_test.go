package fuzz_test

import (
	"math/rand/v2"
	"testing"

	"github.com/xrdscan/xrdscan/fuzz"
)

func FuzzJSON(f *testing.F) {
	random := rand.NewChaCha8([32]byte{})
	for size := range 200 {
		noise := make([]byte, 4*size)
		_, _ = random.Read(noise) // it never fails
		f.Add(noise)
	}
	run(f, fuzz.FuzzJSON)
}

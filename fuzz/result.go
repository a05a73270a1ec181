package fuzz

import (
	"encoding/json"
	"fmt"
	"hash/fnv"
	"io"
	"math/rand/v2"
	"reflect"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// result is all that a scanner says about a document.
type result struct {
	Events   []*model.Event
	Warnings scan.Warnings
	Err      error
}

func drain(s *scan.Scanner) (r result) {
	for e := range s.All() {
		r.Events = append(r.Events, e.Clone())
	}
	r.Warnings, r.Err = s.Warnings(), s.Err()
	return r
}

func scanAll(o scan.Options, data []byte) result {
	s := o.NewBytes(data)
	defer s.Release()
	return drain(s)
}

func mustEqual(what string, want, got any) {
	if reflect.DeepEqual(want, got) {
		return
	}
	panic(fmt.Sprintf("%s:\nwant %s\ngot  %s", what, toJSON(want), toJSON(got)))
}

func toJSON(v any) string {
	text, err := json.Marshal(v)
	must(err == nil, "%v", err)
	return string(text)
}

func must(ok bool, format string, args ...any) {
	if !ok {
		panic(fmt.Sprintf(format, args...))
	}
}

// randomFor returns random numbers that depend on data alone, so that a
// failure can be replayed from its input.
func randomFor(data []byte) *rand.Rand {
	h := fnv.New64a()
	_, _ = h.Write(data) // a hash never fails
	return rand.New(rand.NewPCG(h.Sum64(), 0))
}

// chunks delivers data in pieces of random size, and uses the rest of each
// buffer as scratch space, as io.Reader allows.
type chunks struct {
	data    []byte
	largest int
	random  *rand.Rand
}

func (c *chunks) Read(p []byte) (int, error) {
	n := copy(p[:min(len(p), c.random.IntN(c.largest+1))], c.data)
	copy(p[n:], `"/></XRD>`)
	if c.data = c.data[n:]; len(c.data) == 0 && (n == 0 || c.random.IntN(2) == 0) {
		return n, io.EOF
	}
	return n, nil
}

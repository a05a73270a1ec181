package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/cli"
)

// A tally counts names that servers choose, in bounded memory. It keeps the frequent
// ones: when it is full, every count drops by one (Misra and Gries). Counts are exact
// until then.
type tally struct {
	counts map[string]*int // pointers, since to assign to an element would copy its key
}

const maxTallyNames, maxTallyName = 10000, 120

// count adds one for a name that is not empty. Only a new name allocates.
func count[S ~string | ~[]byte](t *tally, name S) {
	var buffer [maxTallyName]byte
	key := buffer[:copy(buffer[:], name)]
	if n := t.counts[string(key)]; n != nil {
		*n++
	} else if len(key) > 0 {
		t.insert(string(key))
	}
}

func (t *tally) insert(name string) {
	if t.counts == nil {
		t.counts = map[string]*int{}
	}
	t.counts[name] = new(1)
	if len(t.counts) <= maxTallyNames {
		return
	}
	for name, n := range t.counts {
		*n--
		if *n == 0 {
			delete(t.counts, name)
		}
	}
}

func (t *tally) of(name string) int {
	if n := t.counts[name]; n != nil {
		return *n
	}
	return 0
}

func (t *tally) commonest(n int) []string {
	names := slices.SortedFunc(maps.Keys(t.counts), func(a, b string) int {
		return cmp.Or(t.of(b)-t.of(a), strings.Compare(a, b))
	})
	return names[:min(n, len(names))]
}

// print lists the n commonest names, if there are any.
func (t *tally) print(w io.Writer, title string, n int) {
	if len(t.counts) > 0 {
		fmt.Fprintf(w, "%s:\n", title)
	}
	for _, name := range t.commonest(n) {
		fmt.Fprintf(w, "%9d  %s\n", t.of(name), cli.Printable(name))
	}
}

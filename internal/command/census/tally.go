package census

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// A Tally counts names. The zero value is empty, and exact.
type Tally struct {
	// Bounded limits the memory, for names that servers choose in a run of any length. The tally
	// then cuts long names, and keeps the frequent ones: when it is full, every count drops by
	// one (Misra and Gries). Counts are exact until then.
	Bounded bool

	counts map[string]*int // pointers, since to assign to an element would copy its key
}

const maxNames, maxNameLength = 10000, 120

// Count adds one for a name that is not empty. Only a new name allocates.
func Count[S ~string | ~[]byte](t *Tally, name S) {
	var buffer [maxNameLength]byte
	if !t.Bounded && len(name) > len(buffer) {
		t.add(string(name), 1)
		return
	}
	key := buffer[:copy(buffer[:], name)]
	if n := t.counts[string(key)]; n != nil {
		*n++
	} else {
		t.add(string(key), 1)
	}
}

func (t *Tally) add(name string, times int) {
	if n := t.counts[name]; n != nil {
		*n += times
		return
	}
	if name == "" {
		return
	}
	if t.counts == nil {
		t.counts = map[string]*int{}
	}
	t.counts[name] = new(times)
	if !t.Bounded || len(t.counts) <= maxNames {
		return
	}
	for name, n := range t.counts {
		*n--
		if *n == 0 {
			delete(t.counts, name)
		}
	}
}

// Of returns the count of a name.
func (t *Tally) Of(name string) int {
	if n := t.counts[name]; n != nil {
		return *n
	}
	return 0
}

// All returns the count of each name.
func (t *Tally) All() map[string]int {
	all := make(map[string]int, len(t.counts))
	for name, n := range t.counts {
		all[name] = *n
	}
	return all
}

// Names returns the names, the commonest first.
func (t *Tally) Names() []string {
	return slices.SortedFunc(maps.Keys(t.counts), func(a, b string) int {
		return cmp.Or(t.Of(b)-t.Of(a), strings.Compare(a, b))
	})
}

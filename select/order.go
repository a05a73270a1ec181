package selector

import (
	"math/rand/v2"
	"slices"

	"github.com/xrdscan/xrdscan/model"
)

// Ties says how to order items of equal priority. The zero Ties, which is also
// the default, orders them at random, as WD03 3.1 and Yadis ask. Functions take
// at most one.
type Ties struct {
	inOrder bool
	source  rand.Source
}

// DocumentOrder keeps items of equal priority in the order of the document.
func DocumentOrder() Ties { return Ties{inOrder: true} }

// RandomFrom orders items of equal priority by numbers from source. It is as safe
// for concurrent use as source is.
func RandomFrom(source rand.Source) Ties { return Ties{source: source} }

func optional(ties []Ties) Ties {
	if len(ties) == 0 {
		return Ties{}
	}
	return ties[0]
}

// place returns where among n tied items the newest goes.
func (t Ties) place(n int) int {
	switch {
	case t.inOrder || n == 1:
		return n - 1
	case t.source != nil:
		return int(t.source.Uint64() % uint64(n))
	}
	return rand.IntN(n)
}

// sortByPriority puts the lowest priority first and none last.
func sortByPriority[T any](items []T, priority func(T) model.Priority, ties Ties) {
	slices.SortStableFunc(items, func(a, b T) int { return priority(a).Compare(priority(b)) })
	for i, start := 1, 0; i < len(items) && !ties.inOrder; i++ {
		if priority(items[i]).Compare(priority(items[start])) != 0 {
			start = i
		}
		j := start + ties.place(i-start+1)
		items[i], items[j] = items[j], items[i]
	}
}

// AppendSortedURIs appends a service's URIs, or a draft link's URIs and templates
// together (WD03 3.1.1), to dst in order of priority.
func AppendSortedURIs(dst, uris []model.URI, ties ...Ties) []model.URI {
	dst = append(dst, uris...)
	sortByPriority(dst[len(dst)-len(uris):], func(u model.URI) model.Priority { return u.Priority }, optional(ties))
	return dst
}

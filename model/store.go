package model

import (
	"bytes"
	"hash/maphash"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/poison"
)

// A store is the memory behind deep copies. Each list only grows until reset.
// When growing moves a list, earlier copies stay valid in the old array, and
// the new one is large enough for the same work to need no allocation again.
type store struct {
	bytes    []byte
	reserved bool // Reserve has sized the lists, and left no room for a copy of the source
	expected int  // the size of the source, by which a list is sized when it is first needed
	top      topLists
	inner    *innerLists // most documents need none
	issued   [][]byte    // every text, if they are to be poisoned
}

// topLists hold the lists of a document and of its descriptors, which grow an
// item at a time.
type topLists struct {
	directPools
	types               []Type
	services            []Service
	fields, outerFields []Field
}

// innerLists hold the lists of elements, which are copied whole.
type innerLists struct {
	attrs      []Attr
	fields     []Field
	leaves     []Leaf
	properties []Property
	titles     []Title
	types      []Type
	uris       []URI
	opens      []XRDS
	shared     map[uint64]Text
	repeated   int // how many bytes sharing has saved
}

func (s *store) lists() *innerLists {
	if s.inner == nil {
		s.inner = new(innerLists)
	}
	return s.inner
}

// reset takes one assignment a list, which stores only its length.
func (s *store) reset() {
	if poison.Enabled {
		for _, text := range s.issued {
			poison.Bytes(text)
		}
		*s = store{} // what is used again would look alive
	}
	s.bytes = s.bytes[:0]
	t := &s.top
	t.Descriptors = t.Descriptors[:0]
	t.Aliases = t.Aliases[:0]
	t.Properties = t.Properties[:0]
	t.Links = t.Links[:0]
	t.types = t.types[:0]
	t.services = t.services[:0]
	t.fields = t.fields[:0]
	t.outerFields = t.outerFields[:0]
	if s.inner != nil {
		s.inner.reset()
	}
}

func (l *innerLists) reset() {
	l.attrs = l.attrs[:0]
	l.fields = l.fields[:0]
	l.leaves = l.leaves[:0]
	l.properties = l.properties[:0]
	l.titles = l.titles[:0]
	l.types = l.types[:0]
	l.uris = l.uris[:0]
	l.opens = l.opens[:0]
	if len(l.shared) > 0 {
		clear(l.shared)
		l.repeated = 0
	}
}

// text replaces a value with a copy, keeping nil and empty apart.
func (s *store) text(t *Text) {
	if *t != nil {
		s.copyText(t)
	}
}

func (s *store) copyText(t *Text) {
	from, start := *t, len(s.bytes)
	end := start + len(from)
	if end >= cap(s.bytes) { // even an empty copy needs an array, or it would be nil
		s.growAndCopyText(t)
		return
	}
	to := s.bytes[start:end:end]
	s.bytes, *t = s.bytes[:end], to
	if poison.Enabled {
		s.issued = append(s.issued, to)
	}
	copy(to, from) // last, so that nothing has to be saved across the call
}

func (s *store) growAndCopyText(t *Text) {
	s.bytes = slices.Grow(s.bytes, max(len(*t)+1, s.expected-len(s.bytes)))
	s.copyText(t)
}

var shareSeed = maphash.MakeSeed()

// inherited is text for a value that a document states once and many elements
// repeat. Long ones are stored once, or a small input could fill the memory.
func (s *store) inherited(t *Text) {
	const long = 64
	if len(*t) < long {
		s.text(t)
	} else {
		s.share(t)
	}
}

func (s *store) share(t *Text) {
	l, key := s.lists(), maphash.Bytes(shareSeed, *t)
	if known := l.shared[key]; bytes.Equal(known, *t) {
		*t = known
		l.repeated += len(known)
		return
	}
	if l.shared == nil {
		l.shared = make(map[uint64]Text)
	}
	s.text(t)
	l.shared[key] = *t
}

// An owner can replace everything that it points to with copies in a store.
type owner[T any] interface {
	*T
	own(*store)
}

// deep replaces items with a deep copy at the end of pool, or with nil if it is empty.
func deep[T any, P owner[T]](s *store, pool, items *[]T) {
	*items = place(pool, *items)
	for i := range *items {
		P(&(*items)[i]).own(s)
	}
}

// place returns a shallow copy of items at the end of pool, or nil if there are none.
func place[T any](pool *[]T, items []T) []T {
	if len(items) == 0 {
		return nil
	}
	start := len(*pool)
	*pool = append(*pool, items...)
	return slices.Clip((*pool)[start:])
}

// extend adds a place to list, for the caller to fill, and returns it. The list becomes
// the tail of pool, to which it is first moved unless it is that already. So no memory
// but the store's is ever written, whatever a caller has done to a document's lists.
// A pool that has to grow makes room for the expected number of items.
func extend[T any](pool, list *[]T, expected int) *T {
	all, n := *pool, len(*list)
	isTail := n == 0 || n <= len(all) && &all[len(all)-1] == &(*list)[n-1]
	if !isTail || len(all) == cap(all) {
		return moveAndExtend(pool, list, expected, isTail)
	}
	end := len(all) + 1
	*pool = (*pool)[:end]
	*list = all[end-n-1 : end : end]
	return &(*list)[n]
}

func moveAndExtend[T any](pool, list *[]T, expected int, isTail bool) *T {
	if !isTail {
		*pool = append(*pool, *list...)
	}
	*pool = slices.Grow(*pool, max(1, expected-len(*pool)))
	*list = (*pool)[len(*pool)-len(*list):]
	return extend(pool, list, expected)
}

package census

import (
	"hash/maphash"
	"strings"
)

// names gives each distinct name a number, from 0. It is a table[string] for millions of names:
// it takes a third of a map's memory, and has nothing in it for the garbage collector to visit.
type names struct {
	text  strings.Builder // the names, one after another
	ends  []int           // where each ends in the text
	slots []int32         // a hash table of numbers plus 1, with linear probing, at most half full
}

var seed = maphash.MakeSeed()

func (t *names) len() int { return len(t.ends) }

func (t *names) name(number int) string {
	start := 0
	if number > 0 {
		start = t.ends[number-1]
	}
	return t.text.String()[start:t.ends[number]]
}

// slot returns the slot that has a name, or the empty one where it belongs.
func (t *names) slot(name string) *int32 {
	mask := uint64(len(t.slots)) - 1
	for i := maphash.String(seed, name); ; i++ {
		if slot := &t.slots[i&mask]; *slot == 0 || t.name(int(*slot)-1) == name {
			return slot
		}
	}
}

// find returns a name's number, or -1.
func (t *names) find(name string) int32 {
	if t.slots == nil {
		return -1
	}
	return *t.slot(name) - 1
}

// number returns a name's number, and adds the name if it is new.
func (t *names) number(name string) int32 {
	count := int32(t.len()) //nolint:gosec // Memory ends long before.
	if 2*t.len() >= len(t.slots) {
		t.slots = make([]int32, max(2*len(t.slots), 8))
		for n := range count {
			*t.slot(t.name(int(n))) = n + 1
		}
	}
	slot := t.slot(name)
	if *slot == 0 {
		t.text.WriteString(name)
		t.ends, *slot = append(t.ends, t.text.Len()), count+1
	}
	return *slot - 1
}

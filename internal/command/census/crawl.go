package census

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/stored"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// A Crawl holds the last stored outcome of each input. To hold millions, it keeps each text
// once, in a table, and an outcome as the numbers of its texts. The zero value is empty.
type Crawl struct {
	// First and Last are the times of the earliest and the latest line, if the lines have times.
	First, Last string

	names   names // of inputs and of servers, which are mostly the same
	states  table[State]
	links   table[links]
	entries []entry // by the number of the input's name
	added   int32
	partial map[string]map[int]stored.Record // the rows so far of each outcome that has more to come
}

// links holds the rels and types of a document's links and services, each list joined by
// separator.
type links struct{ rels, mediaTypes, serviceTypes string }

type entry struct {
	order                int32 // among the outcomes, from 1; 0 if the name is no input of this crawl
	server, state, links int32
	users, activeMonth   stored.Claim
}

// A table gives each distinct value a number, from 0.
type table[T comparable] struct {
	numbers map[T]int32
	values  []T
}

// number returns a value's number. If the value is new, it stores the copy that clone makes.
func (t *table[T]) number(value T, clone func(T) T) int32 {
	n, ok := t.numbers[value]
	if !ok {
		if t.numbers == nil {
			t.numbers = map[T]int32{}
		}
		value, n = clone(value), int32(len(t.values)) //nolint:gosec // Memory ends long before.
		t.numbers[value], t.values = n, append(t.values, value)
	}
	return n
}

// Add records a stored outcome, or one CSV row of it. It replaces any earlier outcome of the same
// input.
func (c *Crawl) Add(r stored.Record) {
	if r.Matches <= 1 {
		c.put(&r)
		return
	}
	if c.partial == nil {
		c.partial = map[string]map[int]stored.Record{}
	}
	if c.partial[r.Input] == nil {
		c.partial[r.Input] = map[int]stored.Record{}
	}
	r.Rels, r.MediaTypes = slices.Clone(r.Rels), slices.Clone(r.MediaTypes)
	rows := c.partial[r.Input]
	if rows[r.Match] = r; len(rows) == r.Matches {
		c.putRows(rows)
	}
}

// EndFile records the outcomes of which only some rows were added, as in a CSV that has been
// filtered.
func (c *Crawl) EndFile() {
	for _, input := range slices.Sorted(maps.Keys(c.partial)) {
		c.putRows(c.partial[input])
	}
}

func (c *Crawl) putRows(rows map[int]stored.Record) {
	var whole stored.Record
	for _, match := range slices.Sorted(maps.Keys(rows)) {
		row := rows[match]
		row.Rels, row.MediaTypes = append(whole.Rels, row.Rels...), append(whole.MediaTypes, row.MediaTypes...)
		whole = row
	}
	c.put(&whole)
}

func (c *Crawl) put(r *stored.Record) {
	delete(c.partial, r.Input)
	if r.Time != "" {
		c.First, c.Last = min(cmp.Or(c.First, r.Time), r.Time), max(c.Last, r.Time)
	}
	state := State{Outcome: r.Outcome, Reason: r.Reason, Detail: r.Detail, Unconfirmed: r.Unconfirmed}
	var words links
	if r.Outcome == discover.Found && r.Software != "" {
		state.Software, state.Version = strings.ToLower(r.Software), r.Version
	} else {
		words = links{strings.Join(r.Rels, separator), strings.Join(r.MediaTypes, separator), strings.Join(r.ServiceTypes, separator)}
	}
	// The texts of a row are parts of one string, which a table must not keep alive.
	input := c.names.number(stored.Unquoted(r.Input))
	c.added++
	e := entry{
		order: c.added, server: input, users: r.Users, activeMonth: r.ActiveMonth,
		state: c.states.number(state, State.clone), links: c.links.number(words, links.clone),
	}
	if state.Software != "" {
		if server := serverOf(r); server != r.Input {
			e.server = c.names.number(server)
		}
	}
	for len(c.entries) <= int(input) {
		c.entries = append(c.entries, entry{})
	}
	c.entries[input] = e
}

func (s State) clone() State {
	s.Outcome = discover.Outcome(strings.Clone(string(s.Outcome)))
	for _, text := range []*string{&s.Reason, &s.Detail, &s.Software, &s.Version} {
		*text = strings.Clone(*text)
	}
	return s
}

func (l links) clone() links {
	return links{strings.Clone(l.rels), strings.Clone(l.mediaTypes), strings.Clone(l.serviceTypes)}
}

// serverOf returns the server that served a line's NodeInfo document. For a line without that
// field, it is the host of the URL.
func serverOf(r *stored.Record) string {
	if r.Server != "" {
		return r.Server
	}
	if u, err := url.Parse(r.URL); err == nil && u.Host != "" {
		return target.Server(u)
	}
	return r.Input
}

// Totals sums the crawl up.
func (c *Crawl) Totals() *Totals {
	t := new(Totals)
	states, words := make([]int, len(c.states.values)), make([]int, len(c.links.values))
	for _, e := range c.entries {
		if e.order > 0 {
			states[e.state]++
			words[e.links]++
		}
	}
	for i, n := range states {
		if n > 0 {
			t.AddInputs(c.states.values[i], n)
		}
	}
	for i, n := range words {
		l := c.links.values[i]
		t.Rels.addEach(l.rels, n)
		t.MediaTypes.addEach(l.mediaTypes, n)
		t.ServiceTypes.addEach(l.serviceTypes, n)
	}
	for server, e := range c.servers(State.hasNodeInfo) {
		if e != nil {
			t.AddServer(c.names.name(server), c.states.values[e.state], e.users.OrNil(), e.activeMonth.OrNil())
		}
	}
	return t
}

func (t *Tally) addEach(joined string, times int) {
	if times > 0 {
		for name := range strings.SplitSeq(joined, separator) {
			t.add(name, times)
		}
	}
}

func (s State) isFound() bool     { return s.Outcome == discover.Found }
func (s State) hasNodeInfo() bool { return s.Software != "" }

// servers returns, by the number of each name, the last outcome that has found a server of that name, or nil.
func (c *Crawl) servers(isFound func(State) bool) []*entry {
	last := make([]*entry, c.names.len())
	for i := range c.entries {
		e := &c.entries[i]
		if e.order > 0 && isFound(c.states.values[e.state]) && (last[e.server] == nil || last[e.server].order < e.order) {
			last[e.server] = e
		}
	}
	return last
}

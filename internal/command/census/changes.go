package census

import (
	"errors"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

// A Change is how a server differs between two crawls.
type Change struct {
	Server      string
	Before, Now *State // nil where a crawl says nothing of the server
}

// Changes lists servers by what has become of them, in the order of their names.
type Changes struct {
	New      []Change // found now, and not before
	Gone     []Change // found before, and now known not to be there
	Migrated []Change // with other software
	Version  []Change // with another version of the same software
	Unknown  []Change // found before, and now not looked up, or with an outcome that proves nothing
}

// ErrOtherLookup means that two crawls have not asked the same thing.
var ErrOtherLookup = errors.New("only one of the two crawls is of NodeInfo, so they cannot be compared")

// Since compares a crawl with an earlier one. Unless they are of NodeInfo, each input counts as a server.
func (c *Crawl) Since(before *Crawl) (*Changes, error) {
	isFound := State.hasNodeInfo
	switch was, is := before.has(isFound), c.has(isFound); {
	case !was && !is:
		isFound = State.isFound
	case was != is && before.has(State.isFound) && c.has(State.isFound):
		return nil, ErrOtherLookup
	}
	var all Changes
	old, current, currentStates := before.servers(isFound), c.servers(isFound), c.currentStates(before, isFound)
	for server, e := range old {
		if e == nil {
			continue
		}
		name, was, state := before.names.name(server), before.stateOf(e), currentStates[server]
		var is *State
		if n := c.names.find(name); n >= 0 {
			is, current[n] = c.stateOf(current[n]), nil // so that only the new ones remain
		}
		switch {
		case is == nil && before.stateOfInput(name) != nil && c.stateOfInput(name) == nil: // only its aliases were looked up, which proves nothing
			all.Unknown = append(all.Unknown, Change{name, was, nil})
		case is == nil && state != nil && state.provesGone(isFound):
			all.Gone = append(all.Gone, Change{name, was, state})
		case is == nil:
			all.Unknown = append(all.Unknown, Change{name, was, state})
		case differ(was.Software, is.Software):
			all.Migrated = append(all.Migrated, Change{name, was, is})
		case differ(was.Version, is.Version):
			all.Version = append(all.Version, Change{name, was, is})
		}
	}
	for server, e := range current {
		if e != nil {
			name := c.names.name(server)
			all.New = append(all.New, Change{name, before.stateOfInput(name), c.stateOf(e)})
		}
	}
	for _, list := range [][]Change{all.New, all.Gone, all.Migrated, all.Version, all.Unknown} {
		slices.SortFunc(list, func(a, b Change) int { return strings.Compare(a.Server, b.Server) })
	}
	return &all, nil
}

// differ compares two texts, either of which may come from a CSV, where control characters are
// escaped.
func differ(a, b string) bool { return a != b && terminal.Printable(a) != terminal.Printable(b) }

// has reports whether any line of the crawl has had such a state.
func (c *Crawl) has(is func(State) bool) bool { return slices.ContainsFunc(c.states.values, is) }

// currentStates returns, indexed by the number of each server of an earlier crawl, the state that
// the inputs which led to it have now, or nil. If they differ, a state that does not prove the
// server gone wins.
func (c *Crawl) currentStates(before *Crawl, isFound func(State) bool) []*State {
	currentStates := make([]*State, before.names.len())
	for input, e := range before.entries {
		if e.order == 0 || !isFound(*before.stateOf(&e)) {
			continue
		}
		for _, name := range slices.Compact([]int{input, int(e.server)}) {
			if now := c.stateOfInput(before.names.name(name)); now != nil && (currentStates[e.server] == nil || !now.provesGone(isFound)) {
				currentStates[e.server] = now
			}
		}
	}
	return currentStates
}

// provesGone reports whether an input with this state shows that the server it once led to is
// gone: the host has a confirmed failure, has no document, or now leads to another server.
func (s State) provesGone(isFound func(State) bool) bool {
	switch s.Outcome {
	case discover.Blocked, discover.Refused:
		return false
	case discover.Found:
		return isFound(s)
	default:
		return !s.Unconfirmed
	}
}

// stateOfInput returns the state of an input, or nil if the crawl lacks it.
func (c *Crawl) stateOfInput(name string) *State {
	if n := c.names.find(name); n >= 0 && int(n) < len(c.entries) {
		return c.stateOf(&c.entries[n])
	}
	return nil
}

func (c *Crawl) stateOf(e *entry) *State {
	if e == nil || e.order == 0 {
		return nil
	}
	return &c.states.values[e.state]
}

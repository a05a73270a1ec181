package census

import (
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
)

// A Change is how a server differs between two crawls.
type Change struct {
	Server string `json:"server"`
	Before *State `json:"before"` // nil where a crawl says nothing of the server
	Now    *State `json:"now"`
}

// Changes lists servers by what has become of them, in the order of their names.
type Changes struct {
	New      []Change // found now, and not before
	Gone     []Change // found before, and now known not to be there
	Migrated []Change // with other software
	Version  []Change // with another version of the same software
	Unknown  []Change // found before, and now not looked up, or with an outcome that proves nothing
}

// Since compares a crawl with an earlier one; see [NewCrawls]. Unless one of them is of NodeInfo,
// each input counts as a server.
func (c *Crawl) Since(before *Crawl) *Changes {
	isFound := State.hasNodeInfo
	if !slices.ContainsFunc(c.states.values, isFound) {
		isFound = func(s State) bool { return s.Outcome == discover.Found }
	}
	// What the inputs that led to a server say now. One that proves nothing outweighs the others.
	fate := make([]*State, len(c.names.values))
	for input, e := range before.entries {
		if e.order == 0 || !isFound(*before.stateOf(&e)) {
			continue
		}
		for _, name := range []int{input, int(e.server)} {
			if now := c.stateAt(name); now != nil && (fate[e.server] == nil || !now.rulesOut(isFound)) {
				fate[e.server] = now
			}
		}
	}

	var all Changes
	old, current := before.servers(isFound), c.servers(isFound)
	for server, name := range c.names.values {
		was, is := before.stateOf(old[server]), c.stateOf(current[server])
		switch {
		case was == nil && is == nil:
		case was == nil:
			all.New = append(all.New, Change{name, before.stateAt(server), is})
		case is == nil && before.stateAt(server) != nil && c.stateAt(server) == nil: // its aliases do not speak for it
			all.Unknown = append(all.Unknown, Change{name, was, nil})
		case is == nil && fate[server] != nil && fate[server].rulesOut(isFound):
			all.Gone = append(all.Gone, Change{name, was, fate[server]})
		case is == nil:
			all.Unknown = append(all.Unknown, Change{name, was, fate[server]})
		case was.Software != is.Software:
			all.Migrated = append(all.Migrated, Change{name, was, is})
		case was.Version != is.Version:
			all.Version = append(all.Version, Change{name, was, is})
		}
	}
	for _, list := range [][]Change{all.New, all.Gone, all.Migrated, all.Version, all.Unknown} {
		slices.SortFunc(list, func(a, b Change) int { return strings.Compare(a.Server, b.Server) })
	}
	return &all
}

// rulesOut reports whether an input with this state shows that the server it once led to is not
// there: the host itself has failed, has nothing, or leads to another.
func (s State) rulesOut(isFound func(State) bool) bool {
	switch s.Outcome {
	case discover.Blocked, discover.Refused:
		return false
	case discover.Found:
		return isFound(s)
	default:
		return !s.Unconfirmed
	}
}

// stateAt returns the state of the input with a name's number, or nil if the crawl lacks it.
func (c *Crawl) stateAt(name int) *State {
	if name >= len(c.entries) {
		return nil
	}
	return c.stateOf(&c.entries[name])
}

func (c *Crawl) stateOf(e *entry) *State {
	if e == nil || e.order == 0 {
		return nil
	}
	return &c.states.values[e.state]
}

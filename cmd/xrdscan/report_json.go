package main

import (
	"bufio"
	"fmt"

	"github.com/xrdscan/xrdscan/internal/command/census"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

// writeJSON writes the report as one object. The lists of changes may have millions of servers,
// so they are written one by one. An error stays in w.
func (r report) writeJSON(w *bufio.Writer) {
	versions := map[string]map[string]int{}
	for name, n := range r.Versions.All() {
		software, version := census.SplitVersion(name)
		if versions[software] == nil {
			versions[software] = map[string]int{}
		}
		versions[software][version] = n
	}
	type counts = map[string]int
	object := terminal.Marshal(struct {
		Inputs       int               `json:"inputs"`
		First        string            `json:"first_time,omitempty"`
		Last         string            `json:"last_time,omitempty"`
		Outcomes     counts            `json:"outcomes"`
		Reasons      counts            `json:"reasons"`
		Details      counts            `json:"details"`
		Unconfirmed  int               `json:"unconfirmed"`
		Servers      int               `json:"servers"`
		Users        claimsJSON        `json:"users"`
		ActiveMonth  claimsJSON        `json:"active_month"`
		Software     counts            `json:"software"`
		Versions     map[string]counts `json:"versions"`
		Rels         counts            `json:"rels"`
		MediaTypes   counts            `json:"media_types"`
		ServiceTypes counts            `json:"service_types"`
	}{
		r.Inputs, r.first, r.last, r.Outcomes.All(), r.Reasons.All(), r.Details.All(), r.Unconfirmed,
		r.Servers, claimsAsJSON(&r.Users), claimsAsJSON(&r.ActiveMonth), r.Software.All(), versions,
		r.Rels.All(), r.MediaTypes.All(), r.ServiceTypes.All(),
	})
	_, _ = w.Write(object[:len(object)-1])
	if r.changes != nil {
		writeChanges(w, r.changes)
	}
	_, _ = w.WriteString("}\n")
}

type claimsJSON struct {
	Servers int            `json:"servers"`
	Total   float64        `json:"total"`
	Median  *float64       `json:"median"`
	Largest []census.Claim `json:"largest"`
}

func claimsAsJSON(c *census.Claims) claimsJSON {
	j := claimsJSON{Servers: c.Servers(), Total: c.Total, Largest: append([]census.Claim{}, c.Largest...)}
	if j.Servers > 0 {
		j.Median = new(c.Median())
	}
	return j
}

// writeChanges writes the members "changes", with the servers' names, and "comparison", with what has changed.
func writeChanges(w *bufio.Writer, c *census.Changes) {
	kinds := []string{"new", "gone", "migrated", "version", "unknown"}
	lists := [][]census.Change{c.New, c.Gone, c.Migrated, c.Version, c.Unknown}
	comma := ""
	open := func(text string) {
		_, _ = w.WriteString(text)
		comma = ""
	}
	element := func(format string, args ...any) {
		_, _ = w.WriteString(comma)
		fmt.Fprintf(w, format, args...)
		comma = ","
	}
	states := map[*census.State][]byte{} // many servers share each
	state := func(s *census.State) []byte {
		if states[s] == nil {
			states[s] = terminal.Marshal(s)
		}
		return states[s]
	}
	before := `,"changes":{`
	for i, kind := range kinds[:len(kinds)-1] { // what is unknown is no change
		open(before + `"` + kind + `":[`)
		for _, change := range lists[i] {
			element("%s", terminal.Marshal(change.Server))
		}
		before = "],"
	}
	open(`]},"comparison":[`)
	for i, kind := range kinds {
		for _, change := range lists[i] {
			element(`{"change":"%s","server":%s,"before":%s,"now":%s}`, kind, terminal.Marshal(change.Server), state(change.Before), state(change.Now))
		}
	}
	open("]")
}

// Package census sums up outcomes, for the summary of a running crawl and for the report on stored ones.
//
// [Totals] takes each input and each server once. A running crawl feeds it directly. A [Crawl]
// first finds, among stored lines, the last of each input and of each server.
package census

import (
	"cmp"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
)

// A State is the part of an outcome that many inputs share, by which they are grouped.
type State struct {
	Outcome     discover.Outcome `json:"outcome"`
	Reason      string           `json:"reason,omitempty"`
	Detail      string           `json:"detail,omitempty"`
	Unconfirmed bool             `json:"unconfirmed,omitempty"`
	Software    string           `json:"software,omitempty"` // in lower case; empty unless NodeInfo was found
	Version     string           `json:"version,omitempty"`
}

// Totals are the sums of a crawl.
type Totals struct {
	Inputs, Unconfirmed            int
	Outcomes, Reasons, Details     Tally
	Rels, MediaTypes, ServiceTypes Tally

	Servers            int
	Software           Tally
	Versions           Tally // see [SplitVersion]
	Users, ActiveMonth Claims
}

// Bound limits the memory for names that servers choose.
func (t *Totals) Bound() {
	for _, tally := range []*Tally{&t.Rels, &t.MediaTypes, &t.ServiceTypes, &t.Software, &t.Versions} {
		tally.Bounded = true
	}
}

// AddInputs counts n inputs that have the state s.
func (t *Totals) AddInputs(s State, n int) {
	t.Inputs += n
	t.Outcomes.add(string(s.Outcome), n)
	t.Reasons.add(s.Reason, n)
	t.Details.add(s.Detail, n)
	if s.Unconfirmed {
		t.Unconfirmed += n
	}
}

// AddServer counts a server that has given its NodeInfo. A claim is nil if it has made none.
func (t *Totals) AddServer(name string, s State, users, activeMonth *int64) {
	t.Servers++
	Count(&t.Software, s.Software)
	if s.Version != "" {
		Count(&t.Versions, s.Software+separator+s.Version)
	}
	t.Users.add(name, users)
	t.ActiveMonth.add(name, activeMonth)
}

// separator joins texts from servers into one key. The byte never occurs in UTF-8.
const separator = "\xFF"

// SplitVersion returns the parts of a name in [Totals.Versions].
func SplitVersion(name string) (software, version string) {
	software, version, _ = strings.Cut(name, separator)
	return software, version
}

// Claims sums up a number that servers give about themselves. A few that lie can make up
// most of the total, so it has the median and the largest claims too.
type Claims struct {
	Total   float64 // which no claims can make overflow
	Largest []Claim // the largest first
	all     []int64
}

// A Claim is one server's number.
type Claim struct {
	Server string `json:"server"`
	N      int64  `json:"claim"`
}

const maxLargest = 15

func (c *Claims) add(server string, n *int64) {
	if n == nil {
		return
	}
	c.Total, c.all = c.Total+float64(*n), append(c.all, *n)
	claim := Claim{server, *n}
	at, _ := slices.BinarySearchFunc(c.Largest, claim, func(a, b Claim) int {
		return cmp.Or(cmp.Compare(b.N, a.N), strings.Compare(a.Server, b.Server))
	})
	if at < maxLargest {
		c.Largest = slices.Insert(c.Largest[:min(len(c.Largest), maxLargest-1)], at, claim)
	}
}

// Servers returns how many have made a claim.
func (c *Claims) Servers() int { return len(c.all) }

// Median returns the median claim, or 0 if there is none.
func (c *Claims) Median() float64 {
	n := len(c.all)
	if n == 0 {
		return 0
	}
	slices.Sort(c.all)
	return float64(c.all[(n-1)/2]+c.all[n/2]) / 2
}

// Without returns the total of all but the n largest claims.
func (c *Claims) Without(n int) (total float64) {
	slices.Sort(c.all)
	for _, claim := range c.all[:max(len(c.all)-n, 0)] {
		total += float64(claim)
	}
	return total
}

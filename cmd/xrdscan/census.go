package main

import (
	"fmt"

	"github.com/xrdscan/xrdscan/internal/command/census"
)

// The sections that a crawl's summary and a report have in common. Each lists at most n names.

func (p *page) outcomes(outcomes *census.Tally, t *census.Totals) {
	const all = 100 // there are fewer words, unless someone has edited the file
	p.tally("outcomes", outcomes, all)
	p.tally("failures by reason", &t.Reasons, all)
	p.tally("details", &t.Details, all)
	if t.Unconfirmed > 0 {
		p.facts("unconfirmed", figure{float64(t.Unconfirmed), "of the failures may be ours: no server had been reached, " +
			"so the crawl could not check that our own network worked. Name a host that works with --probe HOST, " +
			"and look them up again with --retry-only unconfirmed."})
	}
}

func (p *page) links(t *census.Totals, n int) {
	p.tally("commonest rels", &t.Rels, n)
	p.tally("commonest media types", &t.MediaTypes, n)
	p.tally("commonest service types", &t.ServiceTypes, n)
}

func (p *page) servers(t *census.Totals, n int) {
	if t.Servers == 0 {
		return
	}
	figures := []figure{{float64(t.Servers), "servers"}}
	claimed := func(c *census.Claims, noun string) {
		if c.Servers() > 0 {
			figures = append(figures, figure{c.Total, fmt.Sprintf("%s, as claimed by %d of them", noun, c.Servers())})
		}
	}
	claimed(&t.Users, "users")
	claimed(&t.ActiveMonth, "monthly active users")
	p.facts("census", figures...)
	p.tally("commonest software", &t.Software, n)
}

// users shows how far the total rests on a few claims.
func (p *page) users(c *census.Claims, n int) {
	if c.Servers() == 0 {
		return
	}
	var largest []figure
	for _, claim := range c.Largest[:min(n, len(c.Largest))] {
		largest = append(largest, figure{float64(claim.N), claim.Server})
	}
	p.chart("largest claims of users", largest)
	figures := []figure{{c.Total, "in total"}}
	if c.Servers() > len(largest) {
		figures = append(figures, figure{c.Without(len(largest)), fmt.Sprintf("without the %d largest claims", len(largest))})
	}
	p.facts("users", append(figures, figure{c.Median(), "on the median server"})...)
}

package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
)

// A census adds up NodeInfo documents. It counts a server once, however many inputs lead to it.
type census struct {
	servers            map[string]bool
	software           tally
	users, activeMonth sum
}

// A sum adds up a number that not every server gives.
type sum struct {
	total   float64 // which no claims can make overflow
	servers int
}

func (s *sum) add(n *int64) {
	if n != nil {
		s.total, s.servers = s.total+float64(*n), s.servers+1
	}
}

func (s *sum) print(w io.Writer, noun string) {
	if s.servers > 0 {
		fmt.Fprintf(w, "%9.0f  %s, as claimed by %d of them\n", s.total, noun, s.servers)
	}
}

func (c *census) add(info *discover.NodeInfo) {
	if c.servers[info.Server] {
		return
	}
	if c.servers == nil {
		c.servers = map[string]bool{}
	}
	c.servers[info.Server] = true
	count(&c.software, strings.ToLower(info.Software))
	c.users.add(info.Users)
	c.activeMonth.add(info.ActiveMonth)
}

func (c *census) print(w io.Writer) {
	if len(c.servers) == 0 {
		return
	}
	fmt.Fprintf(w, "census:\n%9d  servers\n", len(c.servers))
	c.users.print(w, "users")
	c.activeMonth.print(w, "monthly active users")
	c.software.print(w, "commonest software", 10)
}

package crawl

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/internal/uri"
)

// robots is the part of a robots.txt that applies to one crawler (RFC 9309).
//
// temoto/robotstxt would not do: it keeps a compiled expression for every wildcard
// rule of every group, 45 MB for one large file, it matches agents by prefix, and
// it refuses a whole file for one stray line.
type robots struct {
	rules []rule
	delay time.Duration
	size  int // about how many bytes it holds
}

type rule struct {
	pattern string
	allow   bool
}

var product = regexp.MustCompile(`^[\w-]+|([\w-]+)/\d`)

// agentNames returns the products that a User-Agent names, in lower case.
func agentNames(userAgent string) (names []string) {
	for _, m := range product.FindAllStringSubmatch(strings.ToLower(userAgent), -1) {
		if name, _, _ := strings.Cut(m[0], "/"); name != "mozilla" {
			names = append(names, name)
		}
	}
	return names
}

// parseRobots merges the groups that name the crawler or, if none does, those for "*".
func parseRobots(text string, names []string) *robots {
	var named, anyone robots
	var applies []*robots
	isNamed, inAgents := false, false
	for line := range strings.FieldsFuncSeq(strings.TrimPrefix(text, "\uFEFF"), func(r rune) bool { return r == '\n' || r == '\r' }) {
		line, _, _ = strings.Cut(line, "#")
		key, value, _ := strings.Cut(line, ":")
		switch key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value); key {
		case "user-agent":
			if !inAgents {
				applies = nil
			}
			inAgents = true
			if agent, _, _ := strings.Cut(strings.ToLower(value), "/"); slices.Contains(names, agent) && !slices.Contains(applies, &named) {
				applies, isNamed = append(applies, &named), true
			} else if agent == "*" && !slices.Contains(applies, &anyone) {
				applies = append(applies, &anyone)
			}
		case "allow", "disallow", "crawl-delay":
			inAgents = false
			for _, r := range applies {
				r.add(key, value)
			}
		}
	}
	if isNamed {
		return &named
	}
	return &anyone
}

func (r *robots) add(key, value string) {
	if key != "crawl-delay" {
		if value != "" {
			r.rules = append(r.rules, rule{string(uri.AppendCleaned(nil, value)), key == "allow"})
			r.size += len(value) + 32
		}
	} else if seconds, err := strconv.ParseFloat(value, 64); err == nil && seconds > 0 {
		r.delay = time.Duration(min(seconds, 1e6) * float64(time.Second))
	}
}

// allows applies the longest rule that matches, and Allow in a tie (2.2.2).
func (r *robots) allows(path string) bool {
	best := rule{allow: true}
	for _, c := range r.rules {
		if (len(c.pattern) > len(best.pattern) || len(c.pattern) == len(best.pattern) && c.allow) && matches(c.pattern, path) {
			best = c
		}
	}
	return best.allow
}

// matches knows the wildcard '*' and the end '$' (2.2.3).
func matches(pattern, path string) bool {
	pattern, anchored := strings.CutSuffix(pattern, "$")
	piece, pattern, more := strings.Cut(pattern, "*")
	path, ok := strings.CutPrefix(path, piece)
	for ok && more {
		if piece, pattern, more = strings.Cut(pattern, "*"); anchored && !more {
			return strings.HasSuffix(path, piece)
		}
		_, path, ok = strings.Cut(path, piece)
	}
	return ok && (!anchored || path == "")
}

// Package robots reads robots.txt as RFC 9309 says, and its Crawl-delay.
//
// temoto/robotstxt would not do: it keeps a compiled expression for every wildcard
// rule of every group, 45 MB for one large file, it matches agents by prefix, and
// it refuses a whole file for one stray line.
package robots

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	// Path is where an origin has its rules.
	Path = "/robots.txt"
	// MaxSize is the least that a crawler must read (2.5).
	MaxSize = 500 << 10
)

// Rules are the part of a robots.txt that applies to one crawler. The zero value
// allows everything.
type Rules struct {
	Delay time.Duration // to leave between requests
	lines string        // for each rule: allow or disallow, a pattern, and a line feed
}

const allow, disallow = '+', '-'

// Size returns how many bytes the rules hold.
func (r Rules) Size() int { return len(r.lines) }

var (
	comment = regexp.MustCompile(`\([^)]*\)`)
	// A product stands first, after "compatible;", or before a version.
	product = regexp.MustCompile(`(?:^|compatible[;,] *)([\w.-]+)|([\w.-]+)/v?\d`)
	address = regexp.MustCompile(`\+?https?://[^\s;)]*|[^\s;(]*@[^\s;)]*`)
	// Crawlers name these only to pass for a browser.
	browsers = []string{"mozilla", "applewebkit", "chrome", "safari", "gecko", "firefox", "version", "mobile", "msie"}
)

// Names returns the names by which a robots.txt may address the crawler that has
// the given User-Agent, in lower case (2.2.1).
func Names(userAgent string) (names []string) {
	userAgent = address.ReplaceAllString(strings.ToLower(strings.TrimSpace(userAgent)), "")
	for _, m := range product.FindAllStringSubmatch(userAgent, -1) {
		names = append(names, m[1]+m[2])
	}
	names = slices.DeleteFunc(names, func(name string) bool { return slices.Contains(browsers, name) })
	if len(names) > 0 {
		return names
	}
	// As in "Mozilla/5.0 (X11; Linux) MyBot".
	for word := range strings.FieldsSeq(comment.ReplaceAllString(userAgent, " ")) {
		if !strings.Contains(word, "/") {
			names = append(names, word)
		}
	}
	return names
}

// A group collects the rules of all groups for one agent.
type group struct {
	present, open bool // in the file; at this line
	takesDelay    bool // named among the user-agent lines just above
	delay         time.Duration
	lines         []byte
}

// Parse merges the groups for any of the names or, if there is none, those for "*".
// Text beyond MaxSize is ignored, with the line that it cuts.
//
// A Crawl-delay ends no group (2.2.4), but is meant only for the agents just above it.
func Parse(text []byte, names []string) Rules {
	if len(text) > MaxSize {
		text = text[:bytes.LastIndexAny(text[:MaxSize+1], "\r\n")+1]
	}
	var named, anyone group
	afterRule, afterDelay := false, false
	for line := range bytes.FieldsFuncSeq(bytes.TrimPrefix(text, []byte("\uFEFF")), isLineEnd) {
		switch key, value := cutRecord(line); key {
		case "user-agent":
			if afterRule {
				named.open, anyone.open = false, false
			}
			if afterRule || afterDelay {
				named.takesDelay, anyone.takesDelay = false, false
			}
			afterRule, afterDelay = false, false
			named.openIf(addresses(value, names))
			anyone.openIf(addresses(value, []string{"*"}))
		case "allow", "disallow":
			afterRule = true
			named.addRule(key, value)
			anyone.addRule(key, value)
		case "crawl-delay":
			afterDelay = true
			named.addDelay(value)
			anyone.addDelay(value)
		}
	}
	if named.present {
		return Rules{named.delay, string(named.lines)}
	}
	return Rules{anyone.delay, string(anyone.lines)}
}

func isLineEnd(r rune) bool { return r == '\n' || r == '\r' }

func cutRecord(line []byte) (key, value string) {
	line, _, _ = bytes.Cut(line, []byte("#"))
	key, value, hasColon := strings.Cut(string(line), ":")
	if !hasColon {
		return "", ""
	}
	return strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
}

// addresses reports whether the value of a user-agent line starts with one of the names.
func addresses(value string, names []string) bool {
	if end := strings.IndexAny(value, "/ \t(;,"); end >= 0 {
		value = value[:end]
	}
	return slices.Contains(names, strings.ToLower(value))
}

func (g *group) openIf(addressed bool) {
	if addressed {
		g.present, g.open, g.takesDelay = true, true, true
	}
}

func (g *group) addRule(key, pattern string) {
	switch {
	case !g.open || pattern == "":
	case key == "allow":
		g.lines = appendRule(g.lines, allow, pattern)
	default:
		g.lines = appendRule(g.lines, disallow, pattern)
	}
}

func (g *group) addDelay(value string) {
	const longest = 1e6
	seconds, err := strconv.ParseFloat(value, 64)
	if g.takesDelay && err == nil && seconds > 0 {
		g.delay = max(g.delay, time.Duration(min(seconds, longest)*float64(time.Second)))
	}
}

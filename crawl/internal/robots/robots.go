// Package robots reads robots.txt as RFC 9309 says, and its Crawl-delay. It also obeys
// a line that breaks the RFC's grammar, if its meaning is evident.
//
// temoto/robotstxt would not do: it keeps a compiled expression for every wildcard
// rule of every group, 45 MB for one large file, it matches agents by prefix, and
// it refuses a whole file for one stray line.
package robots

import (
	"net/url"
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
	Lines string        // for each rule: allow or disallow, a pattern, and a line feed
}

const allow, disallow = '+', '-'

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
	present    bool // the file has a group for the agent
	open       bool // the current line is in such a group
	takesDelay bool // the agent is named among the user-agent lines just above
	delay      time.Duration
	lines      []byte
}

// Parse merges the groups for any of the names or, if there is none, those for "*".
// Text beyond MaxSize is ignored, with the line that it cuts.
//
// A Crawl-delay ends no group (2.2.4), but is meant only for the agents just above it.
func Parse(text []byte, names []string) Rules {
	var named, anyone group
	afterRule, afterDelay := false, false
	for key, value := range records(text) {
		switch key {
		case "user-agent":
			if afterRule {
				named.open, anyone.open = false, false
			}
			if afterRule || afterDelay {
				named.takesDelay, anyone.takesDelay = false, false
			}
			afterRule, afterDelay = false, false
			isNamed, isAnyone := addressees(value, names)
			named.openIf(isNamed)
			anyone.openIf(isAnyone)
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

// addressees reports whether the value of a user-agent line is one of the names, and whether
// it is "*". It may be a pattern such as "mybot*", a list with commas, or a whole User-Agent.
func addressees(value string, names []string) (isNamed, isAnyone bool) {
	agents := strings.Split(strings.ToLower(comment.ReplaceAllString(value, " ")), ",")
	if strings.Contains(value, "(") {
		agents = append(agents, Names(value)...)
	}
	for _, agent := range agents {
		agent = strings.TrimSpace(agent)
		if end := strings.IndexAny(agent, "/ \t(;"); end >= 0 {
			agent = agent[:end]
		}
		if agent != "" && strings.Trim(agent, "*") == "" {
			isAnyone = true
			continue
		}
		isNamed = isNamed || slices.ContainsFunc(names, func(name string) bool {
			return name == agent || strings.Contains(agent, "*") && matches(agent+"$", name)
		})
	}
	return isNamed, isAnyone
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
		for _, meant := range forbiddenBy(pattern) {
			g.lines = appendRule(g.lines, disallow, meant)
		}
	}
}

// forbiddenBy returns the patterns that the value of a Disallow line stands for. Besides
// one path, people write a whole URL, a path without its slash, and several paths.
func forbiddenBy(value string) []string {
	if u, err := url.Parse(value); err == nil && u.Scheme != "" && u.Host != "" {
		_, rest, _ := strings.Cut(value[len(u.Scheme+"://"):], "/")
		return []string{"/" + rest}
	}
	if value[0] != '/' && value[0] != '*' {
		return []string{"/" + strings.TrimPrefix(value, "./")}
	}
	patterns := []string{value}
	if paths := strings.Fields(value); len(paths) > 1 && paths[1][0] == '/' {
		for _, each := range paths {
			patterns = append(patterns, strings.TrimRight(each, ",;"))
		}
	}
	return slices.DeleteFunc(patterns, func(pattern string) bool { return pattern == "" })
}

var secondsUnit = regexp.MustCompile(`(?i)\s*(s|secs?|seconds?);?$|;$`)

func (g *group) addDelay(value string) {
	const longest = 1e6
	number := strings.Replace(secondsUnit.ReplaceAllString(value, ""), ",", ".", 1)
	seconds, err := strconv.ParseFloat(number, 64)
	if g.takesDelay && err == nil && seconds > 0 {
		g.delay = max(g.delay, time.Duration(min(seconds, longest)*float64(time.Second)))
	}
}

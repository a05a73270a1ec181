package list

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// reversedHeading is Common Crawl's "#host_rev", under which www.example.com is "com.example.www".
const reversedHeading = "hostrev"

var reversedWord = regexp.MustCompile(`(?i)host[-_ ]?rev\b`)

// hasReversedHeading reports whether a line or a string of JSON is that heading, alone or among others.
func hasReversedHeading(text string) bool {
	return reversedWord.MatchString(text) && new(file).knownHeadings(text).isKnown
}

// headings are the usual names of the column or the member that has the target. Of
// several members of a JSON object, the one that comes first here is taken.
var headings = []string{
	"input", "target", "accountaddress", "account", "acct", "handle", "domain", "domainname", "host", "hostname",
	"fqdn", "instance", "server", "origin", "site", "website", "url", "uri", reversedHeading,
}

// plainHeadings are those under which a word is a host. A "server" may be "nginx".
var plainHeadings = []string{"input", "target", "domain", "domainname", "host", "hostname", "fqdn"}

var headingNoise = strings.NewReplacer("#", "", " ", "", "\u00A0", "", "_", "", "-", "")

// foldHeading returns the spelling in which headings are compared.
func foldHeading(name string) string { return headingNoise.Replace(strings.ToLower(Trim(name))) }

// headingRank returns the place of a name among the headings, or -1.
func headingRank(name string) int {
	name = foldHeading(name)
	singular := strings.TrimSuffix(name, "s")
	return slices.IndexFunc(headings, func(heading string) bool { return heading == name || heading == singular })
}

func isHostHeading(name string) bool { return headingRank(name) >= 0 }

// isUsualHeading reports whether a word is often a heading, if not always that of the targets.
func isUsualHeading(name string) bool {
	return isHostHeading(name) || foldHeading(name) == "rank" || foldHeading(name) == "name"
}

func isPlainHeading(name string) bool { return slices.Contains(plainHeadings, foldHeading(name)) }

// memberRank orders the members of a JSON object: the headings, then "name", which is
// often a host but may be one for display that only looks like it, then the others.
func memberRank(key string) int {
	if rank := headingRank(key); rank >= 0 {
		return rank
	} else if key == "name" {
		return len(headings)
	}
	return len(headings) + 1
}

// findNamed returns the index of the column that the user has named, or -1. An exact
// match comes before one that ignores case and punctuation.
func (f *file) findNamed(names []string) int {
	if at := slices.Index(names, f.named); at >= 0 {
		return at
	}
	return slices.IndexFunc(names, func(name string) bool { return foldHeading(name) == foldHeading(f.named) })
}

// namedIndex returns the index of the column if the user has given its number, or -1.
func (f *file) namedIndex() int {
	number, _ := strconv.Atoi(f.named) // 0 for a name
	return max(number, 0) - 1
}

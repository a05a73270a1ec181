package selector

import (
	"iter"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

// XRIQuery is the input to XRI service endpoint selection. An empty string is null.
type XRIQuery struct {
	Type, Path, MediaType string
	// A flag turns the default matches of its category into mismatches.
	NoDefaultType, NoDefaultPath, NoDefaultMediaType bool
}

// XRIServices selects among the services of the last top-level XRD by their match
// and select attributes, and returns them in order of priority. Unlike [Services]
// it also considers those without a Type.
//
// Where implementations differ, it chooses as follows. Types are compared exactly,
// except for a slash after a bare authority. Media types are compared as strings,
// ignoring case. A Path matches if the query's path is a prefix of it that ends
// at a delimiter. Of the older values of match, "content" is the same as none
// given, and "none" disables the service.
func XRIServices[S Source](src S, q XRIQuery, ties ...Ties) iter.Seq[*model.Service] {
	return func(yield func(*model.Service) bool) { yieldEach(q.selectFrom(open(src), optional(ties)), yield) }
}

func (q XRIQuery) selectFrom(s source, ties Ties) []model.Service {
	found := sortedServices(s, func(v *model.Service) bool { return q.rank(v) != eliminated }, ties)
	best := eliminated
	for i := range found {
		best = max(best, q.rank(&found[i]))
	}
	return slices.DeleteFunc(found, func(v model.Service) bool { return q.rank(&v) < best })
}

// A service's rank is the number of its positive categories, or one of these.
const (
	eliminated = -1
	selected   = 3
)

type grade int

const (
	negative grade = iota
	byDefault
	positive
)

func (q XRIQuery) rank(v *model.Service) int {
	positives, negatives, chosen := 0, 0, false
	for _, c := range [...]category{
		{v.Types, q.Type, q.NoDefaultType, sameType},
		{v.Paths, q.Path, q.NoDefaultPath, pathMatches},
		{v.MediaTypes, q.MediaType, q.NoDefaultMediaType, xmlspec.EqualFold[model.Text, string]},
	} {
		best := negative
		if len(c.elements) == 0 {
			best = c.fallback()
		}
		for i := range c.elements {
			e := &c.elements[i]
			if e.Match.Equal("none") {
				return eliminated
			}
			g := c.grade(e)
			best, chosen = max(best, g), chosen || g == positive && e.Select
		}
		switch best {
		case positive:
			positives++
		case negative:
			negatives++
		}
	}
	switch {
	case chosen:
		return selected
	case negatives > 0:
		return eliminated
	}
	return positives
}

// A category is a service's Type, Path or MediaType elements, and their input.
type category struct {
	elements  []model.Type
	input     string
	noDefault bool
	matches   func(content model.Text, input string) bool
}

func (c category) fallback() grade {
	if c.noDefault {
		return negative
	}
	return byDefault
}

func (c category) grade(e *model.Type) grade {
	var ok bool
	switch string(e.Match) {
	case "default":
		return c.fallback()
	case "any":
		ok = true
	case "non-null":
		ok = c.input != ""
	case "null":
		ok = c.input == ""
	case "", "content": // the schema's default of "default" is applied by no implementation
		ok = len(e.Value) == 0 && c.input == "" || len(e.Value) > 0 && c.input != "" && c.matches(e.Value, c.input)
	}
	if ok {
		return positive
	}
	return negative
}

func sameType(content model.Text, input string) bool {
	bare := func(s string) string {
		if _, rest, ok := strings.Cut(s, "://"); ok && strings.IndexByte(rest, '/') == len(rest)-1 {
			return strings.TrimSuffix(s, "/")
		}
		return s
	}
	return bare(string(content)) == bare(input)
}

func pathMatches(content model.Text, input string) bool {
	const delimiters = "/*!"
	input = strings.TrimPrefix(input, "/")
	rest, ok := strings.CutPrefix(strings.TrimPrefix(string(content), "/"), input)
	return ok && (rest == "" || strings.ContainsAny(rest[:1], delimiters) ||
		input != "" && strings.ContainsAny(input[len(input)-1:], delimiters))
}

// AppendServiceURI appends u to dst, followed by the part of the queried XRI that
// its append attribute names. The XRI is expected in URI-normal form; bytes that
// no URI may hold are percent-encoded.
func AppendServiceURI(dst []byte, u *model.URI, xri string) []byte {
	const scheme = "xri://"
	if len(xri) >= len(scheme) && strings.EqualFold(xri[:len(scheme)], scheme) {
		xri = xri[len(scheme):]
	}
	path, query, end := indexOutside(xri, "/?#"), indexOutside(xri, "?#"), indexOutside(xri, "#")
	var part string
	switch string(u.Append) {
	case "authority":
		part = xri[:path]
	case "path":
		part = xri[path:query]
	case "query":
		part = xri[query:end]
	case "local":
		part = xri[path:end]
	case "qxri":
		part = xri
	}
	return uri.AppendCleaned(append(dst, u.Value...), part)
}

// indexOutside returns the index of the first delimiter that is not inside a
// cross-reference, or the XRI's length.
func indexOutside(xri, delimiters string) int {
	depth := 0
	for i := range len(xri) {
		switch c := xri[i]; {
		case c == '(':
			depth++
		case c == ')' && depth > 0:
			depth--
		case depth == 0 && strings.IndexByte(delimiters, c) >= 0:
			return i
		}
	}
	return len(xri)
}

// Package htmlhead reads what discovery wants from the head of an HTML page, and
// little of the page beyond it.
//
// It has two readers. tdewolff's lexer (parse.go) gives the answers. Since few pages name
// a Yadis location, [Location] first runs a much faster skimmer (skim.go and run.go), which
// can only tell that a head has none. Whenever the skimmer is unsure, the lexer decides.
package htmlhead

import (
	"cmp"
	"io"
)

// Head holds the first content of each http-equiv and the first href of each rel
// that discovery knows, by name in lower case.
type Head map[string]string

var (
	equivs = []string{"x-xrds-location", "x-yadis-location"}
	rels   = []string{"openid2.provider", "openid2.local_id", "openid.server", "openid.delegate"}
)

// Location returns the location of the Yadis document, or "".
func (h Head) Location() string { return cmp.Or(h[equivs[0]], h[equivs[1]]) }

// Read reads a page until its head has ended, or the limit is reached. The label
// is the charset that HTTP gives. With an error it returns what came before it.
func Read(body io.Reader, label string, limit int64) (Head, error) {
	p := openPage(body, label, limit)
	defer p.close()
	return p.parse()
}

// Location is Read for the Yadis location alone. Almost no page has one, which it
// finds out without the lexer and without allocating.
func Location(body io.Reader, label string, limit int64) (string, error) {
	p := openPage(body, label, limit)
	defer p.close()
	var s skimmer
	for {
		text := p.skimmable()
		switch s.skim(text) {
		case noLocation:
			return "", nil
		case maybeLocation:
			h, err := p.parse()
			if location := h.Location(); location != "" {
				return location, nil
			}
			return "", err
		case undecided:
			if !p.more(len(text) - s.done + p.transcoded) {
				return "", p.failure()
			}
		}
	}
}

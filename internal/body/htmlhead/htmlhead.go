// Package htmlhead finds the Yadis location and the OpenID links in the head of an HTML page. It
// reads little of the page beyond the head.
//
// It has two readers. tdewolff's lexer (parse.go) extracts the values. Since few pages name
// a Yadis location, [Location] first runs a much faster skimmer (skim.go and run.go), which
// can only tell that a head has none. Whenever the skimmer is unsure, the lexer decides.
package htmlhead

import (
	"cmp"
	"io"
)

// Head maps the http-equiv of a meta element to its content, and the rel of a link element to
// its href. It has only the lower-case names in equivs and rels, and the first value of each.
type Head map[string]string

var (
	equivs = []string{"x-xrds-location", "x-yadis-location"}
	rels   = []string{"openid2.provider", "openid2.local_id", "openid.server", "openid.delegate"}
)

// Location returns the location of the Yadis document, or "".
func (h Head) Location() string { return cmp.Or(h[equivs[0]], h[equivs[1]]) }

// Read reads a page until its head has ended, or limit bytes have been read. The label is the
// charset from Content-Type. After an error it also returns what it had found until then.
func Read(body io.Reader, label string, limit int64) (Head, error) {
	p := openPage(body, label, limit)
	defer p.close()
	return p.parse()
}

// Location is like Read, but returns only the Yadis location. Almost no page has one, and
// Location rules most pages out without the lexer and without allocating.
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

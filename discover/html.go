package discover

import (
	"bytes"
	"errors"
	"html"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/tdewolff/parse/v2"
	lexer "github.com/tdewolff/parse/v2/html"
	"github.com/valyala/bytebufferpool"

	"github.com/xrdscan/xrdscan/internal/charset"
)

// head is what discovery wants from the head of a page: the first content of each
// http-equiv and the first href of each rel that it knows, by name in lower case.
type head map[string]string

var (
	equivs = []string{"x-xrds-location", "x-yadis-location"}
	rels   = []string{"openid2.provider", "openid2.local_id", "openid.server", "openid.delegate"}
)

var pages bytebufferpool.Pool

// readHead reads a page until its head has ended, or the limit is reached.
func readHead(body io.Reader, label string, limit int64) (head, error) {
	page := pages.Get()
	defer pages.Put(page)
	for want := int64(8 << 10); ; want *= 4 {
		want = min(want, limit)
		_, err := page.ReadFrom(io.LimitReader(body, want-int64(page.Len())))
		text, unknown := charset.ToUTF8(page.B, label)
		if unknown != nil { // what is wanted is most likely ASCII
			text = page.B
		}
		if tag := bytes.LastIndexByte(text, '<'); tag > bytes.LastIndexByte(text, '>') {
			text = text[:tag] // half a tag could pass for another
		}
		h, ended := parseHead(text)
		if ended {
			return h, nil
		}
		if err != nil || int64(page.Len()) < want || want == limit {
			return h, err
		}
	}
}

// parseHead follows HTML's rules for what is in the head: it starts even without
// its tag, and ends at the first text or element that only a body can hold.
func parseHead(page []byte) (h head, ended bool) {
	private := pages.Get() // the lexer writes into its input, and one byte past it
	defer pages.Put(private)
	private.B = append(append(private.B, page...), 0)
	l := lexer.NewLexer(parse.NewInputBytes(private.B[:len(page)]))

	h = head{}
	var p headParser
	for !p.ended {
		token, text := l.Next()
		switch token {
		case lexer.ErrorToken:
			return h, !errors.Is(l.Err(), io.EOF)
		case lexer.StartTagToken:
			p.start(string(l.Text()))
		case lexer.AttributeToken:
			p.attribute(l.AttrKey(), l.AttrVal())
		case lexer.StartTagCloseToken, lexer.StartTagVoidToken:
			p.finish(h)
		case lexer.EndTagToken:
			p.end(strings.ToLower(string(l.Text())))
		case lexer.TextToken:
			p.ended = p.inert == 0 && len(bytes.Trim(text, " \t\r\n\f")) > 0
		case lexer.SVGToken, lexer.MathToken, lexer.XMLToken:
			p.ended = p.inert == 0
		}
	}
	return h, true
}

type headParser struct {
	tag   string
	attrs map[string]string // of a meta or link element that counts
	inert int               // how many open elements have content that is not the head's
	ended bool
}

func (p *headParser) start(tag string) {
	p.tag, p.attrs = tag, nil
	switch tag {
	case "title", "script", "style", "noframes", "noscript", "template":
		p.inert++
	case "meta", "link":
		if p.inert == 0 {
			p.attrs = map[string]string{}
		}
	case "html", "head", "base", "basefont", "bgsound":
	default:
		p.ended = p.inert == 0
	}
}

func (p *headParser) end(tag string) {
	switch tag {
	case "title", "script", "style", "noframes", "noscript", "template":
		p.inert = max(p.inert-1, 0)
	case "body", "html", "br":
		p.ended = p.inert == 0
	}
}

func (p *headParser) attribute(key, value []byte) {
	if _, repeated := p.attrs[string(key)]; p.attrs == nil || repeated {
		return
	}
	if n := len(value); n >= 2 && (value[0] == '"' || value[0] == '\'') && value[n-1] == value[0] {
		value = value[1 : n-1]
	}
	p.attrs[string(key)] = string(value)
}

func (p *headParser) finish(h head) {
	names, known, value := p.attrs["rel"], rels, p.attrs["href"]
	if p.tag == "meta" {
		names, known, value = p.attrs["http-equiv"], equivs, p.attrs["content"]
	}
	for name := range strings.FieldsSeq(strings.ToLower(names)) {
		if _, seen := h[name]; !seen && slices.Contains(known, name) {
			h[name] = strings.TrimSpace(unescapeAttribute(value))
		}
	}
}

var reference = regexp.MustCompile(`&#?\w+[;=]?`)

// unescapeAttribute leaves alone what only looks like a reference in a query, such
// as "&copy=1", as HTML does in attributes and html.UnescapeString does not.
func unescapeAttribute(value string) string {
	return reference.ReplaceAllStringFunc(value, func(r string) string {
		text := html.UnescapeString(r)
		if whole := len([]rune(text)) == 1; r[1] == '#' || whole {
			return text
		}
		return r
	})
}

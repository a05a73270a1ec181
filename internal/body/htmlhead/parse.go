package htmlhead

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

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// parse gives the page to the lexer, from its start, until its head has ended.
func (p *page) parse() (Head, error) {
	for {
		text := p.text()
		h, ended := parseHead(withoutPartialTag(text))
		if ended {
			return h, nil
		}
		if !p.more(len(text)) {
			return h, p.failure()
		}
	}
}

// withoutPartialTag cuts off an incomplete tag at the end of text, which the lexer could
// mistake for a tag with a shorter name.
func withoutPartialTag(text []byte) []byte {
	rest := bytes.LastIndexByte(text, '>') + 1
	if tag := bytes.IndexByte(text[rest:], '<'); tag >= 0 {
		return text[:rest+tag]
	}
	return text
}

var copies bytebufferpool.Pool

// parseHead runs the lexer on the start of a page. ended is false if more of the page is needed.
func parseHead(page []byte) (h Head, ended bool) {
	private := copies.Get() // the lexer writes into its input, and one byte past it
	defer copies.Put(private)
	private.B = append(append(private.B, page...), 0)
	input := parse.NewInputBytes(private.B[:len(page)])
	l := lexer.NewLexer(input)

	h = Head{}
	var (
		p    place
		e    element
		name nameBuffer
		tag  []byte
	)
	for !p.ended {
		token, text := l.Next()
		switch token {
		case lexer.ErrorToken:
			return h, !errors.Is(l.Err(), io.EOF)
		case lexer.StartTagToken:
			tag = name.lower(l.Text())
			p.start(tag)
			e.start(tag, p.inHead())
		case lexer.AttributeToken:
			e.attribute(l.AttrKey(), l.AttrVal())
		case lexer.StartTagCloseToken, lexer.StartTagVoidToken:
			e.addTo(h)
			if string(tag) != "noscript" && string(tag) != "noframes" {
				continue
			}
			end := noscriptEnd(page, input.Offset(), tag)
			if end == unfinished {
				return h, false
			}
			skip(input, end-input.Offset())
		case lexer.CommentToken:
			if size := emptyComment(text); size > 0 {
				skip(input, size-len(text))
			}
		case lexer.EndTagToken:
			p.end(name.lower(l.Text()))
		case lexer.TextToken:
			if skipSpace(text, 0) < len(text) {
				p.bodyContent()
			}
		case lexer.SVGToken, lexer.MathToken, lexer.XMLToken:
			p.bodyContent()
		}
	}
	return h, true
}

// skip moves the lexer by n bytes. It corrects the lexer where that ends a piece of markup
// at another place than HTML does.
func skip(input *parse.Input, n int) {
	input.Move(n)
	input.Skip()
}

// An element is the tag being read. It is of interest if it is a meta or a link.
type element struct {
	known        []string  // equivs or rels; nil if the tag is of no interest
	names, value attribute // http-equiv and content, or rel and href
}

// An attribute holds the first value that a tag gives to its key.
type attribute struct {
	key   string
	value []byte
	seen  bool
}

func (e *element) start(tag []byte, inHead bool) {
	switch {
	case inHead && string(tag) == "meta":
		*e = element{equivs, attribute{key: "http-equiv"}, attribute{key: "content"}}
	case inHead && string(tag) == "link":
		*e = element{rels, attribute{key: "rel"}, attribute{key: "href"}}
	default:
		*e = element{}
	}
}

func (e *element) attribute(key, value []byte) {
	if n := len(value); n >= 2 && (value[0] == '"' || value[0] == '\'') && value[n-1] == value[0] {
		value = value[1 : n-1]
	}
	for _, a := range [...]*attribute{&e.names, &e.value} {
		if !a.seen && a.key == string(key) {
			a.value, a.seen = value, true
		}
	}
}

func (e *element) addTo(h Head) {
	if e.known == nil || !e.names.seen {
		return
	}
	for name := range strings.FieldsSeq(unescapeAttribute(string(e.names.value))) {
		i := slices.IndexFunc(e.known, func(known string) bool { return xmlspec.EqualFold(name, known) })
		if i < 0 {
			continue
		}
		if _, seen := h[e.known[i]]; !seen {
			h[e.known[i]] = strings.TrimSpace(unescapeAttribute(string(e.value.value)))
		}
	}
}

var reference = regexp.MustCompile(`&#?\w+[;=]?`)

// unescapeAttribute resolves the character references in an attribute's value. As HTML requires, and
// unlike html.UnescapeString, it leaves alone a query parameter that looks like one, such as "&copy=1".
func unescapeAttribute(value string) string {
	if !strings.Contains(value, "&") {
		return value
	}
	return reference.ReplaceAllStringFunc(value, func(r string) string {
		text := html.UnescapeString(r)
		if whole := len([]rune(text)) == 1; r[1] == '#' || whole {
			return text
		}
		return r
	})
}

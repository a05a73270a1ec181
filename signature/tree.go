package signature

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/xrdscan/xrdscan/internal/format/charset"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan"
)

// A whole document is held as a tree, and the canonicalizer copies the namespace
// declarations in force for every element. These limits bound that work.
const (
	maxElements     = 100000
	maxDepth        = 256
	maxDeclarations = 128
)

var errTooLarge = &scan.Error{Class: scan.ErrLimit, Message: "too many elements or namespace declarations for a signed document", Line: 1, Column: 1}

// A tree is a well-formed document.
type tree struct {
	text  []byte // in UTF-8
	root  *etree.Element
	spans map[*etree.Element]span
	ids   map[string]int // how often each is used
	types xmlspec.AttributeTypes
}

// A span is where an element's start tag starts and ends, where its end tag
// starts, and where the element ends. In an empty-element tag the last three meet.
type span struct{ start, content, endTag, end int }

var (
	declaration     = regexp.MustCompile(`^<\?xml\s[^>]*\?>`)
	declaredCharset = regexp.MustCompile(`(encoding\s*=\s*["'])[\w.-]+`)
	valueSpace      = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ", "\t", " ")
	lineEnds        = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// parse reads a document that strict mode accepts, or that only has another root.
func parse(doc []byte) (*tree, error) {
	err := check(doc)
	if err != nil && !errors.Is(err, scan.ErrNotDescriptor) {
		return nil, err
	}
	text, unknown := charset.ToUTF8(doc, "")
	if unknown != nil {
		return nil, errors.Join(err, unknown)
	}
	if head := declaration.Find(text); head != nil && !bytes.Contains(bytes.ToUpper(head), []byte("UTF-8")) {
		text = slices.Concat(declaredCharset.ReplaceAll(head, []byte("${1}UTF-8")), text[len(head):])
	}
	if err == nil && bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return nil, fmt.Errorf("%w: JRD has no signatures", ErrUnsigned)
	}
	t := &tree{text: text, spans: map[*etree.Element]span{}, ids: map[string]int{}}
	if failed := t.build(); errors.Is(failed, scan.ErrLimit) {
		return nil, failed
	} else if failed != nil || t.root == nil {
		if err == nil { // encoding/xml knows fewer name characters than XML has
			err = &scan.Error{Class: scan.ErrUnsupported, Message: fmt.Sprint(failed), Line: 1, Column: 1}
		}
		return nil, err
	}
	if err != nil { // the scanner checks any element that it finds inside XRDS
		root := t.spans[t.root]
		wrapped := slices.Concat(text[:root.start], []byte(`<XRDS xmlns="`+xmlspec.XRDS+`"><x xmlns="">`),
			text[root.start:root.end], []byte("</x></XRDS>"), text[root.end:])
		if len(t.descriptors()) > 0 {
			err = check(wrapped)
		}
	}
	return t, err
}

// strictScanner has no limit on an element, which may be a whole foreign document.
func strictScanner(doc []byte) *scan.Scanner {
	return scan.Options{Strict: true, MaxElementBytes: max(len(doc)+1, 1<<10)}.NewBytes(doc)
}

func check(doc []byte) error {
	s := strictScanner(doc)
	defer s.Release()
	for s.Next() {
	}
	return s.Err()
}

// build makes the tree itself, as etree's own reader neither normalises attribute
// values nor tells where elements are.
func (t *tree) build() error {
	base := t.readProlog()
	decoder := xml.NewDecoder(bytes.NewReader(t.text[base:]))
	document := etree.NewElement("")
	for parent, declared := document, []int{0}; ; {
		from := base + int(decoder.InputOffset())
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && parent == document {
			return nil
		} else if err != nil {
			return err
		}
		to := base + int(decoder.InputOffset())
		switch token := token.(type) {
		case xml.StartElement:
			var n int
			if parent, n, err = t.open(parent, from, to); err != nil {
				return err
			}
			declared = append(declared, declared[len(declared)-1]+n)
			if declared[len(declared)-1] > maxDeclarations || len(declared) > maxDepth || len(t.spans) > maxElements {
				return errTooLarge
			}
		case xml.EndElement:
			if parent == document {
				return errors.New("an end tag without a start tag")
			}
			s := t.spans[parent]
			s.endTag, s.end = from, to
			t.spans[parent] = s
			parent, declared = parent.Parent(), declared[:len(declared)-1]
		case xml.CharData:
			parent.CreateText(string(token))
		case xml.Comment:
			parent.CreateComment(lineEnds.Replace(string(token)))
		case xml.ProcInst:
			parent.CreateProcInst(token.Target, lineEnds.Replace(string(token.Inst)))
		}
	}
}

// open adds the element whose start tag is text[from:to], and counts its declarations.
func (t *tree) open(parent *etree.Element, from, to int) (e *etree.Element, declarations int, err error) {
	token, err := xml.NewDecoder(strings.NewReader(valueSpace.Replace(string(t.text[from:to])))).RawToken()
	start, _ := token.(xml.StartElement)
	e = parent.CreateElement(start.Name.Local)
	e.Space = start.Name.Space
	for _, a := range start.Attr {
		e.Attr = append(e.Attr, etree.Attr{Space: a.Name.Space, Key: a.Name.Local, Value: a.Value})
		t.normalise(e, &e.Attr[len(e.Attr)-1])
		if _, ok := declares(e.Attr[len(e.Attr)-1]); ok {
			declarations++
		} else if strings.EqualFold(a.Name.Local, "id") { // whatever another verifier may take for an id
			t.ids[strings.TrimSpace(a.Value)]++
		}
	}
	if t.spans[e] = (span{start: from, content: to}); t.root == nil {
		t.root = e
	}
	return e, declarations, err
}

// declares returns the prefix that an attribute declares, if it does.
func declares(a etree.Attr) (prefix string, ok bool) {
	if a.Space == "xmlns" {
		return a.Key, true
	}
	return "", a.Space == "" && a.Key == "xmlns"
}

// namespace returns what a prefix stands for in e.
func namespace(e *etree.Element, prefix string) string {
	for ; e != nil; e = e.Parent() {
		for _, a := range e.Attr {
			if p, ok := declares(a); ok && p == prefix {
				return a.Value
			}
		}
	}
	if prefix == "xml" {
		return xmlspec.XML
	}
	return ""
}

func is(e *etree.Element, space, local string) bool {
	return e.Tag == local && namespace(e, e.Space) == space
}

func isSignature(e *etree.Element) bool { return is(e, xmlspec.Signature, "Signature") }

// attr returns an attribute by its exact prefix, which etree does not insist on.
func attr(e *etree.Element, prefix, local string) string {
	for _, a := range e.Attr {
		if a.Space == prefix && a.Key == local {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// outermost returns e if it matches, or else the outermost matches inside it.
func outermost(e *etree.Element, match func(*etree.Element) bool) (found []*etree.Element) {
	if match(e) {
		return []*etree.Element{e}
	}
	for _, child := range e.ChildElements() {
		found = append(found, outermost(child, match)...)
	}
	return found
}

// descriptors returns the XRD elements that are not inside another.
func (t *tree) descriptors() []*etree.Element {
	return outermost(t.root, func(e *etree.Element) bool {
		return is(e, xmlspec.XRD, "XRD") || is(e, xmlspec.Yadis, "XRD") || is(e, xmlspec.YadisUpper, "XRD")
	})
}

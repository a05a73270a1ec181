package lint

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

// markup reads well-formed XML a second time, for what the scanner passes over because no
// consumer needs it: text between elements, an XRDS that has no descriptor, and attributes
// that it takes wherever they stand and however they are padded.
type markup struct {
	text     []byte
	decoder  *xml.Decoder
	from     int64          // where the last token starts
	at       model.Position // the same
	findings []model.Finding
	faulty   map[model.Position]bool // the elements that model.Validate has found an error in
	hasXRD   bool
	stray    []model.Loss // the text between elements
}

// withMarkup adds the findings of a second reading of text, which is UTF-8.
func withMarkup(findings []model.Finding, text []byte) []model.Finding {
	m := markup{text: text, findings: findings, faulty: map[model.Position]bool{}}
	for _, f := range findings {
		m.faulty[f.Pos] = m.faulty[f.Pos] || f.Severity == model.SeverityError
	}
	if !errors.Is(m.read(), io.EOF) {
		m.findings = append(m.findings, model.Finding{
			Severity: model.SeverityWarning, Pos: m.at, Section: "limit", Message: "text between elements is not checked from here on",
		})
	}
	return m.findings
}

// StrayText returns the text between the elements of an XML document in UTF-8, which a
// model.Document does not keep. Punctuation alone, such as a stray quote, is no value.
func StrayText(text []byte) []model.Loss {
	m := markup{text: text}
	_ = m.read() // damage is for the scanner to report
	return m.stray
}

func (m *markup) read() error {
	m.decoder = xml.NewDecoder(bytes.NewReader(forEncodingXML(m.text)))
	m.decoder.Strict = false
	return m.content(xml.Name{})
}

// forEncodingXML returns a copy of text that encoding/xml accepts, with every offset unchanged.
// That package knows fewer name characters, versions and encodings than XML has, so the
// declaration is disguised and non-ASCII bytes become letters.
func forEncodingXML(text []byte) []byte {
	plain := bytes.Replace(text, []byte("<?xml"), []byte("<?any"), 1)
	for i, c := range plain {
		if c >= 0x80 {
			plain[i] = 'a' + c%26
		}
	}
	return plain
}

// must records an error at the last token, unless the condition holds or it has one already.
func (m *markup) must(ok bool, section, format string, args ...any) {
	if !ok && !m.faulty[m.at] {
		m.findings = append(m.findings, model.Finding{Severity: model.SeverityError, Pos: m.at, Section: section, Message: fmt.Sprintf(format, args...)})
	}
}

func schemaOf(element xml.Name) string {
	switch element.Space {
	case xmlspec.XRD:
		return "XRD 1.0 schema"
	case xmlspec.XRDS:
		return "Yadis 7.5.1"
	}
	return "Yadis 7.5.2"
}

// content reads the rest of an element that may hold only elements or, for the zero
// name, the whole document.
func (m *markup) content(parent xml.Name) error {
	for {
		line, column := m.decoder.InputPos()
		m.from, m.at = m.decoder.InputOffset(), model.Position{Line: int32(line), Column: int32(column)}
		token, err := m.decoder.Token()
		switch token := token.(type) {
		case xml.EndElement:
			return nil
		case xml.StartElement:
			err = m.element(parent, token)
		case xml.CharData:
			if parent.Local != "" && len(xmlspec.Trim(token)) > 0 {
				m.strayText(parent)
			}
		}
		if err != nil {
			return err
		}
	}
}

func (m *markup) strayText(parent xml.Name) {
	run := m.text[m.from:m.decoder.InputOffset()]
	for ; xmlspec.IsSpace(run[0]); run = run[1:] {
		if m.at.Column++; run[0] == '\n' {
			m.at = model.Position{Line: m.at.Line + 1, Column: 1}
		}
	}
	text := quote.Short(xmlspec.Trim(run))
	m.must(false, schemaOf(parent), "%s may hold only elements, not the text %q", parent.Local, text)
	if bytes.ContainsFunc(run, func(r rune) bool { return unicode.In(r, unicode.L, unicode.N) }) {
		m.stray = append(m.stray, model.Loss{Pos: m.at, Message: fmt.Sprintf("the text %q in %s is left out", text, parent.Local)})
	}
}

// element reads the rest of a child of parent.
func (m *markup) element(parent xml.Name, e xml.StartElement) error {
	name, outside := e.Name.Local, parent.Local == "" || parent.Local == "XRDS"
	if parent.Local == "XRDS" {
		isOwn := e.Name.Space == parent.Space
		if parent.Space == xmlspec.XRD {
			m.must(isOwn && name == "XRD", "XRD CD01 6", "XRDS may hold only the XRD elements of XRD 1.0")
		} else {
			m.must(!isOwn || name == "XRDS", schemaOf(parent), "this element is unknown here")
		}
	}
	switch {
	case outside && name == "XRDS":
		return m.xrds(parent, e)
	case outside && name == "XRD":
		m.hasXRD = true
	case outside || e.Name.Space != parent.Space:
		return m.decoder.Skip()
	}
	m.attrs(e)
	if outside || parent.Local == "XRD" && (name == "Link" || name == "Service") {
		return m.content(e.Name)
	}
	return m.decoder.Skip()
}

// attrs checks the attributes that leave no trace in a document.
func (m *markup) attrs(e xml.StartElement) {
	ofOtherDialect := []string{"required"}
	if e.Name.Space == xmlspec.XRD {
		ofOtherDialect = []string{"id", "select", "append", "match"}
	}
	for _, a := range e.Attr {
		name := a.Name.Local
		if a.Name.Space != "" || e.Name.Local == "Subject" && name == "match" { // of WD03 2.2.3
			continue
		}
		m.must(!slices.Contains(ofOtherDialect, name), schemaOf(e.Name), "%s has no attribute %s", e.Name.Local, name)
		isPadded := a.Value != strings.TrimSpace(a.Value)
		m.must(!isPadded || name != "match" && name != "append", schemaOf(e.Name), "%s has white space around its value", name)
	}
}

// xrds reads the rest of an XRDS element.
func (m *markup) xrds(parent xml.Name, e xml.StartElement) error {
	at, isYadis := m.at, e.Name.Space != xmlspec.XRD
	for _, a := range e.Attr {
		switch space, name := a.Name.Space, a.Name.Local; {
		case space == "xmlns", space == "" && name == "xmlns":
		case space == xmlspec.XSI && slices.Contains([]string{"schemaLocation", "noNamespaceSchemaLocation"}, name):
		case space == "" && (name == "ref" || name == "redirect" && isYadis):
			m.must(uri.AnyURIFault(xmlspec.Trim([]byte(a.Value))) < 0, schemaOf(e.Name), "the %s of this XRDS is not a URI", name)
		default:
			m.must(isYadis && space != "" && space != e.Name.Space, schemaOf(e.Name), "this XRDS has an attribute that its schema does not allow")
		}
	}
	err := m.content(e.Name)
	if err == nil && isYadis && parent.Local == "" && !m.hasXRD {
		m.findings = slices.DeleteFunc(m.findings, func(f model.Finding) bool { return f.Severity == model.SeverityWarning }) // the error below replaces the warning that there is no XRD
		m.at = at
		m.must(false, "Yadis 7.3.1", "a Yadis document needs an XRD")
	}
	return err
}

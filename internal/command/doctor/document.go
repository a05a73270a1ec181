package doctor

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/command/lint"
	"github.com/xrdscan/xrdscan/internal/format/mediatype"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// Media types.
const (
	typeXRD  = "application/xrd+xml"
	typeXRDS = "application/xrds+xml"
	typeJRD  = "application/jrd+json"
	typeJSON = "application/json"
)

// maxFindings is how many findings of one document are reported singly.
const maxFindings = 20

var jsonRule = rule{"document", "RFC 8259 2, 8.1", "Send one JSON object in UTF-8, with no byte-order mark and nothing around it."}

// A document is a response with what can be read from it.
type document struct {
	*response
	*model.Descriptor // the last; nil if there is none
	findings          []model.Finding
	dependsOnLRDD     bool // its lrdd link, which is usually a fallback, is all that leads to an account
}

func read(r *response, profile model.Profile) document {
	doc, findings, _ := lint.Document(r.body, mediatype.Charset(r.header.Get("Content-Type")), profile) // the error is a finding too
	d := document{response: r, findings: findings}
	if doc != nil && len(doc.Descriptors) > 0 {
		d.Descriptor = &doc.Descriptors[len(doc.Descriptors)-1]
	}
	return d
}

// isNotDescriptor reports whether the body is a page or the like, and not even a damaged descriptor.
func (d document) isNotDescriptor() bool {
	return slices.ContainsFunc(d.findings, func(f model.Finding) bool { return f.Section == string(scan.ErrNotDescriptor) })
}

// links returns the links that have exactly this rel.
func (d document) links(rel string) (links []*model.Link) {
	for i := range d.Links {
		if d.Links[i].Rel.Equal(rel) {
			links = append(links, &d.Links[i])
		}
	}
	return links
}

// checkDocument reports each repair and each finding of the command check, and returns
// whether there is a descriptor to go on with.
func (e *exam) checkDocument(d document) bool {
	findings := slices.Clone(d.findings)
	for i, f := range findings {
		if d.isHarmless(f) {
			findings[i].Severity = model.SeverityWarning
		}
	}
	isError := func(f model.Finding) bool { return f.Severity == model.SeverityError }
	for i, f := range findings {
		if i == maxFindings {
			more := rule{"document", "xrdscan check", "Save the document, and run xrdscan check on it."}
			e.note(errorIf(slices.ContainsFunc(findings[i:], isError)), more, d.url, "there are %d more findings", len(findings)-i)
			break
		}
		e.noteFinding(d, f)
	}
	if d.Descriptor == nil {
		return false
	}
	// The scanner takes a byte-order mark and other encodings without a repair.
	if d.Dialect == model.DialectJRD && !slices.ContainsFunc(findings, isError) && !isJSON(d.body) {
		e.note(Error, jsonRule, d.url, "this is not JSON in UTF-8: it starts with %q", d.start())
	} else if !e.checkPadding(d) && len(findings) == 0 {
		source := map[model.Dialect]string{model.DialectXRD: "XRD 1.0", model.DialectJRD: "RFC 7033 4.4", model.DialectYadis: "Yadis 7"}[d.Dialect]
		e.note(OK, rule{check: "document", source: source}, d.url, "valid, and read without a repair")
	}
	e.checkRels(d)
	return true
}

// checkPadding reports a value in JSON that has white space around it, and whether there is one.
// The scanner drops that without a repair, as it must in XML, but to others it is part of the value.
func (e *exam) checkPadding(d document) (found bool) {
	var raw map[string]any
	_ = json.Unmarshal(d.body, &raw) // it stays empty for XML
	check := func(object map[string]any, name string, level Level) {
		if value := text(object, name); value != strings.TrimSpace(value) {
			broken := rule{"repair", "RFC 7033 4.4", "Remove the white space: few clients do so as xrdscan does."}
			e.note(level, broken, d.url, "the %s %q has white space around it", name, value)
			found = true
		}
	}
	check(raw, "subject", Error)
	links, _ := raw["links"].([]any)
	for _, each := range links {
		link, _ := each.(map[string]any)
		if matters := d.needs(strings.TrimSpace(text(link, "rel"))); matters || !found {
			for _, name := range []string{"rel", "type", "href", "template"} {
				check(link, name, errorIf(matters))
			}
		}
	}
	return found
}

func (e *exam) noteFinding(d document, f model.Finding) {
	level, at := Level(f.Severity), f.Pos
	repair, isRepair := strings.CutPrefix(f.Section, lint.Repaired)
	switch {
	case isRepair:
		e.note(level, rule{"repair", d.syntax(), "Correct the document there: few clients repair it as xrdscan does."}, d.url,
			"line %d, column %d: %v (%s)", at.Line, at.Column, verbatim(f.Message), repair)
	case f.Section == string(scan.ErrNotDescriptor):
		e.note(level, rule{"document", d.syntax(), "Have the web server pass this path to your program, and not to a page."}, d.url,
			"this is no descriptor: it starts with %q", d.start())
	case d.Descriptor == nil:
		e.note(Error, rule{"document", d.syntax(), "Correct the document there."}, d.url,
			"line %d, column %d: %v", at.Line, at.Column, verbatim(f.Message))
	default:
		e.note(level, rule{"document", f.Section, "Correct the document there."}, d.url, "line %d, column %d: %v", at.Line, at.Column, verbatim(f.Message))
	}
}

// syntax returns the source of the rules that a damaged document breaks.
func (d document) syntax() string {
	switch i := bytes.IndexAny(d.body, "<{"); {
	case d.Descriptor != nil && d.Dialect == model.DialectJRD, d.Descriptor == nil && i >= 0 && d.body[i] == '{':
		return "RFC 8259, RFC 7033 4.4"
	case d.Descriptor == nil && d.url.Query().Has("resource"):
		return webFingerQuerySpec
	}
	return "XML 1.0, XRD"
}

// verbatim marks an argument that note must not shorten.
type verbatim string

// isHarmless reports whether clients can still use the document despite a finding: it is in a link
// that no lookup needs and is no syntax error, or the subject only lacks "acct:".
func (d document) isHarmless(f model.Finding) bool {
	if d.Descriptor == nil || strings.HasPrefix(f.Section, lint.Repaired) && f.Section != lint.Repaired+scan.WarnNameCase.String() {
		return false
	}
	if f.Pos == d.Subject.Pos {
		subject, _ := target.ParseResource(d.Subject.Value.String())
		return d.Subject.Value.Equal(subject.Account()) && subject.Account() != "" && !strings.HasPrefix(f.Section, lint.Repaired)
	}
	i, found := slices.BinarySearchFunc(d.Links, f.Pos, func(l model.Link, p model.Position) int {
		return slices.Compare([]int32{l.Pos.Line, l.Pos.Column}, []int32{p.Line, p.Column})
	})
	return found && d.Links[i].Rel != nil && !d.needs(d.Links[i].Rel.String())
}

// needs reports whether lookups depend on this document's link with the given rel.
func (d document) needs(rel string) bool { return isNeeded(rel) && (rel != relLRDD || d.dependsOnLRDD) }

func isJSON(text []byte) bool { return json.Valid(text) && utf8.Valid(text) }

// start returns how the body starts, as evidence of what it is.
func (r *response) start() string {
	const enough = 40
	if text := bytes.TrimSpace(r.body); len(text) <= enough {
		return string(text)
	}
	return string(bytes.TrimSpace(r.body)[:enough]) + "…"
}

// object reads a body that must be a JSON object, with its names as they are written.
func (e *exam) object(r *response) (object map[string]any, ok bool) {
	if !isJSON(r.body) || json.Unmarshal(r.body, &object) != nil || object == nil {
		e.note(Error, jsonRule, r.url, "this is not a JSON object in UTF-8: it starts with %q", r.start())
		return nil, false
	}
	return object, true
}

// text returns a member of an object if it is a string, or else "".
func text(object map[string]any, name string) string {
	s, _ := object[name].(string)
	return s
}

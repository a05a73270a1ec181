// Package lint finds all that is wrong with the source of a document: what the scanner has
// to repair, what model.Validate objects to, and what a model.Document does not keep.
package lint

import (
	"cmp"
	"errors"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/charset"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// Repaired starts the Section of a finding that is a repair. The repair's name follows.
const Repaired = "repaired: "

// Document returns the findings in a source, in order, and the document unless it cannot be
// read. The label is the charset that the transport names. An error means that the scanner
// has given up on a document that may be valid, so the findings are incomplete.
func Document(source []byte, label string, profile model.Profile) (doc *model.Document, findings []model.Finding, err error) {
	note := func(e *scan.Error, section string) {
		findings = append(findings, model.Finding{
			Severity: model.SeverityError,
			Pos:      model.Position{Line: int32(e.Line), Column: int32(e.Column)},
			Section:  section,
			Message:  e.Message,
		})
	}
	noteRepair := func(e *scan.Error) { note(e, Repaired+e.Warning.String()) }
	s := scan.Options{Charset: label, OnRepair: noteRepair}.NewBytes(source)
	defer s.Release()
	doc = new(model.Document)
	if e, failed := errors.AsType[*scan.Error](s.Decode(doc)); failed {
		note(e, string(e.Class))
		if doc = nil; e.Class == scan.ErrLimit || e.Class == scan.ErrUnsupported {
			err = e
		}
	} else {
		isJRD := len(doc.Descriptors) > 0 && doc.Descriptors[0].Dialect == model.DialectJRD
		needsNoRepair := len(findings) == 0
		findings = append(findings, model.Validate(doc, profile)...)
		if text, unknown := charset.ToUTF8(source, label); unknown == nil && needsNoRepair && !isJRD {
			if len(doc.Descriptors) == 0 && profile == "" {
				findings[0].Severity = model.SeverityWarning // XRD 1.0 allows it, and the markup shows the dialect
			}
			findings = withMarkup(findings, text)
		}
	}
	slices.SortStableFunc(findings, func(a, b model.Finding) int {
		return cmp.Or(cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column))
	})
	return doc, findings, err
}

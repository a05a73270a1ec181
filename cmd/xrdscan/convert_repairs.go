package main

import (
	"bytes"
	"errors"
	"regexp"

	"github.com/xrdscan/xrdscan/internal/command/lint"
	"github.com/xrdscan/xrdscan/internal/format/lossy"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// repairs collects the repairs that have changed or dropped a value. Most repairs do neither.
type repairs struct {
	losses        []model.Loss
	before, after model.Position // where junk starts, if there is any
}

func (r *repairs) note(e *scan.Error) {
	at := model.Position{Line: int32(e.Line), Column: int32(e.Column)}
	switch {
	case errors.Is(e, lossy.ErrRepair):
		r.losses = append(r.losses, model.Loss{Pos: at, Message: "a repair changes or drops a value: " + e.Message})
	case e.Warning == scan.WarnJunkBeforeRoot:
		r.before = at
	case e.Warning == scan.WarnJunkAfterRoot:
		r.after = at
	}
}

// descriptorPart matches the start of an element or a member that holds a descriptor's values.
const descriptorPart = `<(\w+:)?(Subject|Expires|Alias|Property|Link|Title|Service|Type|URI)[\s/>]|` +
	`"(subject|expires|aliases|properties|links|rel|href|template|titles)"\s*:`

// noteUnread adds what a scanner passes over to the losses: text between elements, and the junk
// around a document if it holds part of a descriptor, such as a second JRD or a Link after the
// end tag. A script's notice there is no loss.
func (r *repairs) noteUnread(source []byte, label string, doc *model.Document) {
	text := asScanned(source, label, doc)
	part := regexp.MustCompile(descriptorPart)
	note := func(at model.Position, end int) {
		if start := offsetOf(text, at); at.Line > 0 && start < end && part.Match(text[start:end]) {
			r.losses = append(r.losses, model.Loss{Pos: at, Message: "part of a descriptor is outside the document, and is left out"})
		}
	}
	if len(doc.Descriptors) > 0 {
		note(r.before, offsetOf(text, doc.Descriptors[0].Pos))
	}
	note(r.after, len(text))
	if len(doc.Descriptors) == 0 || doc.Descriptors[0].Dialect != model.DialectJRD {
		r.losses = append(r.losses, lint.StrayText(text)...)
	}
}

func offsetOf(text []byte, at model.Position) (offset int) {
	for range at.Line - 1 {
		offset += bytes.IndexByte(text[offset:], '\n') + 1
	}
	return min(offset+int(at.Column)-1, len(text))
}

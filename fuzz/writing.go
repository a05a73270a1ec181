package fuzz

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

var formats = []model.Format{model.FormatXRD, model.FormatSequence, model.FormatYadis, model.FormatJRD, model.FormatWebFinger}

// FuzzWrite checks that what is written, in any format, is read in strict mode and
// written again unchanged, and that a value is missing from it only if a loss was
// reported.
func FuzzWrite(data []byte) int {
	doc, err := decode(scan.Options{}, data)
	if err != nil {
		return 0
	}
	model.Validate(doc, model.ProfileHostMeta, model.ProfileWebFinger)
	var unmarshalled model.Document
	must(json.Unmarshal([]byte(toJSON(doc)), &unmarshalled) == nil, "a document does not unmarshal")
	mustEqual("through encoding/json", toJSON(doc), toJSON(&unmarshalled))

	for _, format := range formats {
		written, losses, err := doc.Append(nil, format)
		if errors.Is(err, model.ErrUnwritable) {
			continue
		}
		again, err := decode(strict, written)
		if errors.Is(err, scan.ErrLimit) { // declarations and indentation can pass one
			continue
		}
		must(err == nil, "%v in\n%s", err, written)
		rewritten, _, err := again.Append(nil, format)
		must(err == nil, "%v", err)
		mustEqual("written again", string(written), string(rewritten))
		if len(losses) == 0 {
			mustEqual(fmt.Sprintf("values of\n%s", written), values(doc), values(again))
		}
	}
	return 1
}

func decode(o scan.Options, data []byte) (*model.Document, error) {
	s := o.NewBytes(data)
	defer s.Release()
	doc := new(model.Document)
	return doc, s.Decode(doc)
}

// values returns the values in a document that every format writes as they are.
func values(doc *model.Document) []string {
	set := map[string]bool{}
	note := func(texts ...model.Text) {
		for _, t := range texts {
			set[t.String()] = true
		}
	}
	var extensions func(model.Element)
	extensions = func(e model.Element) {
		for _, a := range e.Attrs {
			note(a.Value)
		}
		for _, f := range e.Fields {
			note(f.Value)
			extensions(f.Element)
		}
	}
	for e := range doc.Events() {
		note(e.Descriptor.ID, e.Descriptor.Ref, e.Subject.Value, e.Alias.Value, e.Property.Type, e.Property.Value, e.Type.Value, e.Field.Value)
		note(e.Link.Rel, e.Link.Type, e.Link.Href)
		for _, leaf := range slices.Concat(e.Link.Rels, e.Link.MediaTypes) {
			note(leaf.Value)
		}
		for _, t := range e.Link.Titles {
			note(t.Value)
			extensions(t.Element)
		}
		for _, p := range e.Link.Properties {
			note(p.Type, p.Value)
			extensions(p.Element)
		}
		for _, u := range slices.Concat(e.Link.URIs, e.Service.URIs) {
			if !u.Template {
				note(u.Value)
			}
		}
		for _, element := range []model.Element{
			e.Descriptor.Element, e.Link.Element, e.Service.Element, e.Field.Element, e.Property.Element,
			e.Type.Element, e.Subject.Element, e.Alias.Element,
		} {
			extensions(element)
		}
	}
	delete(set, "")
	return slices.Sorted(maps.Keys(set))
}

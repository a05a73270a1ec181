package fuzz

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// checkDecode holds Decode against the events, and its positions against those of the
// general readers: no shortcut applies to input that comes a byte at a time.
func checkDecode(o scan.Options, data []byte, want result, random *rand.Rand) {
	var added, decoded, general model.Document
	for _, e := range want.Events {
		added.Add(e)
	}
	s := o.NewBytes(data)
	defer s.Release()
	mustEqual("the error of Decode", want.Err, s.Decode(&decoded))
	mustEqual("the warnings of Decode", want.Warnings, s.Warnings())
	mustEqual("Decode and the events", toJSON(&added), toJSON(&decoded)) // JSON leaves out positions

	s.ResetBytes(data[:random.IntN(len(data)+1)])
	_ = s.Decode(&general) // which leaves its memory used
	s.Reset(&chunks{data, 1, random})
	mustEqual("the error of Decode without shortcuts", want.Err, s.Decode(&general))
	mustEqual("descriptors without shortcuts", decoded.Descriptors, general.Descriptors)
	mustEqual("fields without shortcuts", decoded.Fields, general.Fields)

	checkDirect(o, data, &general, want, random)

	// In other encodings, positions count the bytes of another text.
	if o.Charset == "" && utf8.Valid(data) && !bytes.Contains(data, []byte{0}) && !namesEncoding.Match(usualEncoding.ReplaceAll(data, nil)) {
		checkPositions(string(data), &decoded, want.Err)
	}
}

// checkDirect holds each way of filling a document directly against the general readers.
func checkDirect(o scan.Options, data []byte, general *model.Document, want result, random *rand.Rand) {
	var repairs []scan.Error
	reporting := o
	reporting.OnRepair = func(e *scan.Error) { repairs = append(repairs, *e) }
	decode := func(way string, s *scan.Scanner, doc *model.Document) []scan.Error {
		defer s.Release()
		repairs = nil
		mustEqual("the error of "+way, want.Err, s.Decode(doc))
		mustEqual("the warnings of "+way, want.Warnings, s.Warnings())
		made := repairs
		s.ResetBytes(bytes.Repeat([]byte{'x'}, len(data))) // no value may point into the scanner
		s.Next()
		mustEqual("the descriptors of "+way, general.Descriptors, doc.Descriptors)
		mustEqual("the fields of "+way, general.Fields, doc.Fields)
		return made
	}

	var doc, reserved model.Document
	scanAll(reporting, data)
	ofEvents := repairs
	mustEqual("the repairs of Decode", ofEvents, decode("Decode with OnRepair", reporting.NewBytes(data), &doc))
	decode("Decode into a used document", o.NewBytes(data), &doc)
	decode("Decode of large reads", o.New(&chunks{data, len(data) + 1, random}), &doc)
	onOtherKernels(func() { decode("Decode on another kernel", o.NewBytes(data), &doc) })

	var size model.Size
	for _, e := range want.Events {
		size.Add(e)
	}
	reserved.Reserve(&size)
	decode("Decode after Reserve", o.NewBytes(data), &reserved)

	if reflect.ValueOf(o).IsZero() {
		parsed, err := scan.Parse(data)
		_, _ = scan.Parse(data[:len(data)/2]) // which must leave the first alone
		mustEqual("the error of Parse", want.Err, err)
		mustEqual("the descriptors of Parse", general.Descriptors, parsed.Descriptors)
		mustEqual("the fields of Parse", general.Fields, parsed.Fields)
		decode("Decode into a document of Parse", o.NewBytes(data), parsed)
	}
}

var namesEncoding, usualEncoding = pattern(`encoding`), pattern(`(?i)encoding=~utf-8~`)

// checkPositions counts lines for itself.
func checkPositions(text string, doc *model.Document, err error) {
	text, marked := strings.CutPrefix(text, "\uFEFF")
	lines := strings.SplitAfter(text, "\n")
	for e := range doc.Events() {
		for _, at := range []model.Position{e.Descriptor.Pos, e.Link.Pos, e.Service.Pos, e.Subject.Pos, e.Alias.Pos} {
			if at != (model.Position{}) {
				first := lines[at.Line-1][at.Column-1]
				must(first == '<' || first == '{' || first == '"', "a %v starts at %v, with %q", e.Kind, at, first)
			}
		}
	}
	if e, ok := errors.AsType[*scan.Error](err); ok {
		offset := len(strings.Join(lines[:e.Line-1], "")) + e.Column - 1
		if marked && e.Offset >= int64(len("\uFEFF")) {
			offset += len("\uFEFF")
		}
		must(int64(offset) == e.Offset, "line %d, column %d is at %d, not %d", e.Line, e.Column, offset, e.Offset)
	}
}

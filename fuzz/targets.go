package fuzz

import (
	"bytes"
	"errors"
	"slices"
	"unicode/utf8"

	"golang.org/x/sys/cpu"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

var strict = scan.Options{Strict: true}

func isJSON(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(bytes.TrimPrefix(data, []byte("\uFEFF")), " \t\r\n"), []byte("{"))
}

// reference returns the result of a document in either format.
func reference(data []byte) (result, error) {
	if isJSON(data) {
		return referenceJRD(data)
	}
	return referenceXML(data)
}

// FuzzStrict holds strict mode against the encoding/xml reference: the same
// verdict and the same events. The default mode must give its events too, after the
// repairs that it knows: of letter case, namespaces and the declared encoding.
func FuzzStrict(data []byte) int {
	if isJSON(data) {
		return 0
	}
	return agree(data, referenceXML)
}

// FuzzJRD is FuzzStrict with the encoding/json reference, which also knows the objects that
// stand for a list.
func FuzzJRD(data []byte) int {
	if !isJSON(data) || len(data) > 1 && data[1] == 0 { // the last is UTF-16
		return 0
	}
	return agree(data, referenceJRD)
}

func agree(data []byte, reference func([]byte) (result, error)) int {
	got := scanAll(strict, data)
	if errors.Is(got.Err, scan.ErrLimit) { // the references have no limits
		return 0
	}
	want, err := reference(data)
	if _, exempt := errors.AsType[exemption](err); exempt {
		return 0
	}
	clean := err == nil && want.Warnings == 0
	must(clean == (got.Err == nil), "the reference says %v and %q, the scanner %v", err, want.Warnings, got.Err)
	if err != nil {
		return 0
	}
	if !clean {
		if got = scanAll(scan.Options{}, data); errors.Is(got.Err, scan.ErrLimit) || got.Warnings&scan.WarnUnclosedElement != 0 {
			return 0 // the last is how a limit can end nested links
		}
	}
	mustEqual("events and repairs", want, got)
	return 1
}

// FuzzLenient checks that the default mode equals strict mode on what that
// accepts, and reports a warning or an error on everything else.
func FuzzLenient(data []byte) int {
	var reported scan.Warnings
	got := scanAll(scan.Options{OnRepair: func(e *scan.Error) { reported |= e.Warning }}, data)
	want := scanAll(strict, data)
	must(want.Warnings == 0, "strict mode has repaired %v", want.Warnings)
	if want.Err == nil {
		mustEqual("lenient and strict", want, got)
		return 1
	}
	must(got.Err != nil || got.Warnings != 0, "%v passes in silence", want.Err)
	must(got.Err != nil || reported == got.Warnings, "OnRepair heard of %v, not %v", reported, got.Warnings)
	must(len(got.Events) >= len(want.Events), "lenient mode gives fewer events")
	if n := len(want.Events); n > 0 {
		mustEqual("events before the damage", want.Events, got.Events[:n])
	}
	for _, e := range got.Events {
		for _, text := range []model.Text{e.Link.Href, e.Link.Rel, e.Subject.Value, e.Field.Name, e.Field.Raw, e.Property.Value} {
			must(utf8.Valid(text), "%q is not UTF-8", text)
		}
	}
	return 1
}

// FuzzPaths checks that nothing but the input decides the result: not how it
// is cut into reads, not the kernel, not what the scanner has read before, and
// not where the window slides.
func FuzzPaths(data []byte) int {
	random := randomFor(data)
	o := scan.Options{Strict: random.IntN(4) == 0}
	if random.IntN(4) == 0 {
		o.MaxElementBytes, o.MaxDepth, o.MaxAttributes = 16+random.IntN(300), 1+random.IntN(6), 1+random.IntN(6)
		o.MaxDocumentBytes = random.Int64N(2*int64(len(data)) + 1)
	}
	if labels := []string{"ISO-8859-1", "Shift_JIS", "US-ASCII", "UTF-16", "UTF-7"}; random.IntN(8) == 0 {
		o.Charset = labels[random.IntN(len(labels))]
	}
	original := bytes.Clone(data)
	want := scanAll(o, data)
	must(bytes.Equal(original, data), "the input has been modified")

	s := o.New(&chunks{data, 1, random})
	defer s.Release()
	mustEqual("one byte at a time", want, drain(s))
	s.Reset(&chunks{data, 100, random})
	mustEqual("in chunks", want, drain(s))

	s.ResetBytes(data[:random.IntN(len(data)+1)])
	drain(s)
	s.ResetBytes(data)
	mustEqual("after an error", want, drain(s))
	s.ResetBytes(data)
	for n := random.IntN(len(want.Events) + 1); n > 0 && s.Next(); n-- {
	}
	s.ResetBytes(data)
	mustEqual("after an early stop", want, drain(s))

	onOtherKernels(func() { mustEqual("on another kernel", want, scanAll(o, data)) })
	checkDecode(o, data, want, random)
	checkSlide(data, random.IntN(len(data)+1))
	return 1
}

// onOtherKernels calls check for each. The kernel is chosen on each call, so hiding features selects the others.
func onOtherKernels(check func()) {
	features := cpu.X86
	defer func() { cpu.X86 = features }()
	for _, feature := range []*bool{&cpu.X86.HasAVX512BW, &cpu.X86.HasAVX2} {
		*feature = false
		check()
	}
}

// checkSlide pads a document so that the window slides at the given byte.
func checkSlide(data []byte, at int) {
	const window = 32 << 10
	want := scanAll(scan.Options{}, data)
	start := 0
	if m := declaration.FindSubmatch(data); m != nil {
		start = len(m[0])
	}
	if len(data) == 0 || want.Err != nil || want.Warnings&^(scan.WarnUnclosedElement|scan.WarnBareAmpersand|scan.WarnBadEncoding|scan.WarnTrailingComma) != 0 ||
		at > window || bytes.IndexByte(data, 0) >= 0 || data[0] >= utf8.RuneSelf {
		return
	}
	padded := slices.Concat(data[:start], bytes.Repeat([]byte{' '}, window-at), data[start:])
	mustEqual("across a slide", want, scanAll(scan.Options{}, padded))
}

// FuzzGenerated takes data as the seed of a valid document, which both the
// scanner and its reference must accept, and then of damage to it.
func FuzzGenerated(data []byte) int {
	g := generator{randomFor(data)}
	doc := g.document()
	must(FuzzStrict(doc)+FuzzJRD(doc) == 1, "a valid document is refused: %v\n%s", scanAll(strict, doc).Err, doc)
	try(doc, documentTargets...)
	try(g.respell(doc), documentTargets...)
	try(g.mutate(doc), documentTargets...)
	for range 8 { // the cheap targets get more damage
		try(g.mutate(doc), FuzzStrict, FuzzJRD)
	}
	return 1
}

// try adds the document to a failure, since the fuzzer saves only its seed.
func try(doc []byte, targets ...func([]byte) int) {
	defer func() {
		failure := recover()
		must(failure == nil, "%v\nin %q", failure, doc)
	}()
	for _, target := range targets {
		target(doc)
	}
}

var documentTargets = []func([]byte) int{FuzzStrict, FuzzJRD, FuzzLenient, FuzzPaths, FuzzSelect, FuzzWrite}

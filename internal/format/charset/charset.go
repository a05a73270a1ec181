// Package charset recognises character encodings and turns them into UTF-8.
package charset

import (
	"bytes"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// Encoding is a character encoding. The zero Encoding is UTF-8.
type Encoding struct {
	// ASCII marks US-ASCII, which is read as UTF-8 but allows less.
	ASCII bool

	unit      int // bytes in a code unit of UTF-16 or UTF-32, or 1 for Windows-1252
	bigEndian bool
	legacy    encoding.Encoding
}

// IsUTF8 reports whether text in e can be read as it is.
func (e Encoding) IsUTF8() bool { return e.unit == 0 && e.legacy == nil }

// IsWide reports whether e is UTF-16 or UTF-32.
func (e Encoding) IsWide() bool { return e.unit > 1 }

// Sniff recognises an encoding from a document's first four bytes: by its
// byte-order mark, whose length it returns, or else by the zero bytes around a
// first character in ASCII (XML 1.0, appendix F).
func Sniff(b []byte) (e Encoding, bom int, ok bool) {
	for _, form := range []struct {
		mark string
		Encoding
	}{
		{"\xEF\xBB\xBF", Encoding{}},
		{"\xFF\xFE\x00\x00", Encoding{unit: 4}},
		{"\x00\x00\xFE\xFF", Encoding{unit: 4, bigEndian: true}},
		{"\xFF\xFE", Encoding{unit: 2}},
		{"\xFE\xFF", Encoding{unit: 2, bigEndian: true}},
	} {
		if bytes.HasPrefix(b, []byte(form.mark)) {
			return form.Encoding, len(form.mark), true
		}
	}
	if len(b) < 4 {
		return Encoding{}, 0, false
	}
	switch [4]bool{b[0] == 0, b[1] == 0, b[2] == 0, b[3] == 0} {
	case [4]bool{false, true, true, true}:
		e = Encoding{unit: 4}
	case [4]bool{true, true, true, false}:
		e = Encoding{unit: 4, bigEndian: true}
	case [4]bool{false, true, false, true}:
		e = Encoding{unit: 2}
	case [4]bool{true, false, true, false}:
		e = Encoding{unit: 2, bigEndian: true}
	}
	return e, 0, e.IsWide()
}

// Lookup finds an encoding by its label: as browsers do, so that ISO-8859-1
// means Windows-1252, or else in the IANA registry.
func Lookup[S string | []byte](label S) (Encoding, bool) {
	switch {
	case xmlspec.EqualFold(label, "utf-8"), xmlspec.EqualFold(label, "utf8"):
		return Encoding{}, true
	case xmlspec.EqualFold(label, "us-ascii"), xmlspec.EqualFold(label, "ascii"):
		return Encoding{ASCII: true}, true
	case xmlspec.EqualFold(label, "iso-8859-1"), xmlspec.EqualFold(label, "windows-1252"):
		return Encoding{unit: 1}, true
	}
	return lookup(strings.ToLower(strings.TrimSpace(string(label))))
}

// IsRegistered reports whether a label that Lookup does not find names an encoding all
// the same, such as UTF-7, so that reading the text as another would be to misread it.
func IsRegistered(label string) bool {
	label = strings.ToLower(strings.TrimSpace(label))
	_, unknownToBrowsers := htmlindex.Get(label)
	_, unregistered := ianaindex.IANA.Encoding(label)
	return (unknownToBrowsers == nil || unregistered == nil) && label != "unknown-8bit"
}

// IsCalled reports whether a label names e, which is one of the forms of Unicode.
func (e Encoding) IsCalled(label []byte) bool {
	named, ok := Lookup(label)
	suffix := label[max(len(label)-2, 0):]
	if !xmlspec.EqualFold(suffix, "le") && !xmlspec.EqualFold(suffix, "be") {
		named.bigEndian = e.bigEndian
	}
	return ok && named == e
}

// windowsNames maps the names that Windows, Python and XML 4.3.3 give to encodings.
var windowsNames = map[string]string{
	"cp932": "shift_jis", "cp949": "euc-kr", "cp950": "big5", "latin-1": "latin1", "utf16": "utf-16",
	"iso-10646-ucs-4": "utf-32", "ucs-4": "utf-32",
}

func lookup(label string) (Encoding, bool) {
	if name, ok := windowsNames[label]; ok {
		label = name
	}
	if label == "utf-32" || label == "utf-32le" || label == "utf-32be" {
		return Encoding{unit: 4, bigEndian: label != "utf-32le"}, true
	}
	e, err := htmlindex.Get(label)
	if err != nil {
		e, _ = ianaindex.IANA.Encoding(label)
	}
	if e == nil || e == encoding.Replacement {
		return Encoding{}, false
	}
	switch name, _ := htmlindex.Name(e); name {
	case "utf-8":
		return Encoding{}, true
	case "utf-16le", "utf-16be":
		return Encoding{unit: 2, bigEndian: name == "utf-16be"}, true
	case "windows-1252":
		return Encoding{unit: 1}, true
	}
	return Encoding{legacy: e}, true
}

// Windows1252 decodes one byte. The five that the code page leaves out stand
// for the control characters of the same number, as in ISO-8859-1.
func Windows1252(c byte) rune {
	if r := charmap.Windows1252.DecodeByte(c); r != '\uFFFD' {
		return r
	}
	return rune(c)
}

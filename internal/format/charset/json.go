package charset

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// JSON is UTF-8 whatever its label (RFC 8259 8.1 and 11), and many servers label everything
// ISO-8859-1. But some do send JSON in the encoding that they name, so the bytes must decide.

// sample is how many bytes decide. They start at the first byte that the label would change.
const sample = 64 << 10

// escape shifts ISO-2022-JP out of ASCII. It is valid UTF-8, but JSON never has it.
const escape = 0x1B

// Doubt makes r stop before the first byte that its encoding and UTF-8 may read differently.
// There InDoubt reports true, and the caller must Decide before it reads on.
func (r *Reader) Doubt() { r.doubting = true }

// InDoubt reports whether the next byte needs a decision. It may read from the source.
func (r *Reader) InDoubt() bool {
	if !r.doubting || !r.extendsASCII {
		return r.doubting
	}
	for len(r.coded) == 0 && r.err == nil {
		r.fill()
	}
	return len(r.coded) > 0 && (r.coded[0] >= utf8.RuneSelf || r.coded[0] == escape)
}

// readCommon is Read while r is doubting. It delivers only bytes that mean the same in UTF-8.
func (r *Reader) readCommon(p []byte) (int, error) {
	if len(r.coded) == 0 {
		return 0, r.err
	}
	common, _, _ := bytes.Cut(leadingASCII(r.coded[:min(len(r.coded), len(p))]), []byte{escape})
	r.coded = r.coded[len(common):]
	return copy(p, common), nil
}

// Sample reads ahead, and returns the text that is to decide, or nil as soon as it is not UTF-8.
func (r *Reader) Sample() []byte {
	for checked := 0; ; {
		text := r.coded[:min(len(r.coded), sample)]
		for utf8.FullRune(text[checked:]) {
			c, size := utf8.DecodeRune(text[checked:])
			if c == escape || c == utf8.RuneError && size == 1 {
				return nil
			}
			checked += size
		}
		if len(text) == sample || r.err != nil {
			return text
		}
		r.coded = slices.Grow(r.coded, chunk)
		n, err := r.source.Read(r.coded[len(r.coded):][:chunk])
		r.coded, r.err = r.coded[:len(r.coded)+n], err
	}
}

// Decide ends the doubt. If the text is UTF-8, r passes it on as it is, and does not check it.
func (r *Reader) Decide(isUTF8 bool) {
	if r.doubting = false; isUTF8 {
		r.verbatim = true
	}
}

// Decodes reports whether r decodes its text, and so marks bytes that mean nothing in it.
func (r *Reader) Decodes() bool { return !r.verbatim }

// extendsASCII reports whether e leaves ASCII as it is. UTF-16, UTF-32 and EBCDIC do not.
func (e Encoding) extendsASCII() bool {
	table, ok := e.legacy.(*charmap.Charmap)
	return e.unit == 1 || e.legacy != nil && (!ok || table.DecodeByte('{') == '{')
}

// OutranksLabel reports whether a whole document, if it is JSON, is UTF-8 whatever its label.
func OutranksLabel(doc []byte) bool { return utf8.Valid(doc) && bytes.IndexByte(doc, escape) < 0 }

// isUTF8JSON reports whether a whole document starts as a JSON object does, and is UTF-8.
func isUTF8JSON(doc []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(doc), []byte("{")) && OutranksLabel(doc)
}

package charset

import (
	"bytes"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// A decoder passes damage on as damage in UTF-8, where the lexer finds it at
// the right place. U+FFFD would hide it.
const (
	undecodable = 0xFF // stands for bytes that mean nothing in the encoding
	cutShort    = 0xE1 // a lead byte, for a character that the input ends in
)

// NewReader returns the text of r, which is in e, as UTF-8. It reads from r
// only when it has nothing to deliver.
func (e Encoding) NewReader(r io.Reader) io.Reader {
	if e.legacy != nil {
		return transform.NewReader(r, decoder{legacy{e.legacy.NewDecoder()}})
	}
	return transform.NewReader(r, decoder{units{size: e.unit, bigEndian: e.bigEndian}})
}

// decoder reports a final, incomplete character as cutShort.
type decoder struct{ transform.Transformer }

func (d decoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = d.Transformer.Transform(dst, src, false)
	if !atEOF || !errors.Is(err, transform.ErrShortSrc) {
		return nDst, nSrc, err
	}
	if nDst == len(dst) {
		return nDst, nSrc, transform.ErrShortDst
	}
	dst[nDst] = cutShort
	return nDst + 1, len(src), nil
}

// legacy turns the U+FFFD that x/text writes for bad bytes into undecodable.
type legacy struct{ transform.Transformer }

func (l legacy) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = l.Transformer.Transform(dst, src, atEOF)
	for rest := dst[:nDst]; ; {
		i := bytes.Index(rest, []byte("\uFFFD"))
		if i < 0 {
			return nDst, nSrc, err
		}
		rest[i] = undecodable
		rest = rest[i:]
	}
}

// units decodes UTF-16, UTF-32 and Windows-1252, in which every character is
// one or two code units of a fixed size.
type units struct {
	transform.NopResetter
	size      int
	bigEndian bool
}

func (u units) Transform(dst, src []byte, _ bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		r, size := u.decode(src[nSrc:])
		switch {
		case size == 0:
			return nDst, nSrc, transform.ErrShortSrc
		case len(dst)-nDst < utf8.UTFMax:
			return nDst, nSrc, transform.ErrShortDst
		case utf8.ValidRune(r):
			nDst += utf8.EncodeRune(dst[nDst:], r)
		default:
			dst[nDst] = undecodable
			nDst++
		}
		nSrc += size
	}
	return nDst, nSrc, nil
}

// decode returns the first character of b, with size 0 if it is incomplete.
func (u units) decode(b []byte) (r rune, size int) {
	if u.size == 1 {
		return Windows1252(b[0]), 1
	}
	if len(b) < u.size {
		return 0, 0
	}
	r = u.unit(b)
	if highSurrogate := r&^0x3FF == 0xD800; u.size == 2 && highSurrogate {
		if len(b) < 4 {
			return 0, 0
		}
		if pair := utf16.DecodeRune(r, u.unit(b[2:])); pair != utf8.RuneError {
			return pair, 4
		}
	}
	return r, u.size
}

func (u units) unit(b []byte) (r rune) {
	for i, c := range b[:u.size] {
		if u.bigEndian {
			i = u.size - 1 - i
		}
		r |= rune(c) << (8 * i)
	}
	return r
}

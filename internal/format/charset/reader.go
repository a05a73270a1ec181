package charset

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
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

// chunk is how many bytes a Reader reads at a time.
const chunk = 4 << 10

// A Reader delivers text as UTF-8. It reads from its source only when it has nothing to deliver.
// Unlike a transform.Reader it can be reused, which matters to a scanner that turns away many feeds.
type Reader struct {
	source  io.Reader
	err     error // the source's, which is returned after all the text before it
	decoder decoder
	units   units // kept here so that decoder can point to it without an allocation

	extendsASCII, doubting, verbatim bool // see json.go

	coded, decoded []byte // what is yet to be decoded, and to be delivered
	in             [chunk]byte
	out            [64]byte // for a read that is so small that a character might not fit
}

// NewReader returns the text of r, which is in e, as UTF-8.
func (e Encoding) NewReader(r io.Reader) *Reader {
	text := new(Reader)
	text.Reset(e, nil, r)
	return text
}

// Reset starts on a text in e that consists of start, which is copied, and then of rest.
func (r *Reader) Reset(e Encoding, start []byte, rest io.Reader) {
	r.source, r.err, r.coded, r.decoded = rest, nil, append(r.in[:0], start...), nil
	r.units, r.decoder = units{size: e.unit, bigEndian: e.bigEndian}, decoder{&r.units}
	r.extendsASCII, r.doubting, r.verbatim = e.extendsASCII(), false, false
	if e.legacy != nil {
		r.decoder = decoder{legacy{e.legacy.NewDecoder()}}
	}
}

func (r *Reader) Read(p []byte) (int, error) {
	switch {
	case r.doubting:
		return r.readCommon(p)
	case r.verbatim && len(r.coded) > 0:
		n := copy(p, r.coded)
		r.coded = r.coded[n:]
		return n, nil
	case r.verbatim && r.err != nil:
		return 0, r.err
	case r.verbatim:
		return r.source.Read(p)
	}
	out, direct := r.out[:], len(p) >= len(r.out)
	if direct {
		out = p
	}
	for len(r.decoded) == 0 {
		atEOF := r.err == io.EOF //nolint:errorlint // An error that wraps io.EOF is a failure.
		nDst, nSrc, err := r.decoder.Transform(out, r.coded, atEOF)
		r.coded = r.coded[nSrc:]
		switch {
		case nDst > 0 && direct:
			return nDst, nil
		case nDst > 0 || nSrc > 0:
			r.decoded = out[:nDst]
		case err != nil && !errors.Is(err, transform.ErrShortSrc):
			return 0, err
		case r.err != nil:
			return 0, r.err
		default:
			r.fill()
		}
	}
	n := copy(p, r.decoded)
	r.decoded = r.decoded[n:]
	return n, nil
}

// fill reads from the source.
func (r *Reader) fill() {
	kept := copy(r.in[:], r.coded) // at most an incomplete character
	n, err := r.source.Read(r.in[kept:])
	r.coded, r.err = r.in[:kept+n], err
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
		if u.size == 1 && src[nSrc] < utf8.RuneSelf && nDst < len(dst) {
			n := copy(dst[nDst:], leadingASCII(src[nSrc:min(len(src), nSrc+len(dst)-nDst)]))
			nDst, nSrc = nDst+n, nSrc+n
			continue
		}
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

// leadingASCII returns the ASCII that b starts with.
func leadingASCII(b []byte) []byte {
	const highBits = 0x8080808080808080
	le, rest := binary.LittleEndian, b
	for len(rest) >= 32 && (le.Uint64(rest)|le.Uint64(rest[8:])|le.Uint64(rest[16:])|le.Uint64(rest[24:]))&highBits == 0 {
		rest = rest[32:]
	}
	for ; len(rest) >= 8; rest = rest[8:] {
		if high := le.Uint64(rest) & highBits; high != 0 {
			return b[:len(b)-len(rest)+bits.TrailingZeros64(high)/8]
		}
	}
	for len(rest) > 0 && rest[0] < utf8.RuneSelf {
		rest = rest[1:]
	}
	return b[:len(b)-len(rest)]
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

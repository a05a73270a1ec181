package input

import (
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/charset"
	"github.com/xrdscan/xrdscan/internal/format/detect"
)

// decoding is what is known of the document's encoding.
type decoding struct {
	decoder *charset.Reader  // delivers UTF-8 if the source does not
	evident charset.Encoding // that the first bytes show, if isEvident
	findings
}

// findings are the part of decoding that each document starts afresh.
type findings struct {
	settled   bool // a declaration no longer counts
	ascii     bool // the encoding is US-ASCII, so any other character is damage
	isEvident bool // a declaration must agree with the first bytes
	// IgnoredLabel is set if the transport's label names no encoding.
	IgnoredLabel bool
}

// Open reads the first bytes and applies what outranks an XML declaration: a
// byte-order mark, then the label that the transport gave (RFC 7303 3.2).
// JSON that is UTF-8 is read so whatever its label.
func (w *Window) Open(label string) bool {
	// Most documents arrive in one read. Unless a limit is tiny, that read needs none of More's
	// checks, and making it here saves two calls.
	s, into := &w.source, w.Buf.Slice(0, firstRead)
	if s.reader == nil || min(int64(w.MaxElement), s.allowed) < firstRead {
		w.More()
	} else if n, err := s.reader.Read(into); 0 < n && n <= firstRead {
		s.allowed, s.err, w.isJSON = s.allowed-int64(n), err, w.Buf.At(0) == '{'
		w.extend(0, n)
	} else {
		w.received(s.settle(into, n, err))
	}
	if w.End == 0 {
		w.extend(0, 0) // which marks the sentinel
	}
	if w.startsAsASCII() && (label == "" || label == "utf-8" || label == "UTF-8") {
		w.settled = label != ""
		return true
	}
	return w.sniff(label)
}

// startsAsASCII rules out a byte-order mark, UTF-16 and UTF-32.
func (w *Window) startsAsASCII() bool { return w.Buf.At(0)-1 < utf8.RuneSelf-1 && w.Buf.At(1) != 0 }

func (w *Window) sniff(label string) bool {
	// Reading further than a longer first read would have needed could meet a
	// limit or an error, and make the result depend on how the input is cut.
	if w.PeekAt(1); !w.startsAsASCII() {
		w.PeekAt(3)
		w.starved = false
		if e, bom, ok := charset.Sniff(w.Buf[:min(w.End, 4)]); ok {
			if string(w.Buf[:3]) == "\x00\x00\x00" && w.isISOMedia() {
				return w.Fail(WrongFormat, 0, "the input is neither XML nor JSON")
			}
			w.Pos, w.Start = bom, bom
			w.cursor.lineStart, w.cursor.frontLine = bom, bom
			w.cursor.lineEnd = bom
			if w.Fault.Column > bom { // reading has failed right after the mark, which takes no column
				w.Fault.Column -= bom
			}
			w.evident, w.isEvident = e, bom > 0 || label == "" // a label may be a transcoder's
			w.use(e)
		}
	}
	if label != "" && !w.settled {
		switch e, ok := charset.Lookup(label); {
		case ok:
			if w.use(e); w.decoder != nil {
				w.decoder.Doubt()
			}
		case charset.IsRegistered(label):
			w.transcode(e)
			if w.settled = true; !w.decide() {
				w.unknownEncoding(label)
			}
		default:
			w.IgnoredLabel = true
		}
	}
	return !w.Failed()
}

// decide tells the decoder whether the input is JSON in UTF-8, which outranks a label.
func (w *Window) decide() (isUTF8JSON bool) {
	read := w.Buf[:w.End]
	if w.isJSON || w.base == 0 && detect.RootOf(read) != detect.XMLRoot {
		sample := w.decoder.Sample()
		isUTF8JSON = sample != nil && (w.isJSON || detect.RootOf(slices.Concat(read, sample)) == detect.JSONRoot)
	}
	w.decoder.Decide(isUTF8JSON)
	return isUTF8JSON
}

// isISOMedia reports whether input that starts as UTF-32 does is a video or an image instead.
func (w *Window) isISOMedia() bool {
	w.PeekAt(7)
	w.starved = false
	return detect.IsISOMedia(w.Buf[:w.End])
}

// Declare applies the encoding that an XML declaration names, from Pos on. It
// reports false if the declaration cannot be right: it contradicts the first bytes.
func (w *Window) Declare(label []byte) (plausible bool) {
	if w.settled {
		return !w.isEvident || w.evident.IsCalled(label)
	}
	switch e, ok := charset.Lookup(label); {
	case !ok:
		w.unknownEncoding(string(label))
	case e.IsWide():
		return false
	default:
		w.use(e)
	}
	return true
}

// Transcoded reports whether the input is in another encoding than UTF-8.
func (w *Window) Transcoded() bool { return w.decoder != nil }

// Settle fixes the encoding, so that any later declaration is ignored.
func (w *Window) Settle() { w.settled = true }

func (w *Window) unknownEncoding(label string) {
	w.Fail(Unsupported, w.Start, fmt.Sprintf("unknown encoding %.40q", label))
}

// use reads the input from Pos on as e.
func (w *Window) use(e charset.Encoding) {
	w.settled, w.ascii = true, e.ASCII
	if !e.IsUTF8() {
		w.transcode(e)
	}
}

func (w *Window) transcode(e charset.Encoding) {
	if w.spareDecoder == nil {
		w.spareDecoder = new(charset.Reader)
	}
	w.decoder = w.spareDecoder
	w.decoder.Reset(e, w.Buf[w.Pos:w.End], &w.source)
	w.isJSON = false
	w.extend(w.Pos, w.Pos)
	w.cursor.lineEnd = min(w.cursor.lineEnd, w.Pos)
}

// decode returns the next character as utf8.DecodeRune does.
func (w *Window) decode() (rune, int) {
	for !utf8.FullRune(w.Buf[w.Pos:w.End]) && w.More() {
	}
	return utf8.DecodeRune(w.Buf[w.Pos:w.End])
}

// Rune returns the next character and its size, without consuming it. A byte
// that is not UTF-8 is repaired: it has size 1 although it is beyond ASCII.
// The size is 0 after a fault and at the end of the input, which is a fault.
func (w *Window) Rune() (rune, int) {
	if c := w.Buf.At(w.Pos); 0 < c && c < utf8.RuneSelf {
		return rune(c), 1
	}
	r, size := w.decode()
	ok := true
	switch stray := r == utf8.RuneError && size == 1; {
	case size == 0:
		ok = w.Fail(Syntax, w.Pos, "")
	case stray && w.decoder != nil && w.decoder.Decodes():
		ok = w.Fail(Syntax, w.Pos, "bytes that mean nothing in the document's encoding")
	case stray:
		r, ok = charset.Windows1252(w.Buf[w.Pos]), w.Repair(BadEncoding, w.Pos, "a byte that is not UTF-8")
	case w.ascii && size > 1:
		ok = w.Repair(BadEncoding, w.Pos, "a character that is not US-ASCII")
	}
	if !ok {
		return 0, 0
	}
	return r, size
}

// Take consumes the character that Rune returned, into the value if one is begun.
func (w *Window) Take(r rune, size int) {
	if size == 1 && r >= utf8.RuneSelf {
		w.Replace(1, r)
	} else {
		w.Pos += size
	}
}

// SkipUTF8 consumes what PastUTF8 passes, and reports whether that is anything.
func (w *Window) SkipUTF8(stops Bitmap) bool {
	from := w.Pos
	w.Pos = w.PastUTF8(stops, from)
	return w.Pos > from
}

// PastUTF8 is a shortcut through text beyond ASCII. From index p, it passes
// well-formed characters that XML allows and the plain runs between them, and
// returns the index of the first other stop.
func (w *Window) PastUTF8(stops Bitmap, p int) int {
	if w.ascii {
		return p
	}
	for buf := w.Buf; ; {
		// The lead byte is lowest. The bits that a shorter form would have left
		// out must not all be zero; surrogates, U+FFFE and U+FFFF are no characters.
		switch v := uint32(buf.Word(p)); {
		case v&0xC0E0 == 0x80C0 && v&0x1E != 0:
			p += 2
		case v&0xC0C0F0 == 0x8080E0 && v&0x200F != 0 && v&0x200F != 0x200D && v&0xFEFFFF != 0xBEBFEF:
			p += 3
		case byte(v) == ' ':
			p++
		case v&0xC0C0C0F8 == 0x808080F0 && (v&7<<2|v>>12&3)-1 < 16: // planes 1 to 16
			p += 4
		default:
			next := stops.Next(p)
			if next == p {
				return p
			}
			p = next
		}
	}
}

// Mend returns raw input as UTF-8, with the repairs that Rune made in it.
func (w *Window) Mend(raw []byte) []byte {
	if w.Warnings&BadEncoding == 0 {
		return raw
	}
	return w.mend(raw)
}

func (w *Window) mend(raw []byte) []byte {
	if utf8.Valid(raw) {
		return raw
	}
	out := w.value.scratch
	start := len(out)
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size == 1 {
			r = charset.Windows1252(raw[0])
		}
		out, raw = utf8.AppendRune(out, r), raw[size:]
	}
	w.value.scratch = out
	return out[start:len(out):len(out)]
}

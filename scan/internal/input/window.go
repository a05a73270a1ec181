// Package input is the sliding window that the XML and JSON lexers read: its
// buffers and bitmaps, its character encoding, its limits, and the record of
// what went wrong where.
package input

import (
	"io"

	"github.com/xrdscan/xrdscan/internal/format/charset"
	"github.com/xrdscan/xrdscan/internal/format/classify"
)

const (
	initialSize = 32 << 10
	// firstRead is small so that an early stop wastes little. Later reads ask
	// for as much as has been read so far.
	firstRead = 3 << 10
	// padding follows the data, so that whole blocks and words can be loaded
	// at any index up to End.
	padding = 2 * classify.Block

	// Lookahead is the length of what Bytes.Ahead returns.
	Lookahead = 64

	notHeld = -1
)

// The unchecked accessors and the kernels rely on these relations. If one fails, its constant
// is negative, and does not compile.
const (
	_ = uint(padding - 2*Lookahead)           // Ahead at up to Lookahead past End
	_ = uint(padding - (classify.Block + 1))  // the kernels' block with the sentinel, and a byte of lookahead
	_ = uint(padding/8 - (8 + 1))             // a word of a bitmap, loaded at End's byte or the next
	_ = uint(Lookahead - 8)                   // Word, wherever Ahead is allowed
	_ = uint(padding - chunk)                 // Source, and Keep's reading of it
	_ = uint(Lookahead - chunk)               // Put's reading past the end of a value
	_ = uint(64 - 7 - Reach)                  // Reach marks are left after shifting a word
	_ = uint(initialSize - firstRead)         // the first read needs no slide
	_ = uint(-(initialSize % classify.Block)) // the buffer is whole blocks, at any size that it grows to
	_ = uint(-(padding % classify.Block))
)

// Config is what a Window takes from the scanner's options.
type Config struct {
	MaxDocument int64
	MaxElement  int
	MaxDepth    int
	MaxAttrs    int
	Strict      bool
	OnRepair    func(Fault)
}

// Window holds the part of a document that is being read, as UTF-8.
//
//	Buf:  | spent | the element | unread | NUL | padding |
//	      0       keep()        Pos      End
//
// Buf[End] is always NUL, the sentinel. No token contains it and every bitmap marks it, so
// shortcuts need no test for the end of the data: they fail there, and the general path
// calls More. A shortcut advances only over bytes that it has matched, so its index never
// passes End. It may look a little further, into the padding, where the bytes mean nothing.
//
// More may move the data and shift every index, but it never overwrites the
// element in progress: slices of that stay valid until the next Drop.
//
// More never reads further than MaxElement past keep(). That enforces the limit
// at no cost to the shortcuts, and at the same byte however the input is cut.
type Window struct {
	Buf Bytes
	// Values is what the shortcuts slice values from: Buf, or the copy of it given to SliceFrom.
	Values Bytes
	Sliced int // the values in that copy end before this index

	TextStops, ValueStops, NameStops Bitmap

	Pos   int // the next unread byte
	End   int
	Start int // the first byte of the current token
	held  int // the first byte of the element in progress, or notHeld

	Config
	Locating bool // elements get their positions
	Fault    Fault
	Warnings Warning
	starved  bool // a lexer has asked for more input than there is
	Filling  bool // Values is a copy
	isJSON   bool // the bitmaps are those of classify.MarkJSON

	base   int64 // the document offset of Buf[0]
	cursor cursor
	value  builder
	source source
	decoding

	bitmaps  []byte
	spare    Bytes
	reported [32]int64 // for each warning, the offset before which OnRepair has already been called

	spareDecoder *charset.Reader // made for the first document that needs one, and then reused
}

// Init allocates the window's memory.
func (w *Window) Init() {
	w.Buf = make(Bytes, initialSize+padding)
	w.Values = w.Buf
	w.value.scratch = make([]byte, 0, classify.Block) // so that an empty value is never nil
	w.makeBitmaps()
}

// Reset starts on a new document, read from r or, if that is nil, from data. It
// follows Init or Release, and the caller must have cleared any Fault.
func (w *Window) Reset(r io.Reader, data []byte) {
	w.Pos, w.End, w.Start, w.base, w.cursor = 0, 0, 0, 0, cursor{}
	w.Locating, w.Warnings, w.starved, w.isJSON, w.value.active, w.findings = false, 0, false, false, false, findings{}
	w.Drop()
	w.source.reader, w.source.data, w.source.allowed = r, data, w.MaxDocument
	if w.OnRepair != nil {
		clear(w.reported[:])
	}
}

// Release lets go of the input, and returns the reader.
func (w *Window) Release() io.Reader {
	r := w.source.reader
	w.source.reader, w.source.data, w.source.err, w.decoder = nil, nil, nil, nil
	return r
}

// Size returns about how many bytes of memory the window holds.
func (w *Window) Size() int { return 2*len(w.Buf) + cap(w.value.scratch) }

// Hold keeps everything from the current token on, until Drop.
func (w *Window) Hold() { w.held = w.Start }

// Holding reports whether Hold is in force.
func (w *Window) Holding() bool { return w.held != notHeld }

// HeldFrom returns the offset from which the window is held, or -1.
func (w *Window) HeldFrom() int64 {
	if !w.Holding() {
		return -1
	}
	return w.Offset(w.held)
}

// Drop ends the life of every slice handed out so far.
func (w *Window) Drop() {
	w.held = notHeld
	w.value.scratch = w.value.scratch[:0]
}

// keep returns the index of the first byte that must stay in the window.
func (w *Window) keep() int {
	if w.Holding() {
		return w.held
	}
	return w.Start
}

// Offset turns an index into a document offset, which More does not shift.
func (w *Window) Offset(i int) int64 { return w.base + int64(i) }

// Index is the inverse of Offset, for a place in the current token or element.
func (w *Window) Index(offset int64) int { return int(offset - w.base) }

// Since returns the bytes from offset up to Pos.
func (w *Window) Since(offset int64) []byte { return w.Buf.Slice(w.Index(offset), w.Pos) }

// More reads at least one more byte. It returns false at the end of the input,
// and with a Fault when the reader fails or a limit is reached.
func (w *Window) More() bool {
	allowed := w.MaxElement - (w.End - w.keep())
	if allowed <= 0 || w.Failed() {
		return w.Exceed(w.keep(), "an element is larger than %d bytes", int64(w.MaxElement))
	}
	if w.End == len(w.Buf)-padding {
		w.slide()
	}
	room := int(min(int64(min(len(w.Buf)-padding-w.End, allowed)), max(firstRead, w.Offset(w.End))))
	into := w.Buf.Slice(w.End, w.End+room)
	if w.decoder != nil {
		if w.decoder.InDoubt() {
			w.decide()
		}
		return w.received(w.decoder.Read(into))
	}
	return w.received(w.source.Read(into))
}

// received takes the result of a read into Buf[End:], and reports whether it has brought bytes.
func (w *Window) received(n int, err error) bool {
	if n > 0 {
		if w.Offset(w.End) == 0 {
			w.isJSON = w.Buf.At(0) == '{'
		}
		w.extend(w.End, w.End+n)
		return true
	}
	w.Buf[w.End] = 0   // a reader may use its buffer as scratch space
	if err == io.EOF { //nolint:errorlint // An error that wraps io.EOF is a failure, by io.Reader's contract.
		w.starved = true
		return false
	}
	return w.failToRead(err)
}

// ExpectJSON has the bitmaps marked for JSON from Pos on, as they are already if the
// document's first byte is a brace.
func (w *Window) ExpectJSON() {
	w.ascii = false // JSON is UTF-8 whatever its label
	if !w.isJSON {
		w.isJSON = true
		w.extend(w.Pos, w.End)
	}
}

// extend classifies Buf[from:end] and places the sentinel after it.
func (w *Window) extend(from, end int) {
	w.End, w.Buf[end] = end, 0
	from &^= classify.Block - 1
	to := (end + classify.Block) &^ (classify.Block - 1)
	marks, text := Bytes(w.bitmaps).Slice(from>>3, len(w.bitmaps)), w.Buf.Slice(from, to)
	if w.isJSON {
		classify.MarkJSON(marks, len(w.TextStops), text)
	} else {
		classify.XML.Mark(marks, len(w.TextStops), text)
	}
}

// slide makes room by copying what must be kept to the front of another buffer.
func (w *Window) slide() {
	keep, size := w.keep(), len(w.Buf)
	if w.End-keep > size/2 {
		size = 2*size - padding
	}
	// An element that began in the spare buffer is at the front of this one and
	// fills it. So it takes the branch that allocates, and is not overwritten.
	if len(w.spare) != size {
		w.spare = make(Bytes, size)
	}
	w.seek(keep)
	w.Buf, w.spare = w.spare, w.Buf
	w.Values = w.Buf
	if len(w.spare) != size {
		w.makeBitmaps()
	}
	w.base += int64(keep)
	w.extend(0, copy(w.Buf, w.spare[keep:w.End]))

	w.Pos -= keep
	w.Start -= keep
	w.value.run -= keep
	w.cursor.lineStart -= keep
	w.cursor.lineEnd -= keep
	w.cursor.frontLine = w.cursor.lineStart
	if w.Holding() {
		w.held = 0
	}
}

func (w *Window) makeBitmaps() {
	n := len(w.Buf) / 8
	w.bitmaps = make([]byte, classify.Bitmaps*n)
	w.TextStops = w.bitmaps[classify.Text*n:][:n:n]
	w.ValueStops = w.bitmaps[classify.Value*n:][:n:n]
	w.NameStops = w.bitmaps[classify.Name*n:][:n:n]
}

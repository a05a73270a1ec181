package warc

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/xrdscan/xrdscan/internal/format/poison"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/warc/internal/unpack"
)

// A reader splits a WARC file into records (WARC 1.1, section 4).
type reader struct {
	file     *unpack.Window
	yield    func(*Capture, error) bool
	stopped  bool  // by yield
	reported error // last

	started bool // the file has shown a record, or an error
	damaged bool // an error has been reported, and no good record has come since
	ended   bool // by an error that has been reported

	header header
	block  block
	examiner
}

var (
	errNoHeaderEnd = errors.New("a record's header has no end")
	errNoLength    = errors.New("a record has no valid Content-Length")
	errWrongLength = errors.New("a record does not end where its Content-Length says")
)

func (r *reader) report(url []byte, err error) {
	r.reported = err
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = ErrCutOff
	}
	r.started, r.damaged = true, true
	r.stopped = r.stopped || !r.yield(nil, &Error{string(url), err})
}

func (r *reader) readRecords(file *unpack.Window) {
	r.file, r.started, r.damaged, r.ended = file, false, false, false
	for !r.stopped && r.seekRecord() {
		r.readRecord()
	}
}

// seekRecord moves to the next record, if there is one, and reports what is in the way.
func (r *reader) seekRecord() bool {
	for !r.stopped {
		junk, found := r.skipJunk()
		if found {
			r.reportJunk(junk)
			return !r.stopped
		}
		err := r.file.Err()
		cleanEnd := unpack.IsEOF(err) && len(r.file.Buffered()) == 0
		switch {
		case errors.Is(err, unpack.ErrNextRecord):
			r.reportJunk(junk)
		case errors.Is(err, unpack.ErrCorrupt):
			r.report(nil, err)
		case !r.started && (cleanEnd || unpack.IsEOF(err) && junk > 0):
			r.report(nil, ErrFormat)
			return false
		case cleanEnd || r.ended:
			r.reportJunk(junk)
			return false
		default:
			r.report(nil, unpack.Unexpected(err))
			return false
		}
		r.file.Resume()
	}
	return false
}

// reportJunk is silent on what is left of a bad record.
func (r *reader) reportJunk(size int64) {
	if size > 0 && !r.damaged {
		r.report(nil, fmt.Errorf("%d bytes are no part of a record", size))
	}
}

// skipJunk consumes what cannot be the start of a record, and counts it unless it is
// only line ends. If it finds none, the file has an error.
func (r *reader) skipJunk() (junk int64, found bool) {
	r.file.SkipAny("\r\n")
	start := r.file.Offset()
	for {
		r.file.Mark()
		ahead := r.file.Peek(len(versionLine))
		if matches := startsAsRecord(ahead); matches || len(ahead) == 0 {
			return r.file.Offset() - start, matches && len(ahead) >= len(versionLine)
		}
		r.file.Skip(1)
		r.file.Find(unpack.RecordMagic)
	}
}

// versionLine is how a record starts, with 0 for any digit.
const versionLine = unpack.RecordMagic + "0.0"

// startsAsRecord reports whether text agrees with the start of a record, as far as it goes.
func startsAsRecord(text []byte) bool {
	for i, c := range text[:min(len(text), len(versionLine))] {
		if '0' <= c && c <= '9' {
			c = '0'
		}
		if c != versionLine[i] {
			return false
		}
	}
	return len(text) > 0
}

// readRecord yields a capture only once its whole record has proved sound.
func (r *reader) readRecord() {
	r.started = true
	if err := r.header.read(r.file); err != nil {
		r.passOver(err)
		return
	}
	r.block.open(r.file, r.header.length)
	wanted := r.header.isCapture()
	var unexaminable error
	if wanted {
		unexaminable = r.examine(&r.header, &r.block)
	}
	if err := r.block.drain(); err != nil {
		r.passOver(err)
		return
	}
	checked, altered := r.block.digest.check()
	if err := r.readEnd(checked && altered == nil); err != nil {
		r.passOver(err)
		return
	}
	switch {
	case altered != nil:
		r.report(r.header.url, altered)
	case unexaminable != nil:
		r.report(r.header.url, unexaminable)
	default:
		r.damaged = false
		r.stopped = wanted && !r.lend()
	}
}

// lend yields the capture. In a build with the race detector it yields a copy, whose bytes
// it overwrites afterwards, so that a caller's tests show a capture that is kept too long.
func (r *reader) lend() (more bool) {
	if !poison.Enabled {
		return r.yield(&r.capture, nil)
	}
	c := r.capture
	url, date := bytes.Clone(c.URL), bytes.Clone(c.Date)
	c.URL, c.Date = url, date
	c.Document = &model.Document{Descriptors: r.document.Descriptors, Fields: r.document.Fields}
	more = r.yield(&c, nil)
	poison.Bytes(url)
	poison.Bytes(date)
	r.document.Reset() // which overwrites its texts
	return more
}

// readEnd checks what follows a block. That should be two line ends, but some writers
// are one off, so it will also do if the next record follows, or nothing.
func (r *reader) readEnd(vouchedFor bool) error {
	const end = "\r\n\r\n"
	ahead := r.file.Peek(len(end))
	if err := r.file.Err(); errors.Is(err, unpack.ErrCorrupt) {
		if isLast := len(ahead) <= len(end) || len(trimSpace(ahead)) == 0; isLast {
			return err // a checksum comes only after its data
		}
	}
	if vouchedFor || bytes.HasPrefix(ahead, []byte(end)) {
		return nil
	}
	rest := bytes.TrimLeft(r.file.Peek(len(end)+len(versionLine)), "\r\n")
	if len(rest) > 0 && !startsAsRecord(rest) {
		return errWrongLength
	}
	return nil
}

// passOver reports a record whose end is not known, and goes back into it, since its
// length may have swallowed good ones.
func (r *reader) passOver(err error) {
	cause := r.file.Err()
	if errors.Is(cause, unpack.ErrCorrupt) && (errors.Is(err, cause) || r.endsMember()) {
		r.report(r.header.url, cause)
		r.file.Resume()
		return
	}
	r.report(r.header.url, unpack.Unexpected(err))
	if errors.Is(err, cause) && !errors.Is(err, unpack.ErrNextRecord) {
		r.ended = true
	}
	r.file.Backtrack()
}

// endsMember reports whether no further record is buffered.
func (r *reader) endsMember() bool {
	rest := r.file.Buffered()
	return len(rest) == 0 || !bytes.Contains(rest[1:], []byte("\n"+unpack.RecordMagic))
}

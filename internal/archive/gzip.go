package archive

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
)

const gzipMagic = "\x1f\x8b\x08"

var errCorrupt = errors.New("compressed data is corrupt")

// A piece is some decompressed data, and the error that follows it.
type piece struct {
	data []byte
	err  error
}

// inflater decompresses on a goroutine of its own, beside the parsing.
//
// The WARC library could do it, but expects exactly one record in each gzip
// member: of an archive that was compressed as a whole, it reads only the first.
type inflater struct {
	full    chan piece
	free    chan []byte
	stopped chan struct{}

	buffer  []byte // behind current
	current piece
}

// newInflater starts on the gzip members of file, which input reads. At corrupt
// data its Read fails with errCorrupt, until resume.
func newInflater(file io.Reader, input *bufio.Reader) *inflater {
	const buffers = 4
	f := &inflater{full: make(chan piece, buffers), free: make(chan []byte, buffers), stopped: make(chan struct{})}
	for range buffers {
		f.free <- make([]byte, 256<<10)
	}
	go f.run(&members{file: file, input: input})
	return f
}

func (f *inflater) run(m *members) {
	for {
		select {
		case <-f.stopped:
			return
		case buffer := <-f.free:
			var p piece
			for p.data = buffer[:0]; len(p.data) < len(buffer) && p.err == nil; {
				var n int
				n, p.err = m.Read(buffer[len(p.data):])
				p.data = buffer[:len(p.data)+n]
			}
			if f.full <- p; p.err != nil && !errors.Is(p.err, errCorrupt) {
				return
			}
		}
	}
}

func (f *inflater) Read(p []byte) (int, error) {
	for len(f.current.data) == 0 {
		if err := f.current.err; err != nil {
			return 0, err
		}
		if f.buffer != nil {
			f.free <- f.buffer
		}
		f.current = <-f.full
		f.buffer = f.current.data[:cap(f.current.data)]
	}
	n := copy(p, f.current.data)
	f.current.data = f.current.data[n:]
	return n, nil
}

// resume goes on after errCorrupt, at the next member.
func (f *inflater) resume() { f.current.err = nil }

func (f *inflater) stop() { close(f.stopped) }

// members reads gzip members one after another.
type members struct {
	file   io.Reader
	input  *bufio.Reader
	gz     gzip.Reader
	inside bool
	start  int64 // where in the file the member starts, if it can seek
	lost   bool  // the member was found by searching, and may be no member
}

func (m *members) Read(p []byte) (n int, err error) {
	if !m.inside {
		if _, err := m.input.Peek(1); err != nil {
			return 0, err
		}
		m.start = m.offset()
		if err := m.gz.Reset(m.input); err != nil {
			return 0, m.recover(err)
		}
		m.gz.Multistream(false)
		m.inside = true
	}
	switch n, err = m.gz.Read(p); {
	case errors.Is(err, io.EOF):
		m.inside, m.lost = false, false
	case err != nil:
		return n, m.recover(err)
	}
	return n, nil
}

func (m *members) offset() int64 {
	if seeker, ok := m.file.(io.Seeker); ok {
		if at, err := seeker.Seek(0, io.SeekCurrent); err == nil {
			return at - int64(m.input.Buffered())
		}
	}
	return -1
}

// recover looks for the next member. Corrupt data may have led the decompressor
// into it, so the search starts just inside the bad one if the file can seek.
func (m *members) recover(cause error) error {
	if seeker, ok := m.file.(io.Seeker); ok && m.start >= 0 {
		if _, err := seeker.Seek(m.start+1, io.SeekStart); err != nil {
			return err
		}
		m.input.Reset(m.file)
	}
	reported := m.lost
	m.inside, m.lost = false, true
	for {
		ahead, err := m.input.Peek(m.input.Size())
		if i := bytes.Index(ahead, []byte(gzipMagic)); i >= 0 {
			_, _ = m.input.Discard(i)
			break
		}
		if err != nil {
			if _, _ = m.input.Discard(len(ahead)); !errors.Is(err, io.EOF) {
				return err
			} else if errors.Is(cause, io.ErrUnexpectedEOF) {
				return cause
			}
			break
		}
		_, _ = m.input.Discard(len(ahead) - len(gzipMagic))
	}
	if reported {
		return nil
	}
	return fmt.Errorf("%w: %s", errCorrupt, cause.Error()) // not wrapped: it may be ErrUnexpectedEOF
}

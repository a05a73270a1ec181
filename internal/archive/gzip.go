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

// An inflater's Read stops with one of these until resume.
var (
	errCorrupt = errors.New("compressed data is corrupt")
	// errNextRecord precedes a gzip member that starts with a record. It keeps a
	// wrong Content-Length from swallowing the records that follow.
	errNextRecord = errors.New("a record is shorter than it says")
)

// A piece is some decompressed data, and the error that follows it.
type piece struct {
	data    []byte
	members []int // where in data gzip members start
	err     error
}

// inflater decompresses on a goroutine of its own, beside the parsing.
//
// The WARC library could do it, but expects exactly one record in each gzip
// member: of an archive that was compressed as a whole, it reads only the first.
type inflater struct {
	full    chan piece
	free    chan []byte
	stopped chan struct{}

	current piece
	read    int // of current.data
}

// newInflater starts on the gzip members of file, which input reads.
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
				if !m.inside {
					p.members = append(p.members, len(p.data))
				}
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
	c := &f.current
	for f.read == len(c.data) {
		if c.err != nil {
			return 0, c.err
		}
		if c.data != nil {
			f.free <- c.data[:cap(c.data)]
		}
		*c, f.read = <-f.full, 0
	}
	for len(c.members) > 0 && !bytes.HasPrefix(c.data[c.members[0]:], []byte(warcMagic)) {
		c.members = c.members[1:]
	}
	end := len(c.data)
	if len(c.members) > 0 {
		if end = c.members[0]; end == f.read {
			return 0, errNextRecord
		}
	}
	n := copy(p, c.data[f.read:end])
	f.read += n
	return n, nil
}

// resume goes on after errCorrupt or errNextRecord.
func (f *inflater) resume() {
	if c := &f.current; f.read < len(c.data) {
		c.members = c.members[1:]
	} else {
		c.err = nil
	}
}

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
		m.start = offset(m.file, m.input)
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

// offset returns where in file the next byte of input is, or -1 if that is unknown.
func offset(file io.Reader, input *bufio.Reader) int64 {
	if seeker, ok := file.(io.Seeker); ok {
		if at, err := seeker.Seek(0, io.SeekCurrent); err == nil {
			return at - int64(input.Buffered())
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

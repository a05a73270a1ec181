package unpack

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// A format is a compression whose files are a row of members, each whole in itself.
type format interface {
	// magic is what to search for after damage.
	magic() string
	// open starts on the member that input is at. Its reader takes no more from input.
	open(input *bufio.Reader) (io.Reader, error)
}

// members reads the members of a file one after another. No Read crosses from one
// into the next.
type members struct {
	file    *Window
	format  format
	batches *batches // that have been decompressed ahead, or nil

	// A member that no batch has is decompressed here, as it is read.
	input  *bufio.Reader // of file
	stream io.Reader     // nil between members
	pieces pieces
	fresh  bool // the stream has given nothing yet
	lost   bool // the member was found by searching, and may be no member

	data []byte // not yet read
	err  error  // that follows data
}

func newMembers(file *Window, f format, b *batches) *members {
	input := bufio.NewReaderSize(file, minHistory/4) // so that what it reads ahead can be given back
	return &members{file: file, format: f, batches: b, input: input}
}

// wait returns once nothing is running.
func (m *members) wait() {
	m.pieces.running.Wait()
	if m.batches != nil {
		m.batches.wait()
	}
}

func (m *members) Read(p []byte) (int, error) {
	for len(m.data) == 0 && m.err == nil {
		startsMember := m.advance()
		if startsMember && bytes.HasPrefix(m.data, []byte(RecordMagic)) {
			return 0, ErrNextRecord
		}
	}
	n := copy(p, m.data)
	m.data = m.data[n:]
	if len(m.data) > 0 {
		return n, nil
	}
	err := m.err // with the last bytes, so that a bad checksum can be held against them
	if errors.Is(err, ErrCorrupt) {
		m.err = nil
	}
	return n, err
}

// advance sets data, or err, or neither if it has to be called again.
func (m *members) advance() (startsMember bool) {
	if m.stream == nil {
		if m.batches != nil {
			if member, ok := m.batches.next(); ok {
				m.data, m.lost = member, false
				return true
			}
		}
		m.err = m.open()
		if m.stream == nil {
			return false
		}
	}
	var err error
	m.data, err = m.pieces.next(m.stream, m.input, m.file)
	startsMember = m.fresh
	m.fresh = m.fresh && len(m.data) == 0
	switch {
	case IsEOF(err):
		m.close()
		m.lost = false
	case err != nil:
		falseFind := m.lost && startsMember && !bytes.HasPrefix(m.data, []byte(RecordMagic))
		if falseFind {
			m.data = nil
		}
		m.err = m.recover(err)
	}
	return startsMember
}

func (m *members) open() (err error) {
	m.file.SkipAny("\x00") // padding, as of a tape
	if len(m.file.Peek(1)) == 0 {
		return final(m.file.Err())
	}
	m.file.Mark()
	m.input.Reset(m.file)
	if m.stream, err = m.format.open(m.input); err != nil {
		return m.recover(err)
	}
	m.fresh = true
	return nil
}

// close gives back to the file what has been read beyond the member.
func (m *members) close() {
	m.file.Skip(-m.input.Buffered())
	m.stream = nil
}

// recover looks for the next member after a bad one. It returns nil if the damage
// has been reported already.
func (m *members) recover(cause error) error {
	m.close()
	if err := m.file.Err(); err != nil && !IsEOF(err) && errors.Is(cause, err) {
		return final(err)
	}
	reported := m.lost
	m.lost = true
	m.file.Backtrack() // corrupt data may have led the decompressor into the next member
	if !m.file.Find(m.format.magic()) {
		m.file.Skip(len(m.file.Buffered()))
		if errors.Is(cause, io.ErrUnexpectedEOF) {
			return io.ErrUnexpectedEOF
		}
	}
	if reported {
		return nil
	}
	return fmt.Errorf("%w: %s", ErrCorrupt, cause.Error()) // not wrapped: it may be ErrUnexpectedEOF
}

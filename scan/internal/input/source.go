package input

import (
	"errors"
	"io"

	"github.com/xrdscan/xrdscan/internal/body/lease"
)

// maxEmptyReads is how often in a row a reader may return nothing.
const maxEmptyReads = 100

var (
	errTooLarge = errors.New("document too large")
	errBadCount = errors.New("the reader returned an impossible count")
)

// source is the caller's input, counted before any decoding. Its Read returns
// either data or an error, and after an error always that error.
type source struct {
	reader     io.Reader
	data       []byte
	allowed    int64
	err        error
	emptyReads int
}

func (s *source) Read(p []byte) (n int, err error) {
	if s.allowed < int64(len(p)) {
		p = p[:max(s.allowed, 1)] // at the limit, one byte tells whether it is exceeded
	}
	switch {
	case s.err != nil:
		return 0, s.err
	case s.reader != nil:
		n, err = s.reader.Read(p)
	case len(s.data) == 0:
		return 0, io.EOF
	default:
		n = copy(p, s.data)
		s.data = s.data[n:]
	}
	return s.settle(p, n, err)
}

// settle checks and counts what a read into p has returned.
func (s *source) settle(p []byte, n int, err error) (int, error) {
	switch {
	case uint(n) > uint(len(p)):
		n, err = 0, errBadCount
	case int64(n) > s.allowed:
		n, err = 0, errTooLarge
	case n == 0 && err == nil:
		return s.retry(p)
	}
	s.allowed -= int64(n)
	if s.err = err; n > 0 {
		return n, nil
	}
	return 0, err
}

// retry follows a read that has returned nothing, which must not go on for ever.
func (s *source) retry(p []byte) (int, error) {
	if s.emptyReads == maxEmptyReads {
		s.err = io.ErrNoProgress
	}
	s.emptyReads++
	n, err := s.Read(p)
	s.emptyReads = 0
	return n, err
}

func (w *Window) failToRead(err error) bool {
	if errors.Is(err, errTooLarge) {
		return w.Exceed(w.End, "the document is larger than %d bytes", w.MaxDocument)
	}
	if lent, ok := w.source.reader.(*lease.Reader); ok && lent.BrokeOff(err) {
		// This is taken for the end of the input. If the document is not whole, Fail reports err.
		w.starved = true
		w.Warnings |= UnfinishedBody
		return false
	}
	w.Fail(IO, w.End, err.Error())
	w.Fault.Cause = err
	return false
}

package input

import (
	"errors"
	"io"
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
	reader  io.Reader
	data    []byte
	allowed int64
	err     error
}

func (s *source) Read(p []byte) (int, error) {
	if s.allowed < int64(len(p)) {
		p = p[:max(s.allowed, 1)] // at the limit, one byte tells whether it is exceeded
	}
	for tries := 0; s.err == nil; tries++ {
		var n int
		if s.reader != nil {
			n, s.err = s.reader.Read(p)
		} else {
			n = copy(p, s.data)
			if s.data = s.data[n:]; len(s.data) == 0 {
				s.err = io.EOF
			}
		}
		switch {
		case n < 0 || n > len(p):
			s.err = errBadCount
		case int64(n) > s.allowed:
			s.err = errTooLarge
		case n > 0:
			s.allowed -= int64(n)
			return n, nil
		case tries == maxEmptyReads && s.err == nil:
			s.err = io.ErrNoProgress
		}
	}
	return 0, s.err
}

// stop records why the input has ended, and returns false.
func (w *Window) stop(err error) bool {
	switch err { //nolint:errorlint // An error that wraps io.EOF is a failure, by io.Reader's contract.
	case io.EOF:
		w.starved = true
	case errTooLarge:
		w.Exceed(w.End, "the document is larger than %d bytes", w.MaxDocument)
	default:
		w.Fail(IO, w.End, err.Error())
		w.Fault.Cause = err
	}
	return false
}

package conns

import (
	"io"
	"sync/atomic"
	"time"
)

// Draining a body, so that its connection can be reused, stops after drainBytes or drainTime.
const drainBytes, drainTime = 64 << 10, 200 * time.Millisecond

// Discard drains a response's body within those limits, closes it, and returns when it is closed.
// The body of a [Transport] does so by itself when it is closed.
func Discard(rest io.ReadCloser) { _ = (&body{ReadCloser: rest, cancel: func(error) {}}).Close() }

type body struct {
	io.ReadCloser
	cancel   func(error)        // the request
	release  func(isSound bool) // the connection; may be nil
	err      error              // of the last read
	isClosed atomic.Bool
}

func (b *body) Read(p []byte) (n int, err error) {
	n, b.err = b.ReadCloser.Read(p)
	return n, b.err
}

func (b *body) Close() error {
	if b.isClosed.Swap(true) {
		return nil
	}
	isSound := b.err == nil || b.err == io.EOF //nolint:errorlint // It is never wrapped.
	ended := make(chan struct{})
	end := func() {
		b.cancel(nil) // first, since from Go 1.27 on, closing would start another drain
		_ = b.ReadCloser.Close()
		close(ended)
	}
	isEnding := false
	if b.err == nil {
		timer := time.AfterFunc(drainTime, end)
		_, _ = io.CopyN(io.Discard, b.ReadCloser, drainBytes)
		isEnding = !timer.Stop()
	}
	if !isEnding {
		end()
	}
	if <-ended; b.release != nil {
		b.release(isSound)
	}
	return nil
}

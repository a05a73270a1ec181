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
	release  func(isSound bool) // the connection; it may be nil, and only its first call counts
	hasEnded bool
	isClosed atomic.Bool
}

func (b *body) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if b.hasEnded = err != nil; b.hasEnded && b.release != nil {
		b.release(err == io.EOF)
	}
	return n, err
}

func (b *body) Close() error {
	if b.isClosed.Swap(true) {
		return nil
	}
	ended := make(chan struct{})
	end := func() {
		if b.release != nil {
			b.release(false)
		}
		b.cancel(nil) // before closing, which from Go 1.27 on would start another drain
		_ = b.ReadCloser.Close()
		close(ended)
	}
	if b.hasEnded {
		end()
		return nil
	}
	timer := time.AfterFunc(drainTime, end)
	if _, _ = io.CopyN(io.Discard, b, drainBytes); timer.Stop() {
		end()
	}
	<-ended
	return nil
}

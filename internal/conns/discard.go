package conns

import (
	"io"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

// Reading the rest of a body, to save its connection, is worth this many bytes and this long.
const drainBytes, drainTime = 64 << 10, 200 * time.Millisecond

// Discard closes a response's body, and returns when it is closed. The connection survives
// only if the body is read to the end.
func Discard(body io.ReadCloser) {
	if d, ok := body.(call.Discarder); ok {
		d.Discard()
		return
	}
	var closing sync.WaitGroup
	closing.Add(1)
	closeBody := func() {
		defer closing.Done()
		_ = body.Close()
	}
	timer := time.AfterFunc(drainTime, closeBody)
	_, _ = io.CopyN(io.Discard, body, drainBytes)
	if timer.Stop() {
		closeBody()
	}
	closing.Wait()
}

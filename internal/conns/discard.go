package conns

import (
	"io"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

// Draining a body, so that its connection can be reused, stops after drainBytes or drainTime.
const drainBytes, drainTime = 64 << 10, 200 * time.Millisecond

// Discard drains a response's body within those limits, closes it, and returns when it is closed.
// The connection can be reused only if the body has been read to its end.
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

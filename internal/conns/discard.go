package conns

import (
	"io"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

// Discard closes a response's body, and returns when it is closed. The connection survives
// only if the body is read to the end, which is worth a few bytes and a moment.
func Discard(body io.ReadCloser) {
	if d, ok := body.(call.Discarder); ok {
		d.Discard()
		return
	}
	const fewBytes, moment = 64 << 10, 200 * time.Millisecond
	var closing sync.WaitGroup
	closing.Add(1)
	closeBody := func() {
		defer closing.Done()
		_ = body.Close()
	}
	timer := time.AfterFunc(moment, closeBody)
	_, _ = io.CopyN(io.Discard, body, fewBytes)
	if timer.Stop() {
		closeBody()
	}
	closing.Wait()
}

package conns

import (
	"io"
	"time"
)

// Discard closes a response's body. Its connection survives only if it is read to
// the end, which is worth a few bytes and a moment.
func Discard(body io.ReadCloser) {
	const fewBytes, moment = 64 << 10, 200 * time.Millisecond
	timer := time.AfterFunc(moment, func() { _ = body.Close() })
	_, _ = io.CopyN(io.Discard, body, fewBytes)
	if timer.Stop() {
		_ = body.Close()
	}
}

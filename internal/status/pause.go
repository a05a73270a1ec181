package status

import (
	"net/http"
	"time"
)

// RetryAfter returns the pause that a header asks for, whatever the status, or 0.
func RetryAfter(h http.Header, now time.Time) time.Duration {
	return retryAfter(h.Get("Retry-After"), ServerTime(h, now))
}

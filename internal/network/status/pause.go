package status

import (
	"errors"
	"net/http"
	"time"
)

// ErrCrawlDelay is the cause of a lookup that a crawl has blocked rather than wait for a host's
// Crawl-delay. The command looks for it, to name the flag that would help.
var ErrCrawlDelay = CrawlDelay.Of(errors.New("the host's Crawl-delay is longer than the crawl may wait"))

// RetryAfter returns the pause that a header asks for, whatever the status, or 0.
func RetryAfter(h http.Header, now time.Time) time.Duration {
	return retryAfter(h.Get("Retry-After"), ServerTime(h, now))
}

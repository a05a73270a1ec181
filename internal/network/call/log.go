package call

import (
	"context"
	"log/slog"
	"net/http"
	"time"
)

// The messages of the records that a lookup logs.
const (
	// RequestMessage has the attributes "method", "url", "why", "status" or "error", and "took".
	RequestMessage = "request"
	// WaitMessage has the attribute "cause" and, if they are known, "at" and "for".
	WaitMessage = "wait"
)

// InDoubt is the cause of the wait for the verdict on a failure.
const InDoubt = "a failure that may be our own"

// LogRequest logs a request that has been sent at the time began, if there is a Logger.
func LogRequest(req *http.Request, began time.Time, resp *http.Response, err error) {
	c := From(req.Context())
	if c.Logger == nil {
		return
	}
	result := slog.Any("error", err)
	if err == nil && resp != nil {
		result = slog.Int("status", resp.StatusCode)
	}
	c.Logger.LogAttrs(req.Context(), slog.LevelInfo, RequestMessage,
		slog.String("method", req.Method), slog.String("url", req.URL.Redacted()), slog.String("why", c.Purpose),
		result, slog.Duration("took", time.Since(began).Round(time.Millisecond)))
}

// LogWait logs the start of a wait, if logger is not nil. at is the host or server for which the
// lookup waits, or "" if that is unknown. length is 0 if it is unknown.
func LogWait(logger *slog.Logger, cause, at string, length time.Duration) {
	if logger == nil {
		return
	}
	attrs := []slog.Attr{slog.String("cause", cause)}
	if at != "" {
		attrs = append(attrs, slog.String("at", at))
	}
	if length > 0 {
		attrs = append(attrs, slog.Duration("for", length.Round(time.Millisecond)))
	}
	logger.LogAttrs(context.Background(), slog.LevelInfo, WaitMessage, attrs...)
}

// Sleep pauses, and reports whether the context is still alive.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// WithPurpose returns a context whose requests are logged with a purpose.
func WithPurpose(ctx context.Context, purpose string) context.Context {
	c := From(ctx)
	if c.Logger == nil {
		return ctx
	}
	if c.Purpose = purpose; c.Fallback {
		c.Purpose += ", as a fallback"
	}
	return With(ctx, c)
}

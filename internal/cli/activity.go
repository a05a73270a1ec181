package cli

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

// A Wait is something that a crawl has logged that it waits for.
type Wait struct {
	Cause, At string
	Until     time.Time // zero if that is not known
}

// Activity follows a crawl through the records that it logs. Its zero value is ready for use.
type Activity struct {
	mu      sync.Mutex
	longest Wait // of the waits with a known end, the one that ends last
	open    Wait // the latest wait without a known end, if no server has answered since
}

// Logger returns a logger for [discover.Options] that feeds a. It passes the records on to next,
// unless that is nil.
func (a *Activity) Logger(next *slog.Logger) *slog.Logger {
	if next == nil {
		return slog.New(activityHandler{a})
	}
	return slog.New(slog.NewMultiHandler(activityHandler{a}, next.Handler()))
}

// Waiting returns the wait that best explains why a crawl is not over, or the zero Wait.
func (a *Activity) Waiting() Wait {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.open.Cause != call.InDoubt && a.longest.Until.After(time.Now()) {
		return a.longest
	}
	return a.open
}

func (a *Activity) note(w Wait, hasAnswer bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case hasAnswer:
		a.open = Wait{}
	case w.Until.After(a.longest.Until):
		a.longest = w
	case w.Until.IsZero() && w.Cause != "" && a.open.Cause != call.InDoubt: // which may well explain all other waits
		a.open = w
	}
}

type activityHandler struct{ activity *Activity }

func (activityHandler) Enabled(context.Context, slog.Level) bool { return true }
func (h activityHandler) WithAttrs([]slog.Attr) slog.Handler     { return h }
func (h activityHandler) WithGroup(string) slog.Handler          { return h }

func (h activityHandler) Handle(_ context.Context, r slog.Record) error {
	var w Wait
	var hasAnswer bool
	for attr := range r.Attrs {
		switch attr.Key {
		case "status":
			hasAnswer = true
		case "cause":
			w.Cause = attr.Value.String()
		case "at":
			w.At = attr.Value.String()
		case "for":
			w.Until = r.Time.Add(attr.Value.Duration())
		}
	}
	h.activity.note(w, hasAnswer)
	return nil
}

package cli

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/call"
)

// A Wait is a pause that a crawl has logged: why, at which host, and until when.
type Wait struct {
	Cause, At string
	Until     time.Time // zero if that is not known
}

// Activity follows a crawl through the records that it logs. Its zero value is ready for use.
type Activity struct {
	mu        sync.Mutex
	longest   Wait // of the waits with a known end, the one that ends last
	openEnded Wait // the latest wait without a known end, if no server has answered since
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
	if a.openEnded.Cause != call.InDoubt && a.longest.Until.After(time.Now()) {
		return a.longest
	}
	return a.openEnded
}

func (a *Activity) note(w Wait, gotResponse bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case gotResponse:
		a.openEnded = Wait{}
	case w.Until.After(a.longest.Until):
		a.longest = w
	case w.Until.IsZero() && w.Cause != "" && a.openEnded.Cause != call.InDoubt: // a suspected outage outranks the others, which it may cause
		a.openEnded = w
	}
}

type activityHandler struct{ activity *Activity }

func (activityHandler) Enabled(context.Context, slog.Level) bool { return true }
func (h activityHandler) WithAttrs([]slog.Attr) slog.Handler     { return h }
func (h activityHandler) WithGroup(string) slog.Handler          { return h }

func (h activityHandler) Handle(_ context.Context, r slog.Record) error {
	var w Wait
	var gotResponse bool
	for attr := range r.Attrs {
		switch attr.Key {
		case "status":
			gotResponse = true
		case "cause":
			w.Cause = attr.Value.String()
		case "at":
			w.At = attr.Value.String()
		case "for":
			w.Until = r.Time.Add(attr.Value.Duration())
		}
	}
	h.activity.note(w, gotResponse)
	return nil
}

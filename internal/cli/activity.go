package cli

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/call"
)

// ownFailure is the cause of the wait that a crawl logs when it cannot yet tell whose fault a failure is.
const ownFailure = "a failure that may be our own"

// A Wait is something that a crawl has logged that it waits for.
type Wait struct {
	Cause, At string
	Until     time.Time // zero if that is not known
}

// Activity follows a crawl through the records that it logs. Its zero value is ready for use.
type Activity struct {
	mu       sync.Mutex
	longest  Wait      // of the waits with a known end, the one that ends last
	open     Wait      // the latest wait without a known end, if no server has answered since
	answered time.Time // when a server last answered
	doubted  time.Time // the first failure since then that may be our own
}

// Logger returns a logger for [discover.Options] that feeds a. It passes the records on to next,
// unless that is nil.
func (a *Activity) Logger(next *slog.Logger) *slog.Logger {
	if next == nil {
		return slog.New(activityHandler{a})
	}
	return slog.New(slog.NewMultiHandler(activityHandler{a}, next.Handler()))
}

// Answered notes that a server has answered, or that a failure has been found to be a host's.
func (a *Activity) Answered() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.answered, a.doubted, a.open = time.Now(), time.Time{}, Wait{}
}

// Doubt returns when a server last answered, and when the first failure since then occurred that
// may be this machine's fault. Each is zero if there is none.
func (a *Activity) Doubt() (answered, doubted time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.answered, a.doubted
}

// Waiting returns the wait that best explains why a crawl is not over, or the zero Wait.
func (a *Activity) Waiting() Wait {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.doubted.IsZero() && a.longest.Until.After(time.Now()) {
		return a.longest
	}
	return a.open
}

func (a *Activity) noteWait(w Wait, start time.Time) {
	a.mu.Lock()
	defer a.mu.Unlock()
	switch {
	case w.Until.After(a.longest.Until):
		a.longest = w
	case w.Cause == ownFailure && a.doubted.IsZero():
		a.open, a.doubted = w, start
	case w.Until.IsZero() && a.doubted.IsZero():
		a.open = w
	}
}

type activityHandler struct{ activity *Activity }

func (activityHandler) Enabled(context.Context, slog.Level) bool { return true }
func (h activityHandler) WithAttrs([]slog.Attr) slog.Handler     { return h }
func (h activityHandler) WithGroup(string) slog.Handler          { return h }

func (h activityHandler) Handle(_ context.Context, r slog.Record) error {
	var w Wait
	for attr := range r.Attrs {
		switch attr.Key {
		case "status":
			h.activity.Answered()
		case "cause":
			w.Cause = attr.Value.String()
		case "at":
			w.At = attr.Value.String()
		case "for":
			w.Until = r.Time.Add(attr.Value.Duration())
		}
	}
	if r.Message == call.WaitMessage {
		h.activity.noteWait(w, r.Time)
	}
	return nil
}

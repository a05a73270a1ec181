package discover

import (
	"context"
	"errors"
	"net/url"
	"sync"
	"sync/atomic"

	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// A lookup is one call of a client, with its deadline.
type lookup struct {
	*Client
	*history
	ctx context.Context //nolint:containedctx // A lookup lasts for one call.
}

func (c *Client) run(ctx context.Context, find func(*lookup) (*Result, error)) (*Result, error) {
	if above, timeout := call.From(ctx), c.options.Timeout; above.Crawl != nil {
		above.Budget = &call.Budget{Whole: timeout, Left: timeout}
		ctx, above.Budget.End = context.WithCancelCause(ctx)
		defer above.Budget.End(nil)
		ctx = call.With(ctx, above)
	} else {
		var cancel context.CancelFunc
		above.Logger = c.options.Logger
		ctx, cancel = context.WithTimeout(call.With(ctx, above), timeout)
		defer cancel()
	}
	l := &lookup{Client: c, history: new(history), ctx: ctx}
	r, err := find(l)
	if exceeded := l.overLimit(); exceeded != nil {
		return nil, exceeded
	}
	if e, ok := errors.AsType[*Error](err); ok && e.Outcome == Failed && errors.Is(e, context.Cause(ctx)) {
		e.Reason = ReasonTimeout // whatever cause the caller has given up with
	}
	return r, err
}

// history is what a lookup has asked and been told. A shared fetch may outlive the
// call, and so use it concurrently.
type history struct {
	requests atomic.Int64
	memory   ledger

	mu       sync.Mutex
	backOffs map[string]Error // by host
}

// noteBackOff remembers an error by which a host tells the client to stay away.
func (h *history) noteBackOff(e *Error) {
	if !isBackOff(e) {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.backOffs == nil {
		h.backOffs = map[string]Error{}
	}
	h.backOffs[target.Normalize(e.URL).Host] = *e
}

// backOffError returns the error by which a URL's host has told the client to stay away, or nil.
func (h *history) backOffError(u *url.URL) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.backOffs) == 0 {
		return nil
	}
	if e, ok := h.backOffs[target.Normalize(u).Host]; ok {
		return &e
	}
	return nil
}

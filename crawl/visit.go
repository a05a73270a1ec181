package crawl

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/conns"
	"github.com/xrdscan/xrdscan/internal/status"
)

// A visit is one run of a job's lookup. Being its transport, it sees every request,
// whatever has led to it.
type visit struct {
	*crawler
	job *job

	mu         sync.Mutex // held during a request
	cancel     context.CancelCauseFunc
	shelvedAt  string   // the host that the job is to wait for, if it has not ended
	lastHost   string   // that it has made a request of
	misled     bool     // its time has run out on a connection that another lookup had left
	discovered *url.URL // the job's home, if this visit has had to fetch its robots.txt
}

type visitKey struct{}

func (v *visit) run(ctx context.Context) (*discover.Result, error) {
	ctx, v.cancel = context.WithCancelCause(context.WithValue(ctx, visitKey{}, v))
	v.job.record.rewind()
	result, err := v.lookUp(v.client, ctx, v.job.target)
	v.cancel(nil)
	v.mu.Lock() // a request that the lookup has left behind ends first
	defer v.mu.Unlock()
	v.cancel = nil
	return result, err
}

// politeTransport hands each request of the crawl's client to its visit.
type politeTransport struct{}

var errNoVisit = errors.New("crawl: a request without the context of a running Lookup")

func (politeTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	v, ok := req.Context().Value(visitKey{}).(*visit)
	if !ok {
		return nil, errNoVisit
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.cancel == nil || v.shelvedAt != "" {
		return nil, errNoVisit
	}
	return v.roundTrip(req)
}

// roundTrip answers from the job's record, or adds to it.
func (v *visit) roundTrip(req *http.Request) (*http.Response, error) {
	record := &v.job.record
	if earlier := record.find(req); earlier != nil {
		return earlier.replay(req)
	}
	resp, err := v.fetch(req)
	if err == nil {
		record.addResponse(req, resp)
	} else if v.shelvedAt == "" && !v.misled {
		record.addError(req, err)
	}
	return resp, err
}

// fetch makes a request if it is allowed, and when it is.
func (v *visit) fetch(req *http.Request) (*http.Response, error) {
	if err := v.permit(req.URL); err != nil {
		return nil, err
	}
	rules, err := v.rulesFor(req)
	if err != nil {
		return nil, err
	}
	if !rules.Allows(req.URL.RequestURI()) {
		return nil, fmt.Errorf("%w by robots.txt", discover.Refused)
	}
	resp, _, err := v.exchange(req, rules.Delay)
	return resp, err
}

func (v *visit) permit(u *url.URL) error {
	if name, _ := nameAndPort(u); v.excluded.cover(name) {
		return fmt.Errorf("%w, since %s is excluded", discover.Refused, name)
	}
	if err := v.policy.Check(u); err != nil {
		return fmt.Errorf("%w, since %w", discover.Refused, err)
	}
	return nil
}

// exchange makes a request in its host's turn, with the given Crawl-delay to follow. It
// takes another turn after a stale connection, and after a lookup's first short Retry-After.
func (v *visit) exchange(req *http.Request, delay time.Duration) (*http.Response, status.Verdict, error) {
	for wasStale := false; ; {
		resp, verdict, err := v.send(req, delay)
		isShortPause := verdict.RetryAfter > 0 && verdict.RetryAfter <= v.frontier.maxWait
		switch {
		case errors.Is(err, conns.ErrStale) && !wasStale && req.Context().Err() == nil:
			wasStale = true
		case verdict.Meaning == status.Blocked && isShortPause && !v.job.retried:
			v.job.retried = true
			conns.Discard(resp.Body)
		default:
			return resp, verdict, err
		}
	}
}

func (v *visit) send(req *http.Request, delay time.Duration) (*http.Response, status.Verdict, error) {
	if err := v.takeTurn(req); err != nil {
		return nil, status.Verdict{}, err
	}
	v.frontier.spend(v.job, delay)
	resp, err := v.network.Send(req)
	inherited := v.lastHost != req.URL.Host
	v.lastHost = req.URL.Host
	v.misled = v.misled || inherited && errors.Is(err, conns.ErrStale) && req.Context().Err() != nil
	if errors.Is(err, conns.ErrShortage) && req.Context().Err() == nil {
		v.abort(err)
	}
	if err != nil {
		return nil, status.Verdict{}, err
	}
	verdict := status.Judge(resp.StatusCode, resp.Header, time.Now())
	if verdict.Meaning == status.Redirect { // RFC 9110 10.2.3
		verdict.RetryAfter = status.RetryAfter(resp.Header, time.Now())
	}
	v.frontier.heed(v.job, resp.StatusCode, verdict)
	return resp, verdict, nil
}

// takeTurn returns when the job holds an unspent turn at the request's host.
func (v *visit) takeTurn(req *http.Request) error {
	w := wish{host: withPort(nameAndPort(req.URL)), mayShelve: v.job.record.isWhole()}
	if !status.IsFallback(req.Context()) {
		w.pace = v.pace
	}
	err := v.frontier.takeTurn(req.Context(), v.job, w)
	if errors.Is(err, errShelve) {
		v.shelvedAt = w.host
		v.cancel(errShelve)
	}
	return err
}

package discover

import (
	"context"
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func lrdd(template string) string { return `<Link rel="lrdd" template="` + template + `"/>` }

func TestAHostThatSaysStopIsNotAskedAgain(t *testing.T) {
	for _, stop := range []http.HandlerFunc{
		reply(429, ""), reply(451, ""), reply(500, "", "Retry-After", "9"), ok(aPage, "Cf-Mitigated", "challenge"),
	} {
		hostMeta := xrd(lrdd("/1") + lrdd("https://A.example.com:443/2") + lrdd("https://b.example.com/3"))
		w := startWeb(t, routes{"a/host-meta": ok(hostMeta), "a/1": stop, "b/3": jrd("")})
		assert.Len(t, found(t)(w.client(Options{}).Resource(t.Context(), ann)).Skipped, 2)
		assert.Equal(t, "a/host-meta a/1 b/3", w.seen())

		w = startWeb(t, routes{"a/": ok(aPage, "X-XRDS-Location", "/1"), "a/1": stop})
		err := second(w.client(Options{HeadFirst: true}).OpenID(t.Context(), ann))
		assert.Equal(t, "/1", asError(err).URL.Path)
		assert.Equal(t, "a/ a/1", w.seen())
	}
}

func TestEveryRequestToAWebFingerEndpointFollowsItsRules(t *testing.T) {
	const endpoint = "a.example.com" + fingerPath
	w := startWeb(t, routes{
		"a/host-meta": ok(xrd(lrdd("https://" + endpoint))),
		"a/webfinger": redirect("http://a.example.com/x"), "http:a/x": jrd(""), "http:a/webfinger": jrd(""),
	})
	c := w.client(Options{AllowHTTP: true})
	failed(t, Refused, second(c.Get(t.Context(), endpoint)))
	failed(t, Refused, found(t)(c.Resource(t.Context(), ann)).Skipped[0])
	assert.Equal(t, "a/webfinger a/host-meta a/webfinger", w.seen())
	assert.NotContains(t, w.all()[2].Header.Get("Accept"), "xml")
	found(t)(c.Get(t.Context(), "http://"+endpoint)) // which repeats nothing

	plain := start(t, false, routes{fingerPath: jrd("")})
	failed(t, Failed, second(plain.client(t, Options{AllowHTTP: true}).Get(t.Context(), plain.host+fingerPath)))
	assert.Empty(t, plain.seen())
}

func TestACallersTransportSeesTheDeadline(t *testing.T) {
	var left time.Duration
	transport := transportFunc(func(req *http.Request) (*http.Response, error) {
		end, _ := req.Context().Deadline()
		left = time.Until(end)
		return nil, Absent
	})
	c := New(Options{Timeout: time.Hour, HTTPClient: &http.Client{Transport: transport}})
	failed(t, Absent, second(c.Get(t.Context(), ann)))
	assert.InDelta(t, time.Hour, left, float64(time.Minute))
}

func TestGivingUpWithAnyCauseIsATimeout(t *testing.T) {
	cause := errors.New("shutting down")
	for name, lookUp := range lookups {
		ctx, cancel := context.WithCancelCause(t.Context())
		transport := transportFunc(func(req *http.Request) (*http.Response, error) {
			cancel(cause)
			return nil, context.Cause(req.Context()) // as net/http's does
		})
		err := second(lookUp(New(Options{HTTPClient: &http.Client{Transport: transport}}), ctx, ann))
		assert.Equal(t, ReasonTimeout, failed(t, Failed, err).Reason, name)
		assert.ErrorIs(t, err, cause)
	}
}

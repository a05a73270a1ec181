package discover_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
)

func ExampleClient_WebFinger() {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"links": [{"rel": "self", "href": "https://example.com/users/alice"}]}`)
	}))
	defer server.Close()

	// The options are only for the test server's sake.
	client := discover.New(discover.Options{HTTPClient: server.Client(), AllowPrivate: true})
	result, err := client.WebFinger(context.Background(), "alice@"+server.Listener.Addr().String(), "self")
	if fmt.Println(discover.OutcomeOf(err)); err == nil {
		fmt.Println(result.Document.Descriptors[0].Links[0].Href)
	}
	// Output:
	// found
	// https://example.com/users/alice
}

func ExampleClient_NodeInfo() {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		_, _ = io.WriteString(w, map[string]string{
			"/.well-known/nodeinfo": `{"links": [
				{"rel": "http://nodeinfo.diaspora.software/ns/schema/2.0", "href": "/2.0"}]}`,
			"/2.0": `{"software": {"name": "mastodon", "version": "4.3.1"}}`,
		}[req.URL.Path])
	}))
	defer server.Close()

	client := discover.New(discover.Options{HTTPClient: server.Client(), AllowPrivate: true})
	if result, err := client.NodeInfo(context.Background(), server.URL); err == nil {
		fmt.Println(result.NodeInfo.Software, result.NodeInfo.Version)
	}
	// Output: mastodon 4.3.1
}

func ExampleYadisLocation() {
	page := `<html><head><meta http-equiv="X-XRDS-Location" content="https://example.com/alice.xrds">`
	fmt.Println(discover.YadisLocation(http.Header{}, strings.NewReader(page)))
	// Output: https://example.com/alice.xrds <nil>
}

func ExampleClient_Actor() {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"links": [
			{"rel": "self", "type": "application/activity+json", "href": "https://example.com/users/alice"}]}`)
	}))
	defer server.Close()

	client := discover.New(discover.Options{HTTPClient: server.Client(), AllowPrivate: true})
	if result, err := client.Actor(context.Background(), "@alice@"+server.Listener.Addr().String()); err == nil {
		// The server has chosen this URL, so fetch it only through discover.NewTransport(false).
		fmt.Println(result.Actor)
	}
	// Output: https://example.com/users/alice
}

func ExampleClient_HostMeta() {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
			<Link rel="urn:xmpp:alt-connections:websocket" href="wss://example.com/xmpp"/></XRD>`)
	}))
	defer server.Close()

	client := discover.New(discover.Options{HTTPClient: server.Client(), AllowPrivate: true})
	if result, err := client.HostMeta(context.Background(), server.URL); err == nil {
		fmt.Println(result.URL.Path, result.Document.Descriptors[0].Links[0].Href)
	}
	// Output: /.well-known/host-meta wss://example.com/xmpp
}

func ExampleDetailOf() {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusTooManyRequests)
	}))
	defer server.Close()

	for _, allowPrivate := range []bool{true, false} {
		client := discover.New(discover.Options{HTTPClient: server.Client(), AllowPrivate: allowPrivate})
		_, err := client.HostMeta(context.Background(), server.URL)
		fmt.Println(discover.OutcomeOf(err), discover.DetailOf(err))
	}
	// Output:
	// blocked rate-limit
	// refused private-address
}

type loggingTransport struct{ next http.RoundTripper }

func (t loggingTransport) RoundTrip(req *http.Request) (*http.Response, error) {
	fmt.Println(req.Method, req.URL.Path)
	return t.next.RoundTrip(req)
}

// Middleware sees every request of a lookup, fallbacks included.
func ExampleOptions_wrap() {
	server := httptest.NewTLSServer(http.NotFoundHandler())
	defer server.Close()

	client := discover.New(discover.Options{
		Wrap:       func(next http.RoundTripper) http.RoundTripper { return loggingTransport{next} },
		HTTPClient: server.Client(), AllowPrivate: true,
	})
	_, err := client.HostMeta(context.Background(), server.URL)
	fmt.Println(discover.OutcomeOf(err))
	// Output:
	// GET /.well-known/host-meta
	// GET /.well-known/host-meta.json
	// absent
}

// A URL from a descriptor may lead into your own network. This transport refuses to go there.
func ExampleNewTransport() {
	internal := httptest.NewServer(http.NotFoundHandler())
	defer internal.Close()

	client := &http.Client{Transport: discover.NewTransport(false)}
	req, _ := http.NewRequestWithContext(context.Background(), http.MethodGet, internal.URL, nil)
	resp, err := client.Do(req)
	if err == nil {
		defer resp.Body.Close()
	}
	fmt.Println(discover.OutcomeOf(err), discover.DetailOf(err))
	// Output: refused private-address
}

// A crawler that fetches for itself hands the response over.
func ExampleOpen() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"links": [{"rel": "self", "href": "https://example.com/users/alice"}]}`)
	}))
	defer server.Close()

	req, _ := http.NewRequestWithContext(context.Background(), http.MethodGet, server.URL, nil)
	resp, err := server.Client().Do(req) //nolint:bodyclose // Open takes the body over.
	if err != nil {
		fmt.Println(err)
		return
	}
	s, err := discover.Open(resp)
	if err != nil {
		fmt.Println(err) // a status such as 404
		return
	}
	defer s.Close()
	for s.Next() {
		if e := s.Event(); e.Kind == model.KindLink {
			fmt.Println(e.Link.Href)
			break
		}
	}
	fmt.Println(s.Err())
	// Output:
	// https://example.com/users/alice
	// <nil>
}

func ExampleIsDescriptor() {
	for _, body := range []string{
		`<!DOCTYPE html><title>Welcome</title>`,
		`{"links": [{"rel": "next", "href": "/page/2"}]}`,
		`{"subject": "acct:alice@example.com", "links": []}`,
		`<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"/>`,
	} {
		fmt.Println(discover.IsDescriptor(nil, nil, []byte(body)))
	}
	// Output:
	// false
	// false
	// true
	// true
}

package discover_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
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

package main

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/outcome"
)

func servePages(pages map[string]string) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		if page, ok := pages[req.URL.Path]; ok {
			_, _ = io.WriteString(w, strings.ReplaceAll(page, "HOST", req.Host))
		} else {
			http.NotFound(w, req)
		}
	}
}

func TestDiscoverAnswers(t *testing.T) {
	host := serve(t, servePages(map[string]string{
		"/.well-known/nodeinfo": `{"links":[{"rel":"a","href":"/a"},
			{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.0","href":"/info"}]}`,
		"/info":                  "{\n\"software\": {\"name\": \"a\u202eb\", \"version\": \"1\"}, \"usage\": []}",
		"/.well-known/host-meta": xrd(`<Link rel="like" template="u:{object}/{uri}"/>`),
		"/id":                    `<link rel="openid2.provider" href="/op">`,
	}))
	discover := func(args string) output {
		return execute("", append(strings.Fields("discover "+strings.ReplaceAll(args, "HOST", host)), onLoopback...)...)
	}
	for args, want := range map[string]string{
		"nodeinfo --urls HOST":                              "http://HOST/info",
		"nodeinfo --urls --rel a HOST":                      "http://HOST/a",
		"openid --urls HOST/id":                             "http://HOST/op",
		"url --urls --rel a HOST/.well-known/nodeinfo":      "http://HOST/a",
		"resource --urls --var object=a&b a@HOST":           "u:a%26b/acct%3Aa%40" + url.QueryEscape(host),
		"host-meta --urls --var object=a --resource b HOST": "u:a/b",
	} {
		assert.Equal(t, output{stdout: strings.ReplaceAll(want, "HOST", host) + "\n"}, discover(args), args)
	}
	assert.Contains(t, timeMember.ReplaceAllString(discover("nodeinfo HOST").stdout, ""),
		`"status":200,"software":"a\u202eb","version":"1","server":"`+strings.TrimPrefix(host, "http://")+`",`+
			`"nodeinfo":{"software":{"name":"a\u202eb","version":"1"},"usage":[]}}`+"\n")

	o := discover("actor @ann")
	assert.Equal(t, []any{exitError, []any{"input"}}, []any{o.status, o.members(t, "reason")})
	assert.Contains(t, o.stderr, "the host is missing")
}

// The command trusts only the system's certificates, so the client is made here.
func TestTheAnswerOfActor(t *testing.T) {
	s := httptest.NewTLSServer(servePages(map[string]string{
		"/.well-known/webfinger": `{"subject":"acct:ann@HOST","links":[{"rel":"a","href":"/a"},
			{"rel":"self","type":"application/activity+json","href":"https://example.com/ann"}]}`,
	}))
	defer s.Close()
	account := "ann@" + s.Listener.Addr().String()
	p, err := cli.ProtocolNamed("actor")
	require.NoError(t, err)
	r, err := p.LookUp(discover.New(discover.Options{HTTPClient: s.Client(), AllowPrivate: true}), t.Context(), account)
	require.NoError(t, err)
	line, _ := outcome.Describe(r, nil)
	text, err := json.Marshal(line)
	require.NoError(t, err)
	assert.Contains(t, string(text),
		`"resource":"acct:`+account+`","account":"`+account+`","actor":"https://example.com/ann"`)
	r.Document = cli.Answer(p.Name, r.Document, r.Link)
	assert.Len(t, r.Document.Descriptors[0].Links, 1)
}

func TestDiscoverCompletesProtocols(t *testing.T) {
	assert.Regexp(t, `^host\t.*\nhost-meta\t.*\n:4\n$`, execute("", "__complete", "discover", "ho").stdout)
	assert.Equal(t, ":4\n", execute("", "__complete", "discover", "host", "").stdout)
}

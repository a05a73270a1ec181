package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
)

func TestCrawl(t *testing.T) {
	pages := map[string]string{
		"/":                      `<html><a href="/alice">Alice</a>`,
		"/alice":                 `<html><meta http-equiv="X-XRDS-Location" content="/alice.xrds">`,
		"/alice.xrds":            `<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)"><Service><Type>urn:login</Type></Service></XRD></XRDS>`,
		"/.well-known/host-meta": `{"links": [{"rel": "lrdd"}]}`,
	}
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		_, _ = io.WriteString(w, pages[req.URL.Path])
	}))
	defer site.Close()

	var out strings.Builder
	require.NoError(t, newCollector(discover.NewTransport(true), &out).Visit(site.URL+"/"))
	require.Equal(t, "/.well-known/host-meta link \"lrdd\"\n/alice.xrds service \"urn:login\"\n", strings.ReplaceAll(out.String(), site.URL, ""))
}

package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/discover"
)

func TestCrawl(t *testing.T) {
	pages := map[string]string{
		"/":                      `<html><a href="/alice">Alice</a><a href="/orders/7">Order</a>`,
		"/orders/7":              `{"links": [{"rel": "self", "href": "/orders/7"}]}`, // no JRD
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

func TestMaxDepthHoldsOnASiteThatAnswersEveryPathWithMoreLinks(t *testing.T) {
	var pages atomic.Int32
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if req.URL.Path != "/robots.txt" && pages.Add(1) < 50 {
			const page = `<html><meta http-equiv="X-XRDS-Location" content="/xrds%d"><a href="/page%[1]d">next</a>`
			fmt.Fprintf(w, page, pages.Load())
		}
	}))
	defer site.Close()

	require.NoError(t, newCollector(discover.NewTransport(true), io.Discard).Visit(site.URL+"/"))
	require.EqualValues(t, 5, pages.Load(), "two pages, the Yadis location of each, and host-meta")
}

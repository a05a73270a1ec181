package main

import (
	"net"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/valyala/fasthttp"
)

func TestFetch(t *testing.T) {
	const latin1 = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Link rel="lrdd" href="/"/>` +
		"<Link rel='lrdd' template='https://example.com/caf\xE9?{uri}'/></XRD>"
	bodies := map[string][]byte{
		"identity": []byte(latin1),
		"gzip":     fasthttp.AppendGzipBytes(nil, []byte(latin1)),
		"br":       fasthttp.AppendBrotliBytes(nil, []byte(latin1)),
		"zstd":     fasthttp.AppendZstdBytes(nil, []byte(latin1)),
	}
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		coding := req.URL.Path[1:]
		if bodies[coding] == nil {
			http.NotFound(w, req)
			return
		}
		w.Header().Set("Content-Type", "application/xrd+xml; charset=iso-8859-1")
		w.Header().Set("Content-Encoding", coding)
		_, _ = w.Write(bodies[coding])
	}))
	defer site.Close()

	client := newClient(new(net.Dialer))
	for coding := range bodies {
		template, err := fetch(client, site.URL+"/"+coding)
		require.NoError(t, err, coding)
		assert.Equal(t, "https://example.com/café?{uri}", template, coding)
	}
	_, err := fetch(client, site.URL+"/none")
	assert.EqualError(t, err, "status 404")
}

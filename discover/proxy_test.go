package discover

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestALookupGoesThroughAProxyOnAPrivateAddress(t *testing.T) {
	for _, scheme := range []string{"http", "socks5"} {
		proxy := testenv.NewProxy(t, scheme) // which connects nowhere
		client := New(Options{Proxy: proxy.URL})
		defer client.CloseIdleConnections()

		failed(t, Refused, second(client.Get(t.Context(), "https://10.0.0.1/a")))
		assert.Empty(t, proxy.Asked())

		e := failed(t, Failed, second(client.Get(t.Context(), "https://example.com/a")))
		assert.Equal(t, ReasonConnect, e.Reason)
		assert.Equal(t, []string{"example.com:443"}, proxy.Asked(), "the proxy resolves the name")
	}
}

func TestAProxysRefusalOfTheLoginIsNotTheHostsAnswer(t *testing.T) {
	for _, scheme := range []string{"http", "socks5"} {
		proxy := testenv.NewProxy(t, scheme).URL // which connects nowhere
		proxy.User = url.UserPassword("ann", "s3cret2")
		client := New(Options{Proxy: proxy, AllowHTTP: true})
		defer client.CloseIdleConnections()
		for _, target := range []string{"http://example.com/a", "https://example.com/a"} {
			err := second(client.Get(t.Context(), target))
			assert.ErrorIs(t, err, Failed)
			assert.ErrorIs(t, err, conns.ErrProxyLogin)
			assert.NotContains(t, err.Error(), "s3cret")
		}
	}
}

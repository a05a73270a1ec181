package conns

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/internal/call"
)

// ErrProxyLogin means that the proxy's credentials are missing or wrong.
var ErrProxyLogin = errors.New("the proxy has refused the login; give user:password@ in its URL")

// IsHTTPProxy reports whether a proxy, which may be nil, speaks HTTP rather than SOCKS. Such a proxy
// makes a request for an http URL on our behalf, so its own errors look like the host's.
func IsHTTPProxy(proxy *url.URL) bool {
	return proxy != nil && proxy.Scheme != "socks5" && proxy.Scheme != "socks5h"
}

// checkTunnel is an [http.Transport.OnProxyConnectResponse]. It gives a proxy's failure to
// reach a host the type of any other failure to connect.
func checkTunnel(_ context.Context, _ *url.URL, _ *http.Request, resp *http.Response) error {
	switch resp.StatusCode {
	case http.StatusOK:
		return nil
	case http.StatusProxyAuthRequired, http.StatusUnauthorized: // tinyproxy sends the latter for a wrong password
		return call.Mark(ErrProxyLogin, call.ErrProxy)
	}
	return &net.OpError{Op: "connect", Err: fmt.Errorf("the proxy has answered with status %d", resp.StatusCode)}
}

// refusesLogin reports whether the response to a request in plain HTTP is an HTTP proxy's refusal of
// the login. tinyproxy's own 401 is recognised by its realm, and by lacking the Via header that
// tinyproxy adds to the responses that it forwards.
func refusesLogin(resp *http.Response) bool {
	return resp.StatusCode == http.StatusProxyAuthRequired ||
		resp.StatusCode == http.StatusUnauthorized && resp.Header.Get("Via") == "" &&
			resp.Header.Get("WWW-Authenticate") == `Basic realm="Tinyproxy"`
}

// isSOCKSLogin reports whether the login at a SOCKS proxy has failed. net/http gives these errors no type.
func isSOCKSLogin(op *net.OpError) bool {
	return op.Op == "socks connect" &&
		(strings.Contains(op.Err.Error(), "authentication") || strings.Contains(op.Err.Error(), "username/password"))
}

// WithProxy returns a copy of a transport that sends all requests through a proxy. Its errors
// never repeat the proxy's URL, which may have a password in it.
func WithProxy(transport http.RoundTripper, proxy *url.URL) (*http.Transport, error) {
	plain, ok := transport.(*http.Transport)
	switch {
	case !slices.Contains([]string{"http", "https", "socks5", "socks5h"}, proxy.Scheme) || proxy.Hostname() == "":
		return nil, errors.New("the proxy must be a URL such as http://proxy.example.com:3128, " +
			"with the scheme http, https or socks5")
	case !ok:
		return nil, errors.New("a Proxy cannot be given to a transport that is not an *http.Transport; " +
			"set it in that transport")
	}
	plain = cloneTransport(plain)
	plain.Proxy = http.ProxyURL(proxy)
	return plain, nil
}

package conns

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/dial"
)

// ErrProxyLogin means that the proxy's credentials are missing or wrong.
var ErrProxyLogin = call.Mark(errors.New("the proxy has refused the login; give user:password@ in its URL"), call.ErrOurs)

// IsProxyURL reports whether a URL names a proxy of a kind that can be used.
func IsProxyURL(u *url.URL) bool { return defaultPorts[u.Scheme] != "" && u.Hostname() != "" }

// isHTTPProxy reports whether a proxy, which may be nil, speaks HTTP rather than SOCKS.
func isHTTPProxy(proxy *url.URL) bool {
	return proxy != nil && proxy.Scheme != "socks5" && proxy.Scheme != "socks5h"
}

// IsForwarded reports whether a proxy makes the request for a URL on our behalf, rather than
// give us a tunnel. Its own errors are then responses, like the host's.
func IsForwarded(u, proxy *url.URL) bool { return u.Scheme == "http" && isHTTPProxy(proxy) }

// attemptsProxy is an [http.Transport.Proxy]. The user's function has been called already, and may
// return something else each time.
func attemptsProxy(req *http.Request) (*url.URL, error) {
	proxy := attemptOf(req.Context()).Proxy
	if proxy != nil && proxy.Scheme == "https" { // see dialProxy
		return &url.URL{Scheme: "http", User: proxy.User, Host: addressOf(proxy)}, nil
	}
	return proxy, nil
}

// dialProxy connects to a proxy, and sets up TLS with one of the scheme https. net/http would offer
// that HTTP/2, and then speak HTTP/1.1.
func (c *connector) dialProxy(ctx context.Context, proxy *url.URL) (net.Conn, error) {
	ctx = dial.WithHint(ctx, dial.Hint{IsProxy: true})
	if proxy.Scheme == "https" && c.secure != nil {
		return c.secure(ctx, "tcp", addressOf(proxy))
	}
	conn, err := c.plain(ctx, "tcp", addressOf(proxy))
	if err != nil || proxy.Scheme != "https" {
		return conn, err
	}
	config := cmp.Or(c.http1.TLSClientConfig, new(tls.Config)).Clone()
	config.ServerName = cmp.Or(config.ServerName, proxy.Hostname())
	client := tls.Client(conn, config)
	if err := client.HandshakeContext(ctx); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return client, nil
}

type tunnelHook = func(context.Context, *url.URL, *http.Request, *http.Response) error

// checkingTunnels returns an [http.Transport.OnProxyConnectResponse] that first calls the user's, if any.
func checkingTunnels(users tunnelHook) tunnelHook {
	return func(ctx context.Context, proxy *url.URL, req *http.Request, resp *http.Response) error {
		if users != nil {
			if err := users(ctx, proxy, req, resp); err != nil {
				return err
			}
		}
		switch code, isProbe := resp.StatusCode, attemptOf(ctx).isProbe; {
		case code == http.StatusOK && isProbe:
			return errTunnelMade
		case code == http.StatusOK:
			return nil
		case code == http.StatusProxyAuthRequired, code == http.StatusUnauthorized: // tinyproxy's, for a wrong password
			return ErrProxyLogin
		case isProbe && code < http.StatusInternalServerError && !strings.HasSuffix(req.Host, ":443"):
			return call.ErrNoProbe // many proxies make tunnels only to that port
		}
		return proxyError(resp)
	}
}

// proxyError gives a proxy's refusal or failure to reach a host the type of any other failure to connect.
func proxyError(resp *http.Response) error {
	return &net.OpError{Op: "connect", Err: fmt.Errorf("the proxy has answered with status %d", resp.StatusCode)}
}

// madeByProxy returns an error if the response to a forwarded request shows that the proxy has made it
// up. Some say so (RFC 9209 2.1.1, and Squid). tinyproxy names itself, and leaves out the Via that it
// adds to what it forwards.
func madeByProxy(resp *http.Response, mayRefuseLogin bool) error {
	h := resp.Header
	isTinyproxy := h.Get("Via") == "" &&
		(strings.HasPrefix(h.Get("Server"), "tinyproxy") || h.Get("WWW-Authenticate") == `Basic realm="Tinyproxy"`)
	nearest := h.Values("Proxy-Status")
	switch code := resp.StatusCode; {
	case code < http.StatusBadRequest:
	case mayRefuseLogin && (code == http.StatusProxyAuthRequired || code == http.StatusUnauthorized && isTinyproxy):
		return ErrProxyLogin
	case isTinyproxy, h.Get("X-Squid-Error") != "", len(nearest) > 0 && reportsError.MatchString(nearest[len(nearest)-1]):
		return proxyError(resp)
	}
	return nil
}

// reportsError matches a Proxy-Status whose last member, which is the proxy nearest to us, has an error.
var reportsError = regexp.MustCompile(`; *error=([^,"]|"[^"]*")*$`)

// MayBeFromProxy reports whether the response to a forwarded request is an error such as a proxy
// gives, with nothing to show who has sent it.
func MayBeFromProxy(resp *http.Response) bool {
	code := resp.StatusCode
	isUsual := code >= http.StatusInternalServerError || code == http.StatusForbidden || code == http.StatusProxyAuthRequired
	return isUsual && resp.Header.Get("Via") == ""
}

// isSOCKSLogin reports whether the login at a SOCKS proxy has failed. net/http gives these errors no type.
func isSOCKSLogin(op *net.OpError) bool {
	return op.Op == "socks connect" &&
		(strings.Contains(op.Err.Error(), "authentication") || strings.Contains(op.Err.Error(), "username/password"))
}

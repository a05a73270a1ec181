package doctor

import (
	"errors"
	"fmt"
	"mime"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

const useHTTPS = "Use HTTPS. Behind a proxy that ends TLS, tell the server its public URL or pass X-Forwarded-Proto on."

var (
	connectionRule  = rule{"connection", "RFC 9110 4.3.3", "Start the server, and open its port to the internet."}
	certificateRule = rule{"certificate", "RFC 9110 4.3.4", "Renew the certificate."}
	publicRule      = rule{"public-address", "RFC 6890", "Give the server's public name here. Behind a reverse proxy, pass the Host header on."}
	redirectRule    = rule{"redirect", "RFC 9110 15.4", "Redirect straight to the document's https URL."}
	bodyRule        = rule{"body", "RFC 9110 6.1, 8.4", "Send the whole document, with a true Content-Length and Content-Encoding."}
)

// failures has the rule that a failed request has broken, by the failure's detail.
var failures = map[string]rule{
	"no-such-host": {"dns", "RFC 1034 5.2.1", "Correct the name, or give it an A or AAAA record."},
	"expired":      certificateRule,
	"wrong-name":   certificateRule.withFix("Get a certificate that has this name."),
	"untrusted":    certificateRule.withFix("Get a certificate from a public authority, and serve its intermediate ones with it."),
	"handshake":    connectionRule.withFix("Serve TLS 1.2 or later for this name on this port."),
}

// ask makes a request and reports no result. It ends the exam if the context has ended, if our
// policy refuses the target, or if the response is needed and the failure is on our side.
func (e *exam) ask(r request, needed bool) *response {
	if e.err != nil {
		return &response{url: r.URL, err: e.err}
	}
	r.httpsOnly = r.httpsOnly || !e.options.AllowHTTP
	resp := e.fetcher.follow(e.ctx, r)
	isTarget := !e.begun && len(resp.redirects) == 0
	e.begun = true
	switch {
	case e.ctx.Err() != nil:
		e.err = e.ctx.Err()
	case isTarget && errors.Is(resp.err, discover.Refused), needed && e.isLocalFailure(resp.err):
		e.err = resp.err
	}
	return resp
}

// isLocalFailure reports whether a failure may lie with our resolver, network or proxy, and so
// says nothing about the server. Behind a proxy, that is every failure but a bad certificate, a
// refusal by our policy, and a server that does not respond.
func (e *exam) isLocalFailure(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "proxyconnect" { // be it for the proxy's certificate
		return true
	}
	switch detail := discover.DetailOf(err); {
	case err == nil, errors.Is(err, discover.Refused), failures[detail].check == certificateRule.check:
		return false
	case detail == "no-answer", detail == "resolver-error", detail == "unreachable":
		return true
	default:
		return e.options.Proxy != nil && detail != "no-response"
	}
}

// fetch makes a request, and checks its certificates and redirects. It returns nil if there is no
// final response.
func (e *exam) fetch(r request) *response {
	resp := e.ask(r, true)
	if !e.checkRoute(resp, Error) {
		return nil
	}
	return resp
}

// checkRoute checks the certificates and the redirects that have led to a response, and reports
// whether it is a final response. A server that cannot be reached is reported at the level
// unreachable.
func (e *exam) checkRoute(resp *response, unreachable Level) bool {
	for i, hop := range resp.redirects {
		e.checkCertificate(hop)
		if !slices.ContainsFunc(resp.redirects[:i], func(r *response) bool { return *r.url == *hop.url }) {
			e.checkRedirect(hop, resp)
		}
	}
	if resp.err != nil {
		e.noteFailure(resp, unreachable)
		return false
	}
	e.checkCertificate(resp)
	switch {
	case resp.verdict().Meaning != status.Redirect:
		return true
	case resp.leavesHTTPS():
		e.note(Error, onlyHTTPS(redirectRule.check, resp.url), resp.url, "status %d leaves HTTPS for %s", resp.status, resp.location())
	case resp.location() == nil:
		e.note(Error, redirectRule, resp.url, "status %d leads nowhere: its Location is %q", resp.status, resp.header.Get("Location"))
	default:
		e.note(Error, redirectRule, resp.url, "there is no end after %d redirects", maxRedirects)
	}
	return false
}

func (e *exam) noteFailure(resp *response, unreachable Level) {
	cause := resp.err
	if failed, ok := errors.AsType[*discover.Error](cause); ok && failed.Err != nil {
		cause = failed.Err
	}
	broken, known := failures[discover.DetailOf(resp.err)]
	switch {
	case errors.Is(resp.err, discover.Refused):
		e.note(Error, publicRule, resp.url, "others will not connect: %v", cause)
	case broken.check == certificateRule.check:
		e.note(Error, broken, resp.url, "%v", cause)
	case known:
		e.note(unreachable, broken, resp.url, "%v", cause)
	default:
		e.note(unreachable, connectionRule, resp.url, "no response: %v", cause)
	}
}

func (e *exam) checkCertificate(r *response) {
	server := r.url.Scheme + "://" + target.Server(r.url)
	if e.certChecked[server] {
		return
	}
	e.certChecked[server] = true
	if r.url.Scheme == "http" {
		e.note(Warning, onlyHTTPS("https", r.url), r.url, "this is plain HTTP, which many clients do not use")
	}
	if c := r.certificate; c != nil {
		const soon = 14 * 24 * time.Hour
		end := c.NotAfter.UTC().Format(time.DateOnly)
		if time.Until(c.NotAfter) < min(soon, c.NotAfter.Sub(c.NotBefore)/10) {
			e.note(Warning, certificateRule, r.url, "valid for %s, but only until %s", r.url.Hostname(), end)
		} else {
			e.note(OK, certificateRule, r.url, "valid for %s until %s", r.url.Hostname(), end)
		}
	}
}

// onlyHTTPS returns a check's rule against plain HTTP, for what is asked at a URL or named there.
func onlyHTTPS(check string, u *url.URL) rule {
	switch {
	case u.Query().Has("resource"):
		return rule{check, webFingerQuerySpec, useHTTPS}
	case strings.HasPrefix(u.Path, target.HostMetaPath):
		return rule{check, "RFC 6415 5", useHTTPS}
	}
	return rule{check, "our policy, without --allow-http", useHTTPS}
}

// checkRedirect checks a redirect that has been followed, on the way to the last response.
func (e *exam) checkRedirect(hop, last *response) {
	next, resource := hop.location(), hop.url.Query().Get("resource")
	rest, _ := url.PathUnescape(next.RequestURI())
	switch {
	case hop.leavesHTTPS():
		e.note(Warning, onlyHTTPS(redirectRule.check, hop.url), hop.url, "status %d leaves HTTPS for %s", hop.status, next)
	case resource != "" && !next.Query().Has("resource") && !strings.Contains(rest, resource):
		keepQuery := rule{redirectRule.check, "RFC 7033 4.2", "Keep the query in the redirect. In nginx: return 301 https://HOST$request_uri;"}
		e.note(errorIf(target.IsWebFinger(next) || !last.isDocument()), keepQuery, hop.url, "status %d to %s drops ?resource=", hop.status, next)
	default:
		e.note(OK, redirectRule, hop.url, "status %d to %s", hop.status, next)
	}
}

// checkStatus reports whether a response has status 200 and a whole body. Another status is
// reported at the given level.
func (e *exam) checkStatus(r *response, level Level, source string) bool {
	const letThrough = "Let programs through to this path: exempt it from the login, the firewall and the bot protection."
	broken := rule{"status", source, "Answer with status 200 and the document. The server's log may say why it does not."}
	switch verdict := r.verdict(); {
	case r.isDocument() && r.bodyErr != nil:
		e.note(Error, bodyRule, r.url, "the body cannot be read: %v", r.bodyErr)
	case r.isDocument():
		e.note(OK, broken, r.url, "%s", r.statusText())
		return true
	case verdict.Challenge:
		e.note(level, broken.withFix(letThrough), r.url, "%s with a challenge that only a browser can pass", r.statusText())
	case verdict.Meaning == status.Blocked:
		e.note(level, broken.withFix(letThrough), r.url, "%s", r.statusText())
	case verdict.Meaning == status.Absent:
		e.note(level, broken.withFix("See that this exists, and that the web server passes the path and its query to your program."), r.url, "%s", r.statusText())
	default:
		e.note(level, broken, r.url, "%s", r.statusText())
	}
	return false
}

// mediaType returns the Content-Type without its parameters, in lower case.
func (r *response) mediaType() string {
	name, _, _ := strings.Cut(r.header.Get("Content-Type"), ";")
	return strings.ToLower(strings.TrimSpace(name))
}

// hasProfile reports whether the Content-Type has a profile among others.
func (r *response) hasProfile(profile string) bool {
	_, parameters, _ := mime.ParseMediaType(r.header.Get("Content-Type"))
	return slices.Contains(strings.Fields(parameters["profile"]), profile)
}

// checkType reports the Content-Type: as OK if right is set, and else at the given level, with
// want as the fix.
func (e *exam) checkType(r *response, right bool, want string, level Level, source string) {
	broken := rule{"content-type", source, fmt.Sprintf("Send the header Content-Type: %s", want)}
	switch got := r.header.Get("Content-Type"); {
	case right:
		e.note(OK, broken, r.url, "%s", got)
	case got == "":
		e.note(level, broken, r.url, "there is no Content-Type")
	default:
		e.note(level, broken, r.url, "the Content-Type is %q, not %s", got, want)
	}
}

// checkCORS checks that a web page may read a response. A missing or repeated header is reported
// at the given level.
func (e *exam) checkCORS(r *response, level Level, source string) {
	const name = "Access-Control-Allow-Origin"
	broken := rule{"cors", source, "Send the header " + name + ": *"}
	for _, hop := range r.redirects {
		if hop.header.Get(name) == "" {
			e.note(Warning, broken.withFix("Send the header %s: * with the redirect too.", name), hop.url,
				"the redirect has no %s, so web pages cannot follow it", name)
		}
	}
	switch value := strings.Join(r.header.Values(name), ", "); {
	case value == "*", value == origin:
		e.note(OK, broken, r.url, "%s: %s", name, value)
	case value == "":
		e.note(level, broken, r.url, "there is no %s, so web pages cannot read this", name)
	case strings.Contains(value, ","):
		e.note(level, broken.withFix("Send it once, as *: from your program or from the web server, not from both."), r.url,
			"%s has several values, %q, which browsers reject", name, value)
	default:
		e.note(Warning, broken, r.url, "%s is %q, so other web pages cannot read this", name, value)
	}
}

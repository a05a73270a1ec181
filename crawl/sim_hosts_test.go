package crawl

import (
	"cmp"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/crawl/internal/frontier"
)

const (
	shortDelay, longDelay = 3 * time.Second, time.Minute
	retryAfter            = 7 * time.Second
)

// host returns the host of a name. Any name that the scenario lacks does not exist, but for the excluded one.
func (s *simulation) host(name string) *simHost {
	label, _, _ := strings.Cut(strings.TrimPrefix(name, "www."), ".")
	if n, err := strconv.Atoi(label[1:]); err == nil && label[0] == 'h' {
		return s.hosts[n]
	}
	h := &simHost{name: name, server: s.servers[0], protocol: "http/1.1", dns: "nxdomain", robots: "none"}
	if label+".example.com" == excludedName {
		h.dns, h.excluded = "a", true
	}
	return h
}

func (h *simHost) allows(path string) bool {
	return h.robots != "closed" && (h.robots != "some" || !strings.HasPrefix(path, hostMeta))
}

func (h *simHost) delay() time.Duration {
	return map[string]time.Duration{"delay": shortDelay, "long-delay": longDelay}[h.robots]
}

// mayBlock reports whether the host can make a crawl decline requests out of politeness.
func (s *simulation) mayBlock(h *simHost) bool {
	limits := func(h *simHost) bool {
		return h.server.state == "limiting" || h.kind == "429" || h.kind == "retry-after" || h.robots == "429"
	}
	for _, other := range s.hosts {
		if limits(other) && (other.server == h.server || s.viaProxy) {
			return true
		}
	}
	return h.robots == "long-delay" || h.robots == "challenge" || h.kind == "challenge"
}

// A manner is what the hosts know of how they have been asked.
type manner struct {
	active    int
	notBefore time.Duration
	hasRules  bool
	limited   map[string]bool // the hosts of a server that have answered with 429
}

func (s *simulation) manner(key string) *manner {
	if s.manners[key] == nil {
		s.manners[key] = &manner{limited: map[string]bool{}}
	}
	return s.manners[key]
}

// serve holds each request of the crawl against its third rule, and answers it.
func (s *simulation) serve(w http.ResponseWriter, req *http.Request) {
	h, isRobots := s.host(req.Host), req.URL.Path == "/robots.txt"
	if s.isCrawling.Load() {
		arrived := s.now()
		if !sleep(req.Context(), time.Microsecond) { // so that requests which have just been given up end first
			return
		}
		defer s.checkRequest(h, req, arrived)()
	}
	if !sleep(req.Context(), h.server.latency) {
		return
	}
	response := &statusWriter{w, http.StatusOK}
	switch {
	case isRobots:
		s.serveRobots(h)(response, req)
	case h.server.state == "limiting":
		response.WriteHeader(http.StatusTooManyRequests)
	default:
		s.serveKind(h)(response, req)
	}
	if s.isCrawling.Load() && len(s.outages) == 0 { // a pause is owed only if the response is sure to arrive
		s.notePauses(h, req, response)
	}
}

type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// notePauses notes the least pauses that a response asks for.
func (s *simulation) notePauses(h *simHost, req *http.Request, w *statusWriter) {
	s.mu.Lock()
	defer s.mu.Unlock()
	seconds, _ := strconv.Atoi(w.Header().Get("Retry-After"))
	pause, host, server := time.Duration(seconds)*time.Second, s.manner(h.name), s.manner(s.serverOf(h, req))
	if w.Header().Get("Cf-Mitigated") != "" {
		pause = frontier.ChallengePause
	}
	if w.status == http.StatusTooManyRequests {
		pause = max(pause, frontier.FirstPause)
	}
	host.notBefore = max(host.notBefore, s.now()+pause)
	// With several requests at once, some may rightly be on their way when the pause begins.
	if h.server.state == "limiting" && s.options.PerServer == 1 && !s.viaProxy && w.status == http.StatusTooManyRequests {
		if server.limited[h.name] = true; len(server.limited) >= frontier.InARow {
			server.notBefore = s.now() + frontier.FirstPause
		}
	}
}

func (s *simulation) serverOf(h *simHost, req *http.Request) string {
	if s.viaProxy {
		return h.name[strings.LastIndex(h.name, "example."):]
	}
	return req.Context().Value(http.LocalAddrContextKey).(net.Addr).String() //nolint:errcheck // It is one.
}

func (s *simulation) checkRequest(h *simHost, req *http.Request, arrived time.Duration) (ended func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	host, server, isRobots := s.manner(h.name), s.manner(s.serverOf(h, req)), req.URL.Path == "/robots.txt"
	host.active++
	server.active++
	redirected, _ := time.ParseDuration(req.URL.Query().Get("not-before"))
	for fault, isBroken := range map[string]bool{
		"to an excluded name":                    h.excluded,
		"before robots.txt":                      !isRobots && !host.hasRules,
		"against robots.txt":                     !isRobots && !h.allows(req.URL.Path),
		"before its turn at the host":            arrived < host.notBefore || host.active > 1,
		"before its turn at the server":          arrived < server.notBefore || server.active > s.options.PerServer,
		"before the Retry-After of its redirect": arrived < redirected,
	} {
		if isBroken {
			s.t.Errorf("rule 3: at %v, a request for %s%s %s", arrived, h.name, req.URL, fault)
		}
	}
	gap := interval(s.options.Rate)
	if !isRobots {
		gap = max(gap, h.delay())
	}
	host.notBefore = arrived + gap
	host.hasRules = host.hasRules || isRobots && !among(h.robots, "502 429 challenge moved-to-excluded hang reset")
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		host.active--
		server.active--
	}
}

func hangUp(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

var challenge = reply(http.StatusForbidden, "", "Cf-Mitigated", "challenge")

func (s *simulation) serveRobots(h *simHost) http.HandlerFunc {
	switch h.robots {
	case "open":
		return say("User-agent: *\nDisallow: /private")
	case "closed":
		return say(closed)
	case "some":
		return say("User-agent: *\nDisallow: " + hostMeta)
	case "delay", "long-delay":
		return crawlDelay(int(h.delay().Seconds()))
	case "502":
		return reply(http.StatusBadGateway, "")
	case "429":
		return reply(http.StatusTooManyRequests, "")
	case "challenge":
		return challenge
	case "moved":
		return moveTo("https://" + s.hosts[0].name + "/robots.txt")
	case "moved-to-excluded":
		return moveTo("https://" + excludedName + "/robots.txt")
	case "hang":
		return hang
	case "reset":
		return hangUp
	}
	return http.NotFound
}

func (s *simulation) serveKind(h *simHost) http.HandlerFunc {
	return func(w http.ResponseWriter, req *http.Request) {
		switch h.kind {
		case "absent":
			http.NotFound(w, req)
		case "page":
			say(`<html><head><link rel="openid.server" href="/op">`)(w, req)
		case "moved":
			moveTo("https://"+h.peer.name+req.URL.RequestURI())(w, req)
		case "moved-later":
			query := req.URL.Query()
			query.Set("not-before", (s.now() + retryAfter).String())
			w.Header().Set("Retry-After", fmt.Sprint(retryAfter.Seconds()))
			moveTo("https://"+h.peer.name+req.URL.Path+"?"+query.Encode())(w, req)
		case "429":
			w.WriteHeader(http.StatusTooManyRequests)
		case "retry-after":
			reply(http.StatusTooManyRequests, "", "Retry-After", fmt.Sprint(retryAfter.Seconds()))(w, req)
		case "challenge":
			challenge(w, req)
		case "500":
			w.WriteHeader(http.StatusInternalServerError)
		case "hang":
			hang(w, req)
		case "reset":
			hangUp(w, req)
		case "drip", "cut":
			_, _ = io.WriteString(w, `{"links":[`)
			for http.NewResponseController(w).Flush() == nil && sleep(req.Context(), 3*time.Second) {
				if _, _ = io.WriteString(w, " "); h.kind == "cut" {
					hangUp(w, req)
				}
			}
		case "slow":
			sleep(req.Context(), time.Second)
			fallthrough
		default:
			serveDocument(h, w, req)
		}
	}
}

// serveDocument speaks every protocol. A host of the kind "linking" or "meta" leaves the answer to its peer.
func serveDocument(h *simHost, w http.ResponseWriter, req *http.Request) {
	at, padding := "https://"+h.name, ""
	links := h.kind == "linking" || h.kind == "meta"
	if links {
		at = "https://" + h.peer.name
	}
	if h.kind == "large" || h.kind == "linking" && len(h.name)%2 == 0 {
		padding = strings.Repeat(" ", 2*maxRecord)
	}
	if h.kind == "large" && strings.HasPrefix(req.URL.Path, "/.well-known/") { // enough to need a turn for memory
		padding = `"aliases":["` + strings.Repeat("a", largeLookup/3) + `"],`
	}
	resource := cmp.Or(req.URL.Query().Get("resource"), "acct:somebody@"+h.name)
	switch path := req.URL.Path; {
	case strings.HasPrefix(path, hostMeta):
		fmt.Fprintf(w, `{%s"links":[{"rel":"lrdd","template":"%s/lrdd?resource={uri}"}]}`, padding, at)
	case path == "/.well-known/webfinger" && links:
		http.NotFound(w, req)
	case path == "/.well-known/webfinger", path == "/lrdd":
		user, _, _ := strings.Cut(resource, "@")
		fmt.Fprintf(w, `{%s"subject":"%s@%s","links":[{"rel":"self","type":"application/activity+json","href":%q}]}`,
			padding, user, h.name, at+"/"+url.PathEscape(resource))
	case path == "/.well-known/nodeinfo":
		fmt.Fprintf(w, `{%s"links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.1","href":"%s/node?%s"}]}`,
			padding, at, h.name)
	case path == "/node":
		fmt.Fprintf(w, `{%s"software":{"name":%q}}`, padding, h.name)
	case h.kind == "meta":
		fmt.Fprintf(w, `<html><head><meta http-equiv="X-XRDS-Location" content="%s/xrds"></head>`, at)
	case links:
		w.Header().Set("X-XRDS-Location", at+"/xrds")
		fmt.Fprintf(w, `<html><head><link rel="openid.server" href="/op"></head>%s`, padding)
	default:
		fmt.Fprintf(w, `<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)">%s<Service>`+
			`<Type>http://specs.openid.net/auth/2.0/signon</Type><URI>%s/op</URI></Service></XRD></XRDS>`, padding, at)
	}
}

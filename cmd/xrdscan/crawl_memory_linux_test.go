//go:build !race

package main

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// The tests in this file measure the command's memory, which the race detector would multiply.

const (
	hostMetaPath = "/.well-known/host-meta"
	nodeInfoPath = "/.well-known/nodeinfo"
	fingerPath   = "/.well-known/webfinger"
	anXRDS       = `<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)">…</XRD></XRDS>`
	anOrdinary   = `<Link rel="self" href="https://example.com/123"/>`
)

// A costlySite is a host whose responses are meant to cost a crawl much memory.
type costlySite struct {
	flags  string
	bodies map[string]string // by path; "*" is any other but robots.txt
	want   string            // the outcome, and the reason if there is one
	crowd  bool              // it is also tried as 256 hosts
}

// filled returns a document of nearly 1 MiB, in which an item is repeated in place of "…".
func filled(document, item string) string {
	return repeated(document, item, (1<<20-len(document))/len(item))
}

func repeated(document, item string, n int) string {
	return strings.Replace(document, "…", strings.Repeat(item, n), 1)
}

func numbered(document, format string, n int) string {
	var items strings.Builder
	for i := range n {
		fmt.Fprintf(&items, format, i)
	}
	return strings.Replace(document, "…", items.String(), 1)
}

func gzipped(body string) string { return testenv.Compress(body, "gzip") }

// withLargestWindows compresses a body again and again. Much padding follows each
// stream, with which a decompressor fills its window.
func withLargestWindows(body string, codings ...string) string {
	for _, coding := range codings {
		var b strings.Builder
		var w io.WriteCloser = brotli.NewWriterOptions(&b, brotli.WriterOptions{Quality: 2, LGWin: 24})
		if coding == "zstd" {
			w, _ = zstd.NewWriter(&b, zstd.WithWindowSize(8<<20), zstd.WithEncoderConcurrency(1))
		}
		_, _ = io.WriteString(w, body+strings.Repeat(" ", 16<<20))
		_ = w.Close()
		body = b.String()
	}
	return body
}

func costlySites() map[string]costlySite {
	const limit = "failed limit"
	only := func(body string) map[string]string { return map[string]string{"*": body} }
	underLongURL := func(body string) map[string]string {
		return map[string]string{hostMetaPath: "redirect to /" + strings.Repeat("a", 30000) + "/", "*": body}
	}
	nodeInfo := func(body string) map[string]string {
		return map[string]string{nodeInfoPath: `{"links":[{"rel":"http://nodeinfo.diaspora.software/ns/schema/2.0","href":"/i"}]}`, "*": body}
	}
	longName := strings.Repeat("\x7f", 4000) // which is printed at six times its length
	inLongNamespace := `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0" xmlns:n="` + longName + `">…</XRD>`
	lrdd := `<Link rel="lrdd" template="/%d?{uri}"/>`
	return map[string]costlySite{
		"ordinary links":    {"", only(filled(xrd("…"), anOrdinary)), "found", true},
		"the shortest kept": {"", only(gzipped(filled(xrd("…"), `<Link rel="a" href="/a"/>`))), "found", false},
		"empty links, kept": {"", only(gzipped(repeated(`{"links":[…{}]}`, `{},`, 72000))), "found", false},
		"ordinary, but cut": {"", only(filled(xrd("…"), anOrdinary)[:1e6]), "failed damaged", false},
		"empty, but cut":    {"", only(repeated(`{"links":[…`, `{},`, 72000)), "failed damaged", false},
		"ordinary as rows":  {"--format csv --rel self", underLongURL(repeated(xrd("…"), anOrdinary, 3000)), "found", false},
		"control text":      {"", only(filled(xrd("<a>…</a>"), "\x7f")), "found", false},

		"empty links":       {"", only(gzipped(filled(`{"links":[…{}]}`, `{},`))), limit, true},
		"numbers as links":  {"", only(filled(`{"links":[…0]}`, `0,`)), limit, false},
		"aliases":           {"", only(filled(`{"aliases":[…""]}`, `"",`)), limit, false},
		"titles":            {"", only(filled(`{"links":[{"titles":{…"":0}}]}`, `"":0,`)), limit, false},
		"titles seen ahead": {"", only(filled(`{"links":{"titles":{…"":0},"rel":""}}`, `"":0,`)), limit, false},
		"descriptors":       {"", only(filled(`<XRDS>…</XRDS>`, `<XRD/>`)), limit, false},
		"fields":            {"", only(filled(xrd("…"), `<a/>`)), limit, false},
		"children":          {"", only(gzipped(filled(xrd("<a>…</a>"), `<a/>b`))), limit, false},
		"a service's types": {"", only(filled(anXRDS, `<Service>`+strings.Repeat(`<Type/>`, 140000)+`</Service>`)), limit, false},

		"a long namespace":      {"", only(filled(inLongNamespace, `<n:a/>`)), limit, false},
		"a namespace, kept":     {"", only(repeated(strings.Replace(inLongNamespace, "…", "<a>…</a>", 1), `<n:a/>`, 1250)), "found", false},
		"namespaces, kept":      {"", only(repeated(inLongNamespace, `<n:a/>`, 1250)), "found", false},
		"a long ref":            {"", only(filled(`<XRDS ref="`+longName+`">…</XRDS>`, `<XRD/>`)), limit, false},
		"attributes of an XRDS": {"", only(repeated(`<XRDS xmlns:n="`+longName+`">…`, numbered(`<XRDS…><a/>`, ` n:a%d=""`, 250), 120)), "failed damaged", false},
		"relative hrefs":        {"", underLongURL(gzipped(filled(`{"links":[…{}]}`, `{"href":"a"},`))), limit, true},

		"a template of variables": {"--lookup resource", only(filled(xrd(`<Link template="https://example.com/…"/>`), `{uri}`)), limit, false},
		"a long subject": {"--lookup actor", map[string]string{
			fingerPath: `{"subject":"acct:` + strings.Repeat("é", 500000) + `@HOST"}`,
		}, limit, false},
		"merged documents": {"--lookup resource", map[string]string{
			hostMetaPath: numbered(xrd("…"), lrdd, 20), "*": gzipped(filled(xrd("…"), anOrdinary)),
		}, limit, false},
		"an ordinary document, merged": {"--lookup resource", map[string]string{
			hostMetaPath: numbered(xrd("…"), lrdd, 1), "*": filled(xrd("…"), anOrdinary),
		}, "found", false},
		"skipped documents": {"--lookup resource", map[string]string{
			hostMetaPath: numbered(xrd("…"), lrdd, 20000), "/0": "redirect to /" + strings.Repeat("a", 30000), "*": "too many requests",
		}, limit, false},

		"a wide NodeInfo": {"--lookup nodeinfo", nodeInfo(gzipped(numbered(`{…"software":{"name":"a"}}`, `"%x":0,`, 100000))), "found", true},
		"a long software": {"--lookup nodeinfo", nodeInfo(filled(`{"software":{"name":"…"}}`, "\x7f")), "found", false},
		"an endless head": {"--lookup yadis", only(filled("<html><head><!--…", "a")), "not-descriptor", true},
		"an endless body": {"", only(xrd("") + strings.Repeat(" ", 8<<20)), limit, true},
		"Brotli":          {"", only(withLargestWindows(xrd(""), "br", "zstd", "br", "zstd", "br")), limit, false},
		"Zstandard":       {"", only(withLargestWindows(xrd(""), "zstd", "zstd", "zstd", "zstd", "zstd")), limit, true},
	}
}

// ServeHTTP holds back the end of each body for a moment, so that all
// of a crawl's lookups are under way at once.
func (s costlySite) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	body, ok := s.bodies[req.URL.Path]
	if !ok {
		body = s.bodies["*"]
	}
	location, redirects := strings.CutPrefix(body, "redirect to ")
	switch {
	case body == "" || req.URL.Path == "/robots.txt":
		http.NotFound(w, req)
	case redirects:
		http.Redirect(w, req, location, http.StatusFound)
	case body == "too many requests":
		w.WriteHeader(http.StatusTooManyRequests)
	default:
		if strings.HasSuffix(body, `@HOST"}`) {
			body = strings.Replace(body, "HOST", req.Host, 1)
		}
		w.Header().Set("Content-Encoding", "br") // which is the only coding that needs its label
		_, _ = io.WriteString(w, body[:len(body)-1])
		_ = http.NewResponseController(w).Flush()
		pause, _ := req.Context().Value(pauseKey{}).(time.Duration)
		time.Sleep(pause)
		_, _ = io.WriteString(w, body[len(body)-1:])
	}
}

type pauseKey struct{}

func TestNoBodiesCostACrawlMuchMemory(t *testing.T) {
	if flags, isCommand := os.LookupEnv("XRDSCAN_CRAWL_FLAGS"); isCommand {
		status := run(context.Background(), strings.Fields("crawl --allow-private --rate 1000 "+flags), os.Stdin, os.Stdout, os.Stderr)
		memory, _ := os.ReadFile("/proc/self/status")
		_, _ = os.Stderr.Write(memory)
		os.Exit(status)
	}
	test := t.Name()
	for name, site := range costlySites() {
		t.Run("one host/"+name, func(t *testing.T) { assert.Less(t, peakOfCrawl(t, test, site, 1, 100), 100) })
		if site.crowd && !testing.Short() {
			t.Run("256 hosts/"+name, func(t *testing.T) { assert.Less(t, peakOfCrawl(t, test, site, 256, 1000), 1000) })
		}
	}
}

// peakOfCrawl crawls copies of a site in a process that runs the named test again, checks the
// outcomes, and returns the most megabytes that were resident. The process cannot have
// much more than the expected megabytes.
func peakOfCrawl(t *testing.T, test string, site costlySite, hosts, expected int) int {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	const untouched = 400 // stacks, and windows of decompressors, count against the cap while not resident
	cmd := exec.CommandContext(ctx, "sh", "-c", `ulimit -d $0 && exec "$@"`, fmt.Sprint((expected+untouched)*1000),
		os.Args[0], "-test.run=^"+test+"$")
	list, roots := serveCopies(t, site, hosts)
	cmd.Env = append(os.Environ(), "XRDSCAN_CRAWL_FLAGS="+site.flags, "SSL_CERT_FILE="+roots, "SSL_CERT_DIR="+t.TempDir())
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = strings.NewReader(list), &stderr
	stdout, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	outcomes := outcomesByInput(stdout)
	require.NoError(t, cmd.Wait(), "%.1000s", &stderr)
	assert.Len(t, outcomes, hosts)
	for _, outcome := range outcomes {
		require.Equal(t, site.want, outcome)
	}
	kilobytes, err := strconv.Atoi(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(stderr.String())[1])
	require.NoError(t, err)
	t.Logf("%d MB", kilobytes*1024/1e6)
	return kilobytes * 1024 / 1e6
}

// outcomeAtStart finds the input, the outcome and the reason in JSON Lines, and the first two in CSV.
var outcomeAtStart = regexp.MustCompile(`^(?:\{.*?"input":")?([^,"]*:\d+[^,"]*)"?,(?:.*?"outcome":")?([a-z-]+)(?:.*?"reason":"(\w+))?`)

// outcomesByInput reads a crawl's output, of whose long lines it looks at the start only.
func outcomesByInput(output io.Reader) map[string]string {
	outcomes, lines := map[string]string{}, bufio.NewReaderSize(output, 64<<10)
	for atStart := true; ; {
		piece, more, err := lines.ReadLine()
		if err != nil {
			return outcomes
		}
		if atStart {
			if m := outcomeAtStart.FindStringSubmatch(string(piece[:min(len(piece), 400)])); m != nil {
				outcomes[m[1]] = strings.TrimSpace(m[2] + " " + m[3])
			}
		}
		atStart = !more
	}
}

// serveCopies serves a site on so many ports, over HTTP/2 and HTTP/1.1 in turn. It returns
// their list, and a file with the certificate to trust.
func serveCopies(t *testing.T, site costlySite, hosts int) (list, roots string) {
	t.Helper()
	certificate := testenv.ServerCertificate(t)
	server := &http.Server{Handler: site, ErrorLog: log.New(io.Discard, "", 0)}
	server.BaseContext = func(net.Listener) context.Context {
		return context.WithValue(t.Context(), pauseKey{}, time.Duration(hosts)*4*time.Millisecond)
	}
	t.Cleanup(func() { _ = server.Close() })
	for i := range hosts {
		listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
		require.NoError(t, err)
		config := &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{"h2", "http/1.1"}[i%2:]}
		go func() { _ = server.Serve(tls.NewListener(listener, config)) }()
		if strings.Contains(site.flags, "actor") || strings.Contains(site.flags, "resource") {
			list += strings.Repeat("a", 100) + "@"
		}
		list += listener.Addr().String() + "\n"
	}
	return list, tempFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Leaf.Raw}))
}

package docs_test

import (
	"bytes"
	"context"
	"encoding/pem"
	"expvar"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
)

// site starts a server that runs some software and knows one account.
func site(t *testing.T, software, version string) (s *httptest.Server, host string) {
	t.Helper()
	pages := map[string]string{
		"/.well-known/nodeinfo": `{"links": [{"rel": "http://nodeinfo.diaspora.software/ns/schema/2.0",
			"href": "https://HOST/nodeinfo/2.0"}]}`,
		"/nodeinfo/2.0": fmt.Sprintf(`{"software": {"name": %q, "version": %q}, "usage": {"users": {"total": 10}}}`,
			software, version),
		"/.well-known/webfinger": `{"subject": "acct:alice@HOST", "links": [
			{"rel": "self", "type": "text/html", "href": "https://HOST/@alice"},
			{"rel": "self", "type": "application/activity+json", "href": "https://HOST/users/alice"},
			{"rel": "http://openid.net/specs/connect/1.0/issuer", "href": "https://login.example.com"}]}`,
		// A lookup follows the template, so it must lead back here.
		"/.well-known/host-meta": `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
			<Link rel="lrdd" template="https://HOST/.well-known/webfinger?resource={uri}"/>
			<Link rel="urn:xmpp:alt-connections:websocket" href="wss://chat.example.com/ws"/></XRD>`,
	}
	s = httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		page, ok := pages[req.URL.Path]
		if resource := req.FormValue("resource"); !ok || resource != "" && resource != "acct:alice@"+req.Host {
			http.NotFound(w, req)
			return
		}
		_, _ = io.WriteString(w, strings.ReplaceAll(page, "HOST", req.Host))
	}))
	t.Cleanup(s.Close)
	return s, s.Listener.Addr().String()
}

func archive(t *testing.T) []byte {
	t.Helper()
	hostMeta := string(testenv.File(t, "../testdata/host-meta.xml"))
	return testenv.Gzip(
		testenv.Response("https://example.com/", "", "<html></html>"),
		testenv.Response("https://example.com/.well-known/host-meta", "", hostMeta))
}

// testedCode returns the source of the manual's functions that tests run.
func testedCode(t *testing.T) string {
	t.Helper()
	code := string(testenv.File(t, "recipes_code_test.go")) + string(testenv.File(t, "../examples/fasthttp/main.go"))
	return strings.ReplaceAll(code, "\r", "")
}

func TestTheManualShowsTheCodeThatIsTested(t *testing.T) {
	shown := strings.Join(inManual(t, goBlock), "")
	functions := matches(`(?ms)^(func .*?^}$)`, testenv.File(t, "recipes_code_test.go"))
	require.NotEmpty(t, functions)
	for _, function := range functions {
		assert.Contains(t, shown, function)
	}
}

func TestTheRecipesCode(t *testing.T) {
	s, host := site(t, "mastodon", "4.4.0")
	_, other := site(t, "GoToSocial", "0.19.1")
	transport := discover.NewTransport(true)
	transport.TLSClientConfig = s.Client().Transport.(*http.Transport).TLSClientConfig //nolint:errcheck // It is one.
	dial := transport.DialContext
	transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		if address != host && address != other {
			return nil, fmt.Errorf("%s is none of the test's servers", address)
		}
		return dial(ctx, network, address)
	}
	options := discover.Options{HTTPClient: &http.Client{Transport: transport}, AllowPrivate: true}
	client, ctx := discover.New(options), t.Context()

	list := strings.NewReader(host + "\n" + other + "\nhttps://" + host)
	software, err := census(ctx, crawl.Options{Discover: options, Rate: 1000}, list)
	require.NoError(t, err)
	assert.Equal(t, map[string]int{"mastodon": 1, "gotosocial": 1}, software)

	var lines strings.Builder
	counts := new(expvar.Map)
	polite := crawl.Options{Discover: options, Rate: 1000, Exclude: []string{"example.com"}}
	require.NoError(t, crawlWithMetrics(ctx, polite, []string{host, other, "example.com"}, &lines, counts))
	assert.Regexp(t, `^{"excluded": 1, "found": 2, "refused": 1, "requests": 4, "seconds": [\d.]+}$`, counts.String())
	assert.Equal(t, 3, strings.Count(lines.String(), `{"kind":"outcome","input":`))

	account, actor, err := whoIs(ctx, client, "@alice@"+host)
	require.NoError(t, err)
	assert.Equal(t, []string{"alice@" + host, "https://" + host + "/users/alice"}, []string{account, actor})
	_, _, err = whoIs(ctx, client, "@bob@"+host)
	require.ErrorIs(t, err, discover.Absent)

	endpoint, err := xmppWebSocket(ctx, client, host)
	require.NoError(t, err)
	assert.Equal(t, "wss://chat.example.com/ws", endpoint)

	provider, err := issuer(ctx, client, "alice@"+host)
	require.NoError(t, err)
	assert.Equal(t, "https://login.example.com", provider)

	hostMeta := string(testenv.File(t, "../testdata/host-meta.xml"))
	cutAfterTheLink, _, _ := strings.Cut(hostMeta, "urn:xmpp")
	template, err := findLRDD(strings.NewReader(cutAfterTheLink))
	require.NoError(t, err)
	assert.Equal(t, "https://example.com/.well-known/webfinger?resource={uri}", template)

	link, err := firstLRDD(&http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(hostMeta))})
	require.NoError(t, err)
	assert.Equal(t, template, link.Template.String())

	var out strings.Builder
	printTemplates(&out, bytes.NewReader(archive(t)))
	assert.Equal(t, `"https://example.com/.well-known/host-meta" `+
		`"https://example.com/.well-known/webfinger?resource={uri}"`+"\n", out.String())

	response := &http.Response{Request: httptest.NewRequestWithContext(ctx, http.MethodGet, "https://example.com/a", nil)}
	for _, text := range testenv.Files(t, "../testdata/account.*") {
		subject, err := subjectOf(text)
		require.NoError(t, err)
		assert.Equal(t, "acct:alice@example.com", subject)

		doc, err := descriptorIn(response, text)
		require.NoError(t, err)
		assert.Equal(t, subject, doc.Subject().String())
	}
	_, err = descriptorIn(response, []byte(`{"links": [{"rel": "self", "href": "/orders/7"}]}`))
	require.ErrorIs(t, err, scan.ErrNotDescriptor)
}

// The commands run as they are shown, but with loopback servers for the hosts.
func TestTheRecipesCommands(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("this test needs SSL_CERT_FILE, to make the command trust its servers")
	}
	s, host := site(t, "mastodon", "4.4.0")
	_, other := site(t, "gotosocial", "0.19.1")
	xrdscan, dir := buildCommand(t), t.TempDir()
	for name, content := range map[string][]byte{
		"hosts.txt":     []byte(host + "\n" + other + "\n"),
		"crawl.warc.gz": archive(t),
		"roots.pem":     pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate().Raw}),
	} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
	}
	named := strings.NewReplacer(host, "example.com", other, "social.example.com")

	shown := slices.DeleteFunc(sessions(t), func(s session) bool { return !s.needsSetUp() })
	require.Len(t, shown, 6)
	for _, session := range shown {
		args, last := session.args, len(session.args)-1
		if args[0] == "discover" || args[0] == "doctor" {
			require.Regexp(t, `(^|@)example\.com$`, args[last])
			args[last] = strings.TrimSuffix(args[last], "example.com") + host
		}
		if args[0] != "warc" {
			args = append(args, "--allow-private")
		}
		cmd := exec.CommandContext(t.Context(), xrdscan, args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "SSL_CERT_FILE=roots.pem")
		got := named.Replace(outputOf(t, cmd))
		assert.ElementsMatch(t, strings.Split(session.output, "\n"), strings.Split(got, "\n"), got)
	}
}

// The scripts run as they are shown, on two censuses of loopback servers.
func TestTheRecipesScripts(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("this test needs SSL_CERT_FILE, to make the command trust its servers")
	}
	testenv.Program(t, "jq")
	xrdscan, dir := buildCommand(t), t.TempDir()
	write := func(name, content string) {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	for name, runs := range map[string][2]string{"old": {"4.3.0", "gotosocial"}, "new": {"4.4.0", "GoToSocial"}} {
		s, host := site(t, "mastodon", runs[0])
		_, other := site(t, runs[1], "0.19.1")
		write("roots.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate().Raw})))
		cmd := exec.CommandContext(t.Context(), xrdscan, "crawl", "--lookup", "nodeinfo", "--allow-private", "--rate=1000")
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "SSL_CERT_FILE=roots.pem")
		cmd.Stdin = strings.NewReader(strings.Join([]string{host, other, "https://" + other, "no..host"}, "\n"))
		retried := `{"kind":"outcome","input":"social.example.com","outcome":"failed"}` + "\n"
		write(name+".jsonl", retried+strings.NewReplacer(host, "example.com", other, "social.example.com").Replace(outputOf(t, cmd)))
	}
	require.NoError(t, os.Symlink(xrdscan, filepath.Join(dir, "xrdscan")))
	page := testenv.File(t, "census.md")
	scripts, outputs := matches("(?s)```sh\n(.*?)```", page), matches("(?s)```text\n(.*?)```", page)
	require.Len(t, scripts, 2)
	for i, script := range scripts {
		cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+dir+":"+os.Getenv("PATH"), "COLUMNS=80")
		assert.Equal(t, outputs[i], outputOf(t, cmd))
	}
}

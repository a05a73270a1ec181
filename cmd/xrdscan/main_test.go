package main

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

const data = "../../testdata/"

func xrd(content string) string {
	return `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">` + content + "</XRD>"
}

type output struct {
	status         int
	stdout, stderr string
}

func executeIn(ctx context.Context, stdin string, args ...string) output {
	var stdout, stderr bytes.Buffer
	status := run(ctx, args, strings.NewReader(stdin), &stdout, &stderr)
	return output{status, stdout.String(), stderr.String()}
}

func execute(stdin string, args ...string) output {
	return executeIn(context.Background(), stdin, args...)
}

// objects decodes standard output, which must be whole JSON Lines.
func (o output) objects(t *testing.T) (all []map[string]any) {
	t.Helper()
	for line := range strings.Lines(o.stdout) {
		var object map[string]any
		require.NoError(t, json.Unmarshal([]byte(line), &object), line)
		all = append(all, object)
	}
	return all
}

// members returns one member of each line that has it.
func (o output) members(t *testing.T, name string) (values []any) {
	t.Helper()
	for _, object := range o.objects(t) {
		if v, ok := object[name]; ok {
			values = append(values, v)
		}
	}
	return values
}

func tempFile(tb testing.TB, content []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "file")
	require.NoError(tb, os.WriteFile(path, content, 0o600))
	return path
}

func TestEventsGoOnAfterAnError(t *testing.T) {
	o := execute("", "events", data+"cases/cut-short.xml", "no-such-file", data+"cases/unescaped-ampersand.xml")
	assert.Equal(t, exitError, o.status)
	assert.Equal(t, []any{"descriptor", "link", "error", "error", "descriptor", "subject", "link", "link", "warning"}, o.members(t, "kind"))
	assert.Equal(t, []any{"truncated", "io", "bare-ampersand"}, o.members(t, "class"))
	assert.Len(t, o.members(t, "file"), 9)
	assert.Contains(t, o.stderr, "cut-short.xml: line 3, column 103: truncated")
	assert.NotContains(t, o.stderr, "no-such-file: line")
}

func TestEventsAndSelectTakeDirectories(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.MkdirAll(filepath.Join(dir, "sub"), 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "sub", "host-meta"), []byte(xrd(`<Link href="a"/>`)), 0o600))
	assert.Equal(t, []any{filepath.Join(dir, "sub", "host-meta")}, execute("", "select", dir).members(t, "file"))
	assert.Len(t, execute("", "events", dir).objects(t), 2)
}

func TestSelect(t *testing.T) {
	for command, want := range map[string]string{
		"--rel LRDD --resource acct:a@example.com host-meta.xml":    "https://example.com/.well-known/webfinger?resource=acct%3Aa%40example.com",
		"--rel lrdd host-meta.xml":                                  "https://example.com/.well-known/webfinger?resource={uri}",
		"--media-type image/jpeg --media-type image/* account.json": "https://media.example.com/avatars/alice.jpg https://media.example.com/avatars/alice.png",
		"--first --rel none --rel self account.xml":                 "https://example.com/users/alice",
		"--rel describedby --resource a:b draft.xml":                "https://example.com/describe?uri=a%3Ab https://example.com/fallback",
		"yadis.xml": "https://id.example.com/v2 https://backup.example.com/v2 https://id.example.com/v1",
		"--first --service-type http://openid.net/srv/ax/1.0 yadis.xml":    "https://id.example.com/v2",
		"--rel restconf --base https://example.com/ cases/wanted-link-*.*": "https://example.com/api/rc",
		"--first cases/cut-short.xml":                                      "https://example.com/lookup?who={uri}",
		"cases/xrds-service-uri-not-absolute.xml":                          "https://id.example.com/op",
		"--first --rel lrdd cases/cut-short.xml":                           "https://example.com/lookup?who={uri}",
	} {
		args := strings.Fields("select --urls " + command)
		paths, err := filepath.Glob(data + args[len(args)-1])
		require.NoError(t, err)
		args[len(args)-1] = paths[0]
		o, said := execute("", args...), "^$"
		if strings.HasSuffix(command, "draft.xml") {
			said = "^.* required type .*\n$"
		}
		assert.Equal(t, output{exitDone, strings.ReplaceAll(want, " ", "\n") + "\n", o.stderr}, o, command)
		assert.Regexp(t, said, o.stderr, command)
	}
	assert.Equal(t, output{status: exitNegative}, execute(xrd(`<Link template="{bad"/>`), "select", "--urls"))
	uncertain := execute(strings.TrimSuffix(xrd(`<Link priority="5"><URI>a:b</URI></Link>`), "</XRD>"), "select", "--first", "--urls")
	assert.Equal(t, []any{exitError, ""}, []any{uncertain.status, uncertain.stdout})
	assert.Equal(t, output{stdout: `{"kind":"link","rel":"a","href":"t:r"}` + "\n"},
		execute(xrd(`<Link rel="a" template="{x}"/><Link rel="a" template="t:{uri}"/>`), "select", "--resource", "r"))
}

func TestRemoteTextCannotControlATerminal(t *testing.T) {
	const doc = `{"links":[{"rel":"\u001b[2J\u009b\u202e\u007f","href":"a\nb c\u001b\u009b"}]}`
	archive := tempFile(t, testenv.Response("https://example.com/.well-known/webfinger?\x1b", "", doc))
	for _, o := range []output{
		execute(doc, "events"), execute(doc, "select", "--urls"), execute(doc, "convert", "--to", "jrd"), execute("", "warc", archive),
		execute(doc, "check"), execute("<XRD>\x1b[2J\u009b</XRD>", "check"), execute("<a\u009b\x1b>", "events"), execute(xrd("<Alias>&#x9b;</Alias>"), "convert", "--to", "xrd"),
	} {
		require.NotEmpty(t, o.stdout)
		assert.NotRegexp(t, "[\x1b\u009b\u202e\x7f]", o.stdout+o.stderr)
	}
	assert.Equal(t, []any{"\x1b[2J\u009b\u202e\x7f"}, execute(doc, "events").members(t, "rel"))
	assert.Equal(t, "a%0Ab%20c%1B%C2%9B\n", execute(doc, "select", "--urls").stdout)
}

func TestConvert(t *testing.T) {
	o := execute("", "convert", "--to", "jrd", data+"account.xml")
	assert.JSONEq(t, string(testenv.File(t, data+"account.json")), o.stdout)
	assert.Contains(t, execute(xrd("<Link><Title>t</Title></Link>"), "convert", "--to", "jrd", "--und").stdout, `"und": "t"`)
	assert.Contains(t, execute("", "convert", "--to", "xrds", data+"yadis.xml").stdout, "<Service")
	assert.Contains(t, execute("", "convert", "--to", "jrd", data+"yadis.xml").stderr, "yadis.xml:4: a Service is left out")
	o = execute("", "convert", "--to", "jrd", "--lossless", data+"yadis.xml")
	assert.Equal(t, []any{exitError, ""}, []any{o.status, o.stdout})
}

func TestCheck(t *testing.T) {
	assert.Equal(t, output{status: exitNegative, stdout: `(standard input):2:2: error: Alias "é" is not an absolute URI (XRD CD01 2.1.4)
     <Alias>é</Alias>&
     ^
(standard input):2:19: error: '&' that starts no reference; write &amp; (repaired: bare-ampersand)
     <Alias>é</Alias>&
                     ^
`}, execute(`<?xml version="1.0" encoding="latin1"?>`+xrd("\r\n\t<Alias>\xE9</Alias>&\r\n"), "check"))
	for path, want := range map[string]int{"host-meta.xml": exitDone, "account.xml": exitDone, "yadis.xml": exitNegative, "cases/cut-short.xml": exitNegative, "none": exitError} {
		assert.Equal(t, want, execute("", "check", "--profile", "host-meta", data+path).status, path)
	}
}

func TestSignAndVerify(t *testing.T) {
	identity := func() *testenv.Identity {
		key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		require.NoError(t, err)
		return testenv.Certify(t, "Alice", key, nil)
	}
	id, other := identity(), identity()
	signed := execute("", "sign", "--key", id.KeyFile, "--cert", id.CertFile, data+"host-meta.xml").stdout
	for _, flag := range []string{"--cert", "--root"} {
		o := execute(signed, "verify", flag, id.CertFile)
		assert.Equal(t, []any{"descriptor", "link", "link"}, o.members(t, "kind"))
		assert.Contains(t, o.stderr, "signed by CN=Alice")
	}
	for _, o := range []output{
		execute(signed, "verify", "--cert", other.CertFile), execute(xrd(""), "verify", "--cert", id.CertFile),
		execute(strings.Replace(signed, "lrdd", "evil", 1), "verify", "--cert", id.CertFile),
	} {
		assert.Equal(t, []any{exitNegative, ""}, []any{o.status, o.stdout})
	}
}

func TestWarc(t *testing.T) {
	records := testenv.Gzip(
		testenv.Response("https://example.com/a", "", xrd(`<Link rel="a" href="/x"/><Link rel="b"/>`)),
		testenv.Response("https://example.com/b", "X-XRDS-Location: https://example.com/xrds\r\n", ""))
	whole, cut := tempFile(t, records), tempFile(t, records[:len(records)-30])
	o := execute("", "warc", whole)
	assert.Equal(t, []any{"descriptor", "link", "link", "location"}, o.members(t, "kind"))
	assert.Len(t, o.members(t, "url"), 4)
	assert.Regexp(t, `(?s)2 responses.*1  found.*1  xrd.*commonest rels`, o.stderr)

	o = execute("", "warc", "--rel", "a", whole, cut)
	assert.Equal(t, []any{exitError, []any{"https://example.com/x", "https://example.com/x"}, []any{"truncated"}}, []any{o.status, o.members(t, "href"), o.members(t, "class")})
	assert.Equal(t, exitNegative, execute("", "warc", "--rel", "none", whole).status)
}

func TestUsage(t *testing.T) {
	help := execute("", "--help")
	for _, name := range commands {
		assert.Contains(t, help.stdout, "  xrdscan "+name+" ")
		assert.Contains(t, execute("", name, "--help").stdout, "Examples:")
	}
	assert.Regexp(t, `^xrdscan version v?\d`, execute("", "--version").stdout)
	for _, command := range []string{"", "other", "events --other", "convert", "convert --to x", "sign", "verify", "discover x", "discover x y", "crawl --rate 0", "warc"} {
		o := execute("", strings.Fields(command)...)
		assert.Equal(t, []any{exitError, ""}, []any{o.status, o.stdout}, command)
		assert.NotEmpty(t, o.stderr)
	}
}

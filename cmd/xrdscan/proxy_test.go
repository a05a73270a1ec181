package main

import (
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

func TestMain(m *testing.M) {
	for _, name := range []string{"HTTPS_PROXY", "https_proxy", "ALL_PROXY", "all_proxy"} { // which the command would remark on
		_ = os.Unsetenv(name)
	}
	os.Exit(m.Run())
}

// lookups returns the arguments with which discover and crawl look up one host. crawl reads it
// from standard input.
func lookups(host string, flags ...string) [][]string {
	return [][]string{slices.Concat([]string{"discover", "host", host}, onLoopback, flags), crawlArgs(flags...)}
}

func TestBothCommandsUseAProxyAndKeepItsLoginSecret(t *testing.T) {
	host := instance(t, "")
	for _, kind := range []string{"socks5", "tinyproxy"} {
		t.Run(kind, func(t *testing.T) {
			proxy := testenv.NewProxy(t, "socks5", strings.TrimPrefix(host, "http://")).URL
			if kind == "tinyproxy" {
				proxy = testenv.Tinyproxy(t, "s3cret")
			}
			for _, args := range lookups(host, "--verbose", "--proxy", proxy.String()) {
				o := execute(host, args...)
				assert.Equal(t, []any{"found"}, o.members(t, "outcome"), o.stderr)
				assert.NotContains(t, o.stdout+o.stderr, "s3cret")
			}
			proxy.User = url.UserPassword("ann", "s3cret2")
			for _, args := range lookups(host, "--verbose", "--proxy", proxy.String()) {
				o := execute(host, args...)
				assert.Equal(t, exitError, o.status)
				assert.Regexp(t, "xrdscan: .*the proxy has refused the login", o.stderr)
				assert.NotContains(t, o.stdout+o.stderr, "s3cret")
				if args[0] == "crawl" {
					assert.Empty(t, o.stdout)
					assert.Contains(t, o.stderr, "go on with --resume")
				}
			}
		})
	}
}

func TestAMalformedProxyIsRefusedWithoutBeingRepeated(t *testing.T) {
	host, at := untouched(t), "@127.0.0.1:"+testenv.FreePort(t)
	for _, flag := range []string{
		"--proxy=", "--proxy=ann:s3cret/a" + at, "--proxy=ftp://ann:s3cret" + at, "--proxy=http://ann:s3cret%" + at,
		"--proxy=http://ann:s3cret/a" + at, "--proxy=http://ann:s3cret" + at + "x", "--proxy=http://ann:s3cret@",
		"--proxy=http://127.0.0.1:1/s3cret" + at, "--proxy=http://127.0.0.1:1#s3cret" + at,
		"-proxy=http://ann:s3cret" + at,
	} {
		for _, args := range lookups(host, flag) {
			o := execute(host, args...)
			assert.Equal(t, output{status: exitError, stderr: o.stderr}, o, flag)
			assert.Contains(t, o.stderr, "-proxy")
			assert.NotContains(t, o.stderr, "s3cret")
		}
	}
}

func TestAMistypedCommandDoesNotRepeatTheProxysLogin(t *testing.T) {
	o := execute("", "--proxy", "socks5://ann:s3cret@127.0.0.1:1", "crawls")
	assert.Contains(t, o.stderr, "unknown command")
	assert.NotContains(t, o.stderr, "s3cret")
}

func TestTheEnvironmentsProxyIsPointedOutAndNotUsed(t *testing.T) {
	host := instance(t, "")
	proxy := testenv.NewProxy(t, "http", strings.TrimPrefix(host, "http://"))
	t.Setenv("HTTPS_PROXY", proxy.URL.String())
	for _, args := range lookups(host) {
		o := execute(host+"\n"+host, args...)
		assert.Equal(t, 1, strings.Count(o.stderr, "connecting directly"), o.stderr)
		assert.NotContains(t, o.stderr, "s3cret")
	}
	assert.Empty(t, proxy.Asked())
	for _, args := range lookups(host, "--proxy", proxy.URL.String()) {
		assert.NotContains(t, execute(host, args...).stderr, "connecting directly")
	}
	assert.NotEmpty(t, proxy.Asked())
}

func TestTheNoticeNamesTheVariableThatIsSet(t *testing.T) {
	host := instance(t, "")
	for _, name := range []string{"https_proxy", "ALL_PROXY"} {
		t.Run(name, func(t *testing.T) {
			t.Setenv(name, "proxy.example.com:3128")
			assert.Contains(t, strings.ToLower(execute(host, crawlArgs()...).stderr), strings.ToLower(`--proxy "$`+name+`"`))
		})
	}
}

func TestAProxyNeedsNoScheme(t *testing.T) {
	host := instance(t, "")
	proxy := testenv.NewProxy(t, "http", strings.TrimPrefix(host, "http://"))
	for _, args := range lookups(host, "--proxy", strings.TrimPrefix(proxy.URL.String(), "http://")) {
		o := execute(host, args...)
		assert.Equal(t, []any{"found"}, o.members(t, "outcome"), o.stderr)
	}
	assert.NotEmpty(t, proxy.Asked())
}

func TestAProxysOwnErrorIsNotTheHostsStatus(t *testing.T) {
	closed := "http://127.0.0.1:" + testenv.FreePort(t)
	o := execute(closed, crawlArgs("--proxy", testenv.Tinyproxy(t, "").String())...)
	assert.Equal(t, []any{"connect"}, o.members(t, "reason"))
	assert.NotContains(t, o.stdout, `"status"`)

	o = execute(closed, crawlArgs("--proxy", testenv.NewProxy(t, "http").URL.String())...) // whose 502 has no mark
	assert.Equal(t, []any{true}, o.members(t, "unconfirmed"))
}

package target

import (
	"net/netip"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestResources(t *testing.T) {
	for typed, want := range map[string][2]string{
		"alice@example.com":                {"acct:alice@example.com", "example.com"},
		"@Alice@Example.COM":               {"acct:Alice@example.com", "example.com"},
		"ACCT://alice@example.com":         {"acct:alice@example.com", "example.com"},
		"acct:!a@example.com":              {"acct:!a@example.com", "example.com"},
		"acct:alice@bücher.example:8443":   {"acct:alice@xn--bcher-kva.example:8443", "xn--bcher-kva.example:8443"},
		"acct:a%40example.org@example.com": {"acct:a%40example.org@example.com", "example.com"},
		"a\u200cb@example.com":             {"acct:a\u200cb@example.com", "example.com"},
		"mailto:alice@example.com?x=1":     {"mailto:alice@example.com?x=1", "example.com"},
		"http://example.com/@alice?a=b":    {"http://example.com/@alice?a=b", "example.com"},
		"example.com.:8443/alice":          {"https://example.com:8443/alice", "example.com:8443"},
		"example.com/@a@example.org":       {"https://example.com/@a@example.org", "example.com"},
		"@https://example.com/alice":       {"https://example.com/alice", "example.com"},
		"example.com/a b%2Fc":              {"https://example.com/a%20b%2Fc", "example.com"},
		"2001:db8::1":                      {"https://[2001:db8::1]", "[2001:db8::1]"},
	} {
		r, err := ParseResource(typed)
		require.NoError(t, err, typed)
		assert.Equal(t, [2]string{want[0], "https://" + want[1]}, [2]string{r.URI, r.Host.At("").String()})
	}
	for _, typed := range []string{
		"", "@", "a b", "example..com", "urn:isbn:1", "https://", "exa\x1bmple.com", "a,b", "\u200b", "a@\xfe",
		"example.com:65536", "a@example.com:65536",
		"42", "2.5e7", "v4.2.1", "10:30", "2026-01-01T10:00", "a@42", "url:",
	} {
		_, err := ParseResource(typed)
		assert.ErrorIs(t, err, ErrInvalid, "%q", typed)
	}
}

func TestClassify(t *testing.T) {
	for typed, want := range map[string][]any{
		"Example.com":              {Host, "example.com"},
		"http://example.com:81/":   {Host, "example.com:81"},
		"https://ann@example.com":  {Host, "example.com"},
		"example.com:":             {Host, "example.com"},
		"web1:8080":                {Host, "web1:8080"},
		"192.0.2.1":                {Host, "192.0.2.1"},
		"::":                       {Host, "[::]"},
		"example.com?a":            {URL, "example.com"},
		"https://example.com/@ann": {URL, "example.com"},
		"\u202a!group@example.com": {Account, "example.com"},
		"@ann":                     {Invalid, ""},
	} {
		kind, host := Classify(typed)
		assert.Equal(t, want, []any{kind, host}, typed)
	}
}

func TestProfiles(t *testing.T) {
	for typed, want := range map[string]string{
		"https://example.com/@ann":              "ann@example.com",
		"example.com:8443/@ann/?lang=en":        "ann@example.com:8443",
		"https://example.com:443/@ann":          "ann@example.com",
		"https://example.com/%40ann":            "ann@example.com",
		"https://example.com/@ann@Example.ORG/": "ann@example.org",
		"https://example.com/@ann/1234":         "",
		"https://example.com/@a@example.org/1":  "",
		"https://example.com/@":                 "",
		"https://example.com/ann":               "",
		"ann@example.com":                       "",
	} {
		r, err := ParseResource(typed)
		require.NoError(t, err)
		account, ok := r.Profile()
		assert.Equal(t, want != "", ok, typed)
		assert.Equal(t, want, account.Account(), typed)
	}
}

func TestNormalize_RFC3986_6(t *testing.T) {
	for text, want := range map[string]string{
		"HTTP://Example.COM":                     "http://example.com/",
		"http://example.com:80?":                 "http://example.com/?",
		"https://example.com:/a#b":               "https://example.com/a",
		"https://u@example.com:443/a/./b/../c/.": "https://example.com/a/c/",
		"https://example.com:80/%7e%2f%c3%a9":    "https://example.com:80/~%2F%C3%A9",
		"https://example.com/a/%2E%2e/b//c":      "https://example.com/b//c",
		"https://example.com//a":                 "https://example.com//a",
		"https://bücher.example/?%41=%3d b":      "https://xn--bcher-kva.example/?A=%3D%20b",
		"https://bücher.example./":               "https://xn--bcher-kva.example./",
		"https://[2001:DB8::1]:443":              "https://[2001:db8::1]/",
	} {
		u, err := url.Parse(text)
		require.NoError(t, err)
		assert.Equal(t, want, Normalize(u).String())
	}
}

func TestAServerHasOneSpelling(t *testing.T) {
	for text, want := range map[string]string{
		"https://Example.COM.:443/a": "example.com", "http://example.com:080": "example.com",
		"https://example.com:08443": "example.com:8443", "https://Bücher.example。": "xn--bcher-kva.example",
		"https://[2001:DB8:0::1]": "[2001:db8::1]", "https://example.com:80": "example.com:80",
	} {
		u, err := url.Parse(text)
		require.NoError(t, err)
		assert.Equal(t, want, Server(u))
	}
}

func TestAHostMayEndInOneDot(t *testing.T) {
	for typed, want := range map[string]string{"a.example.": "a.example", "a.example。": "a.example", "a.example..": ""} {
		_, host := Classify("ann@" + typed)
		require.Equal(t, want, host, typed)
	}
}

func TestAHostFitsDNS_RFC1035_2_3_4(t *testing.T) {
	label := strings.Repeat("a", 63)
	longest := strings.Repeat(label+".", 4)[:253]
	for typed, want := range map[string]Kind{
		label + ".example": Host, longest: Host, longest + ".": Host,
		label + "a.example": Invalid, "ü" + label[4:] + ".example": Invalid, longest + "a": Invalid,
		".": Invalid, ".example": Invalid, "a.\u00ad.example": Invalid,
	} {
		kind, _ := Classify(typed)
		assert.Equal(t, want, kind, typed)
	}
}

// What a lookup reports as its resource must mean the same when it is read again.
func FuzzParseResource(f *testing.F) {
	for _, seed := range []string{"@a@b@example.com", "acct:@a@[::1]:1", "https://example.com/@a@b", "x:a@b?c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		r, err := ParseResource(typed)
		if err != nil || r.Account() == "" {
			return
		}
		again, err := ParseResource(r.URI)
		require.NoError(t, err)
		require.Equal(t, []string{r.URI, r.Host.Host}, []string{again.URI, again.Host.Host})
	})
}

// FuzzShortcuts holds the shortcuts for usual names against the functions that they spare.
func FuzzShortcuts(f *testing.F) {
	for _, seed := range []string{
		"", "example.com", "-a--b-.1.", "a..b", "Example.com", "xn--a.example", "bücher.example", "192.0.2.1", "::a", "fe80::1%eth",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, host string) {
		want, err := netip.ParseAddr(host)
		got, ok := Address(host)
		require.Equal(t, []any{want, err == nil}, []any{got, ok})
		if isPlainName(host) && fitsDNS(strings.TrimSuffix(host, ".")) {
			ascii, err := hostNames.ToASCII(host)
			require.NoError(t, err)
			require.Equal(t, host, ascii)
		}
	})
}

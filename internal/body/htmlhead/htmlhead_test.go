package htmlhead

import (
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

const (
	limit = 1 << 20
	meta  = `<meta http-equiv="X-XRDS-Location" content="x">`
)

// Pages that name the location "x", most of them after something like the end of a head.
var naming = []string{
	meta,
	`<META HTTP-EQUIV=X-YADIS-LOCATION CONTENT=x>`,
	`<meta content='x' http-equiv = 'x-xrds-location'/>`,
	`<meta http-equiv="X&#45;XRDS&#x2d;&#76;ocation" content="&#120;">`,
	`<meta name="a"http-equiv="X-XRDS-Location"content="x">`,
	`<meta name="a>b" http-equiv="X-XRDS-Location" content="x">`,
	"\uFEFF<!DOCTYPE html>\n<html lang=en><head></head>" + meta,
	`<?xml version="1.0" encoding="ISO-8859-2"?>` + meta,
	`<!-- </head><body> -- > --!>` + meta,
	`<!--[if IE]><body><![endif]-->` + meta,
	`<meta content="><body>">` + meta,
	`<meta a="b" content='"><body>'>` + meta,
	`<meta content = "><body>" a=b">` + meta,
	`<link><link a="<link>"><link b='><p>'>` + meta,
	`<link a="><link><script>">` + meta + `</script>`,
	`<link a=b><link <body>` + meta,
	`<meta http-equiv="` + strings.Repeat(" ", 100) + `x-xrds-location" content=x>`,
	`<link integrity="YQ==" title="=">` + meta,
	`<title><body></TITLE >` + meta,
	`<style>a > b { content: "</styles><body>" }</style x>` + meta,
	`<script>if (a<b) write("</head><body>")</script/>` + meta,
	`<script><!-- write("<script></script><body>") --></script>` + meta,
	`<noscript><img src=a><iframe><body></iframe>text < 1</noscript>` + meta,
	`<template><svg><title></title><a b="</template>"/></svg><p></template>` + meta,
	`<template><![CDATA[ ></template><body> ]]></template>` + meta,
	`<noscript><iframe src="a"/><svg/><script><!--</NOSCRIPT >` + meta,
	`<noscript><noscript></noscripts><body></noscript>` + meta,
	`<script>write("</script" + "><template>")</script>` + meta,
	`<noframes><title></noframes>` + meta,
	`<template><template></template><body></template>` + meta,
	`<!-->` + meta + `<!-- -->`,
	`<!--->` + meta,
}

var namingNone = []string{
	"", "<", "text" + meta, "<body>" + meta, "<p>" + meta, "</body>" + meta, "</br>" + meta, "<svg></svg>" + meta,
	"<!--" + meta + "-->", "<script>" + meta + "</script>", "<noscript>" + meta + "</noscript>", "<title>" + meta,
	"<script></script1>" + meta, "<script></script1></style>" + meta,
	"<noscript></title>" + meta, "<noscript></script/>" + meta, "<template></script>" + meta, "<!--><body>-->" + meta,
	`<meta name="X-XRDS-Location" content="x">`, `<link http-equiv="X-XRDS-Location" content="x">`,
	`<meta http-equiv="X-XRDS-Locations" content="x">`, `<meta http-equiv="X-XRDS-Location" content="x"`,
}

// pieces reads a text in pieces of one size.
type pieces struct {
	io.Reader
	size int
}

func (p pieces) Read(b []byte) (int, error) { return p.Reader.Read(b[:min(len(b), p.size)]) }

func TestLocationInAnyEncodingAndPieces(t *testing.T) {
	utf16 := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder()
	for want, pages := range map[string][]string{"x": naming, "": namingNone} {
		for _, page := range pages {
			wide, err := utf16.String(strings.TrimPrefix(page, "\uFEFF"))
			require.NoError(t, err)
			for _, c := range []struct{ body, label string }{
				{page, ""}, {page, "UTF-8"}, {page, "Shift_JIS"}, {page, "utf8mb4"}, {wide, "utf-8"},
				{wide[min(2, len(wide)):], "utf-16be"},
			} {
				for _, size := range []int{1, 2, 7, limit} {
					got, err := Location(pieces{strings.NewReader(c.body), size}, c.label, limit)
					require.NoError(t, err)
					require.Equal(t, want, got, "%s as %q, in pieces of %d", page, c.label, size)
				}
			}
		}
	}
}

func TestALocationAcrossTheEndOfARead(t *testing.T) {
	for padding := readSize - 2*len(meta); padding < readSize; padding++ {
		got, err := Location(strings.NewReader("<style>"+strings.Repeat(" ", padding)+"</style>"+meta), "", limit)
		require.NoError(t, err)
		require.Equal(t, "x", got, padding)
	}
}

func TestNothingIsWaitedForAfterTheHead(t *testing.T) {
	broken := errors.New("broken")
	for _, page := range []string{"<title>a</title><body>", meta + "<body>", "plain text", `{"json":true}`} {
		body := io.MultiReader(strings.NewReader(page), iotest.ErrReader(broken))
		_, err := Location(body, "", limit)
		require.NoError(t, err)
		_, err = body.Read(make([]byte, 1))
		assert.Equal(t, broken, err)
	}
	_, err := Location(io.MultiReader(strings.NewReader("<title>a"), iotest.ErrReader(broken)), "", limit)
	assert.Equal(t, broken, err, "a head that is cut off may have named one")
}

func TestOrdinaryPagesAreOnlySkimmed(t *testing.T) {
	for name, page := range testenv.Files(t, "../../../testdata/pages/*.html") {
		var s skimmer
		assert.Equal(t, noLocation, s.skim(page), name)

		body := strings.NewReader(string(page))
		_, err := Location(body, "", limit)
		require.NoError(t, err)
		assert.LessOrEqual(t, len(page)-body.Len(), strings.Index(string(page), "<body")+readSize, name)
	}
}

func TestAHeadWithoutEndIsReadToTheLimit(t *testing.T) {
	for _, start := range []string{"<script>", meta + "<!--", `<meta a="`} {
		body := strings.NewReader(start + strings.Repeat("<>", limit))
		_, err := Location(iotest.OneByteReader(body), "", 100_000)
		require.NoError(t, err)
		assert.EqualValues(t, 100_000, body.Size()-int64(body.Len()))
	}
}

// FuzzLocation holds the skimmer, fed in pieces, against the lexer on the whole page.
func FuzzLocation(f *testing.F) {
	for i, page := range append(naming, namingNone...) {
		f.Add(page, uint8(i), uint8(i))
	}
	labels := []string{"", "utf-8", "iso-8859-1", "windows-1251", "shift_jis", "iso-2022-jp", "utf-16le", "None"}
	f.Fuzz(func(t *testing.T, start string, label, size uint8) {
		compareWithLexer(t, start, labels[int(label)%len(labels)], 1+int(size))
	})
}

func compareWithLexer(t *testing.T, start, label string, pieceSize int) {
	t.Helper()
	// With a location at its end, a page shows any head that is ended too early.
	for _, page := range []string{start, start + meta} {
		want, _ := Read(strings.NewReader(page), label, limit)
		got, err := Location(pieces{strings.NewReader(page), pieceSize}, label, limit)
		if got != want.Location() || err != nil {
			t.Fatalf("%q as %q in pieces of %d: got %q, %v; the lexer says %q", page, label, pieceSize, got, err,
				want.Location())
		}
	}
}

// scraps are what TestSkimmingAgreesWithTheLexer makes pages of.
var scraps = []string{
	"<meta", "<LINK", "<meta a=b>", "<link a='b'>", `<link a="b">`, " a", "=", `="`, "='", `"`, "'", ">", ">", "/",
	"/>", " ", "\n", "<", "</",
	"<script>", "</script>", "<script", "</script", "<style>", "</style>", "<title>", "</title>", "<noscript>",
	"</noscript>", "<noscript", "</noscript", "<noframes>", "</noframes>", "<!-->",
	"<template>", "</template>", "<iframe>", "</iframe>", "<svg>", "</svg>", "<!--", "-->", "--!>", "-", "<!", "<?",
	"<![CDATA[", "]]>",
	"<body>", "</head>", "</body>", "<plaintext>", "1", "\x00", " http-equiv", "X-XRDS-Location", " content=y", meta,
}

func TestSkimmingAgreesWithTheLexer(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 15_000 {
		var page strings.Builder
		for range random.IntN(10) {
			page.WriteString(scraps[random.IntN(len(scraps))])
		}
		compareWithLexer(t, page.String(), "", 1+random.IntN(100))
	}
}

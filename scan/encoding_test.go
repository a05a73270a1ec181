package scan_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	require.NoError(t, err)
	return encoded
}

func assertAlias(t *testing.T, want string, o scan.Options, doc string) {
	t.Helper()
	o.Strict = true
	r := read(t, o, doc)
	require.NoError(t, r.err)
	assert.Equal(t, `{'alias','value':'`+want+`'}`, r.String())
}

func TestLegacyEncodings(t *testing.T) {
	for label, text := range map[string]string{
		"ISO-8859-1": "Grüße", "ISO-8859-2": "Łódź", "windows-1251": "привет", "KOI8-R": "привет", "IBM437": "é",
		"GBK": "中文", "GB18030": "中文📚", "Big5": "中文", "Shift_JIS": "表示", "EUC-JP": "表示", "ISO-2022-JP": "表示", "EUC-KR": "한국어",
	} {
		t.Run(label, func(t *testing.T) {
			e, err := ianaindex.IANA.Encoding(label)
			require.NoError(t, err)
			body := encode(t, e, xrd("<Alias>"+text+"</Alias>"))
			assertAlias(t, text, scan.Options{}, `<?xml version="1.0" encoding="`+label+`"?>`+body)
			assertAlias(t, text, scan.Options{Charset: label}, `<?xml version="1.0" encoding="UTF-8"?>`+body)
			assertAlias(t, text, scan.Options{Charset: label}, encode(t, e, `{"aliases":["`+text+`"]}`))
		})
	}
}

func TestWideEncodingsNeedNoLabelAndOutrankOne(t *testing.T) {
	const text = "é📚\uFFFD"
	for _, e := range []encoding.Encoding{
		unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM), utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
	} {
		for _, doc := range []string{`<?xml version="1.0"?>` + xrd("<Alias>"+text+"</Alias>"), `{"aliases":["` + text + `"]}`} {
			assertAlias(t, text, scan.Options{}, encode(t, e, doc))
			assertAlias(t, text, scan.Options{Charset: "Big5"}, encode(t, e, doc))
		}
	}
}

func TestDamageInAnEncodingIsNeverHidden(t *testing.T) {
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	start := encode(t, utf16, xrdOpen+"<Alias>")
	assert.ErrorIs(t, read(t, scan.Options{}, start+"\x00\xD8"+encode(t, utf16, "</Alias></XRD>")).err, scan.ErrSyntax)
	assert.ErrorIs(t, read(t, scan.Options{}, start+"a").err, scan.ErrTruncated)
	assert.ErrorIs(t, read(t, scan.Options{Charset: "UTF-7"}, xrd("")).err, scan.ErrUnsupported)
}

func TestADeclarationMustAgreeWithTheFirstBytes(t *testing.T) {
	little, big := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	for _, c := range []struct {
		encoding     encoding.Encoding
		right, wrong []string
	}{
		{unicode.UTF8BOM, []string{"UTF-8", "utf8"}, []string{"ISO-8859-1", "UTF-16", "US-ASCII", "x-none"}},
		{little, []string{"UTF-16", "utf-16le"}, []string{"UTF-8", "UTF-16BE", "UTF-32"}},
		{big, []string{"UTF-16", "UTF-16BE", "ISO-10646-UCS-2"}, []string{"UTF-8", "UTF-16LE"}},
		{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), []string{"UTF-16"}, []string{"UTF-8"}},
		{utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), []string{"UTF-32", "ISO-10646-UCS-4"}, []string{"UTF-16"}},
	} {
		declared := func(label string) string {
			return encode(t, c.encoding, `<?xml version="1.0" encoding="`+label+`"?>`+xrd("<Alias>é</Alias>"))
		}
		for _, label := range c.right {
			assertAlias(t, "é", scan.Options{}, declared(label))
		}
		for _, label := range c.wrong {
			r := read(t, scan.Options{}, declared(label))
			assert.Equal(t, []any{nil, scan.WarnBadDeclaration, `{'alias','value':'é'}`}, []any{r.err, r.warnings, r.String()}, label)
		}
	}
}

func TestACharsetThatNamesNoEncodingIsIgnored(t *testing.T) {
	docs := []string{`<?xml version="1.0" encoding="latin1"?>` + xrd("<Alias>\xE9</Alias>"), `{"aliases":["é"]}`}
	for _, label := range []string{"binary", "utf8mb4", "None", "unknown-8bit"} {
		for _, doc := range docs {
			r := read(t, scan.Options{Charset: label}, doc)
			assert.Equal(t, []any{nil, scan.WarnUnknownCharset, `{'alias','value':'é'}`}, []any{r.err, r.warnings, r.String()}, label)
			r = read(t, scan.Options{Charset: label, Strict: true}, doc)
			assert.ErrorIs(t, r.err, scan.ErrSyntax)
			assert.Empty(t, r.events)
		}
		assert.ErrorIs(t, read(t, scan.Options{Charset: label, Strict: true}, "<html>").err, scan.ErrNotDescriptor)
	}
}

func TestAByteOrderMarkTakesNoColumn(t *testing.T) {
	const root = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">`
	// Decode has located the Title, on line 2, when the error points back to its Link.
	s := scan.Options{MaxElementBytes: 100}.NewBytes([]byte("\uFEFF" + root + "<Link>\n<Title>" + strings.Repeat("a", 100)))
	defer s.Release()
	var e *scan.Error
	require.ErrorAs(t, s.Decode(new(model.Document)), &e)
	assert.Equal(t, []any{scan.ErrLimit, 1, len(root) + 1}, []any{e.Class, e.Line, e.Column})

	require.ErrorAs(t, read(t, scan.Options{MaxDocumentBytes: 3}, "\uFEFF"+root).err, &e)
	assert.Equal(t, []any{scan.ErrLimit, 1, 1}, []any{e.Class, e.Line, e.Column})
}

func TestJSONInUTF8IsReadSoWhateverItsLabel(t *testing.T) {
	const doc = `{"aliases":["jörg📚"]}`
	for _, label := range []string{"ISO-8859-1", "us-ascii", "Shift_JIS", "ISO-2022-JP", "KOI8-R", "IBM037", "UTF-16", "UTF-32", "UTF-7"} {
		t.Run(label, func(t *testing.T) {
			o := scan.Options{Charset: label}
			assertAlias(t, "jörg📚", o, doc)
			assertAlias(t, "jörg📚", o, "\n "+doc)
			assertAlias(t, "jörg📚", o, `{"aliases":[`+strings.Repeat(" ", 100<<10)+`"jörg📚"]}`)
			assertAlias(t, strings.Repeat("ö", 50<<10), o, `{"aliases":["`+strings.Repeat("ö", 50<<10)+`"]}`)
			for _, notice := range []string{"<b>Notice</b>: x<br />\n", "Größe fehlt\n"} {
				r := read(t, o, notice+doc)
				assert.Equal(t, []any{nil, scan.WarnJunkBeforeRoot, `{'alias','value':'jörg📚'}`}, []any{r.err, r.warnings, r.String()})
			}
		})
	}
}

func TestALabelCountsForAllButJSONInUTF8(t *testing.T) {
	latin1, gap := scan.Options{Charset: "ISO-8859-1"}, strings.Repeat("-", 40<<10)
	assertAlias(t, "Ã¶"+gap+"ö", latin1, `{"aliases":["ö`+gap+"\xF6\"]}")
	assertAlias(t, "Ã¶", latin1, xrd("<Alias>ö</Alias>"))
	assertAlias(t, "Ã¶", latin1, `<!-- ö {"a":1} -->`+xrd("<Alias>ö</Alias>"))

	r := read(t, latin1, `{"aliases":["ö`+gap+gap+"\xF6\"]}")
	assert.Equal(t, []any{nil, scan.WarnBadEncoding}, []any{r.err, r.warnings}, "a byte that comes after the decision")
}

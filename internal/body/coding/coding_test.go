package coding_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/body/coding"
	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

const aDocument = `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">` +
	`<Link rel="a" href="https://example.com/a"/></XRD>`

var (
	codings = []string{"gzip", "deflate", "bare deflate", "br", "zstd"}
	labels  = []string{"", "gzip", "X-GZIP", "deflate", "br", "zstd", "identity", "UTF-8", "gzip, br", "compress"}
	texts   = map[string]string{
		"XML":                 aDocument,
		"JSON":                `{"subject":"acct:ann@example.com","links":[{"rel":"self"}]}`,
		"after a line feed":   "\n" + aDocument,
		"after white space":   " \t\r\n  " + aDocument,
		"after a mark":        "\uFEFF" + aDocument,
		"UTF-16":              "\xFF\xFE<\x00X\x00R\x00D\x00/\x00>\x00",
		"UTF-16 with no mark": "\x00<\x00X\x00R\x00D\x00/\x00>",
		"robots.txt":          "User-agent: *\nDisallow: /private\n",
		"Latin-1":             "# Donn\xe9es priv\xe9es\nUser-agent: *\nDisallow: /\n",
		"like a zlib header":  "x^2 \xe9 is no stream, though it starts as one",
		"short":               "{}",
		"long":                strings.Repeat(aDocument+"\n", 350),
	}
)

func decode(body io.Reader, label string) (string, error) {
	r := coding.NewReader(body, []string{label}, 1<<20)
	defer r.Return()
	text, err := io.ReadAll(io.LimitReader(r, 1<<20))
	return string(text), err
}

func assertDecodes(t *testing.T, want, body, label, name string) {
	t.Helper()
	for _, source := range []io.Reader{
		strings.NewReader(body), iotest.OneByteReader(strings.NewReader(body)),
		iotest.DataErrReader(strings.NewReader(body)),
	} {
		got, err := decode(source, label)
		if assert.NoError(t, err, "%s, labelled %q", name, label) {
			assert.Equal(t, want, got, "%s, labelled %q", name, label)
		}
	}
}

func TestTheBytesDecideWhateverTheLabel(t *testing.T) {
	for name, text := range texts {
		for _, label := range labels {
			assertDecodes(t, text, text, label, name)
		}
		for _, c := range codings {
			body := testenv.Compress(text, c)
			for _, label := range labels {
				if takenForText := strings.ContainsAny(body[:1], "<{"); !takenForText || label == "deflate" {
					assertDecodes(t, text, body, label, name+" in "+c)
				}
			}
		}
	}
}

func TestListsAndRepeats(t *testing.T) {
	for _, inner := range codings {
		for _, outer := range codings {
			label := strings.ReplaceAll(inner+", "+outer, "bare ", "")
			assertDecodes(t, aDocument, testenv.Compress(aDocument, inner, outer), label, label)
		}
	}
	twice := testenv.Compress(aDocument, "gzip", "gzip")
	assertDecodes(t, aDocument, twice, "gzip", "a repeat that is named once")

	_, err := decode(strings.NewReader(testenv.Compress(twice, "gzip", "gzip", "gzip", "gzip")), "gzip")
	assert.ErrorIs(t, err, coding.ErrTooDeep)
}

func TestBytesAfterTheStreamAreIgnored(t *testing.T) {
	for _, c := range codings {
		for _, after := range []string{"\n", "\r\n", "\x00\x00\x00\x00", "\x1f", "<!-- served in 0.02 s -->"} {
			assertDecodes(t, aDocument, testenv.Compress(aDocument, c)+after, strings.TrimPrefix(c, "bare "), c)
		}
	}
}

func TestMembersAndFramesAreJoined(t *testing.T) {
	for _, c := range []string{"gzip", "zstd"} {
		body := testenv.Compress("", c) + testenv.Compress(aDocument[:9], c) + testenv.Compress(aDocument[9:], c)
		assertDecodes(t, aDocument, body, c, c)
	}
	skippable := "\x50\x2a\x4d\x18\x02\x00\x00\x00hi"
	assertDecodes(t, aDocument, skippable+testenv.Compress(aDocument, "zstd"), "zstd", "after a skippable frame")
}

func TestEmptyBodies(t *testing.T) {
	for _, c := range codings {
		label := strings.TrimPrefix(c, "bare ")
		assertDecodes(t, "", "", label, "nothing")
		assertDecodes(t, "", testenv.Compress("", c), label, c)
	}
}

func TestAnyLengthInEachCoding(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := "<a>"
	for range 60 {
		text += fmt.Sprintf("<b c='%x'/>", random.Uint32()>>random.IntN(32))
		for _, c := range codings {
			got, err := decode(strings.NewReader(testenv.Compress(text, c)), strings.TrimPrefix(c, "bare "))
			require.NoError(t, err, c)
			require.Equal(t, text, got, c)
		}
	}
}

func TestDamageIsAnErrorThatNamesTheCoding(t *testing.T) {
	for _, c := range codings {
		label := strings.TrimPrefix(c, "bare ")
		body := testenv.Compress(texts["long"], c)
		for size := 4; size < len(body); size++ {
			_, err := decode(strings.NewReader(body[:size]), label)
			e, ok := errors.AsType[*coding.Error](err)
			require.True(t, ok, "%s cut at %d: %v", c, size, err)
			assert.Equal(t, label, e.Coding)
			assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
		}
	}
	altered := []byte(testenv.Compress(aDocument, "gzip"))
	altered[len(altered)-6]++
	_, err := decode(bytes.NewReader(altered), "gzip")
	assert.ErrorIs(t, err, gzip.ErrChecksum)

	_, err = decode(strings.NewReader("\x1f\x9d\x90\x3c\xb0\x48\x21\x02"), "compress")
	assert.EqualError(t, err, `content coding "compress": not supported`)
}

func TestTheBodysOwnErrorIsPassedOn(t *testing.T) {
	broken := errors.New("connection reset")
	for _, c := range append(codings, "identity") {
		body := testenv.Compress(aDocument, c)
		for size := range len(body) - 1 {
			source := io.MultiReader(strings.NewReader(body[:size]), iotest.ErrReader(broken))
			_, err := decode(source, strings.TrimPrefix(c, "bare "))
			require.Equal(t, broken, err, "%s after %d bytes", c, size)
		}
	}
}

// readerFunc makes a reader of a function.
type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestWhatHasArrivedIsReadWithoutWaiting(t *testing.T) {
	bodies := map[string]string{"<": "br", "{": "gzip", "\r\n <": "", "\n<XRD xmlns='urn:a'>": "br"}
	for _, c := range codings {
		var flushed bytes.Buffer
		w := testenv.Compressor(&flushed, c)
		_, _ = io.WriteString(w, aDocument)
		require.NoError(t, w.Flush())
		bodies[flushed.String()] = strings.TrimPrefix(c, "bare ")
	}
	for body, label := range bodies {
		stalled := readerFunc(func([]byte) (int, error) {
			t.Errorf("waited for more than %q, labelled %q", body, label)
			return 0, io.EOF
		})
		r := coding.NewReader(io.MultiReader(strings.NewReader(body), stalled), []string{label}, 1<<20)
		n, err := r.Read(make([]byte, 1000))
		assert.NoError(t, err)
		assert.Positive(t, n)
		r.Return()
	}
}

func TestEndlessInputWithoutOutputIsRefused(t *testing.T) {
	const emptyBlock, emptyFrame = "\x00\x00\x00\xff\xff", "\x50\x2a\x4d\x18\x00\x00\x00\x00"
	blocks := "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03" + strings.Repeat(emptyBlock, 1<<15)
	for _, body := range []string{blocks, testenv.Compress(blocks, "gzip"), strings.Repeat(emptyFrame, 1<<15)} {
		r := coding.NewReader(strings.NewReader(body), nil, 1000)
		_, err := io.ReadAll(r)
		assert.ErrorIs(t, err, coding.ErrTooLarge)
		r.Return()
	}
	_, err := decode(readerFunc(func([]byte) (int, error) { return 0, nil }), "gzip")
	assert.ErrorIs(t, err, io.ErrNoProgress)
}

func TestAZstandardWindowIsBounded_RFC9659(t *testing.T) {
	const header, lastBlock = "\x28\xb5\x2f\xfd\x00", "\x11\x00\x00{}"
	assertDecodes(t, "{}", header+"\x68"+lastBlock, "zstd", "8 MiB")
	_, err := decode(strings.NewReader(header+"\x70"+lastBlock), "zstd")
	assert.ErrorIs(t, err, zstd.ErrWindowSizeExceeded)
}

// FuzzReader takes its input as a body, which must end without a panic, and as the
// content of a document in some coding, which must come back whole.
func FuzzReader(f *testing.F) {
	for i, c := range codings {
		f.Add(testenv.Compress(aDocument, c), uint8(i), uint8(i))
	}
	f.Fuzz(func(t *testing.T, input string, label, c uint8) {
		got, err := decode(strings.NewReader(input), labels[int(label)%len(labels)])
		if _, typed := errors.AsType[*coding.Error](err); err != nil && !typed {
			t.Fatalf("an error of no type: %v", err)
		}
		if isText := strings.HasPrefix(input, aDocument[:16]); isText {
			require.Equal(t, input, got)
		}

		name, document := codings[int(c)%len(codings)], aDocument[:16]+input
		got, err = decode(strings.NewReader(testenv.Compress(document, name)), strings.TrimPrefix(name, "bare "))
		require.NoError(t, err)
		require.Equal(t, document, got)
	})
}

func TestBrotliThatStartsAsGzipDoes(t *testing.T) {
	document := aDocument + strings.Repeat(" ", 0x088B+1-len(aDocument))
	var body strings.Builder
	w := brotli.NewWriterOptions(&body, brotli.WriterOptions{Quality: 5, LGWin: 24})
	_, _ = io.WriteString(w, document)
	require.NoError(t, w.Close())
	require.True(t, strings.HasPrefix(body.String(), "\x1f\x8b\x08"))
	assertDecodes(t, document, body.String(), "br", "2,188 bytes")
}

func TestABrotliWindowIsNoLargerThanTheLimitNeeds(t *testing.T) {
	const limit = 100 << 10
	words := strings.Repeat("The dictionary has these words, which are found by their distance. ", 20)
	text := aDocument + words + strings.Repeat(" ", limit-len(aDocument)-2*len(words)) + strings.ToUpper(words)
	var body bytes.Buffer
	w := brotli.NewWriterOptions(&body, brotli.WriterOptions{Quality: 5, LGWin: 24})
	_, _ = io.WriteString(w, text+strings.Repeat("x", 16<<20))
	require.NoError(t, w.Close())

	var before, after runtime.MemStats
	runtime.GC()
	runtime.GC() // empties the pools
	runtime.ReadMemStats(&before)
	r := coding.NewReader(&body, []string{"br"}, limit)
	defer r.Return()
	got, err := io.ReadAll(io.LimitReader(r, limit))
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	assert.Equal(t, text, string(got))
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(4<<20))
}

package coding_test

import (
	"compress/flate"
	"encoding/binary"
	"io"
	"strings"
	"testing"

	"github.com/andybalholm/brotli"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// unsigned returns text in the two codings that have no signature, at several levels.
func unsigned(t *testing.T, text string) (bodies []string) {
	t.Helper()
	for _, level := range []int{0, 1, 4} {
		var bare, br strings.Builder
		deflater, err := flate.NewWriter(&bare, level)
		require.NoError(t, err)
		options := brotli.WriterOptions{Quality: level, LGWin: 22 - 3*level}
		for _, w := range []io.WriteCloser{deflater, brotli.NewWriterOptions(&br, options)} {
			_, _ = io.WriteString(w, text)
			require.NoError(t, w.Close())
		}
		bodies = append(bodies, bare.String(), br.String())
	}
	return bodies
}

func TestAWrongCodingThatGivesAFewBytesIsNotKept(t *testing.T) {
	for _, document := range testenv.ServerDocuments(t, "../../../testdata/") {
		for _, text := range []string{string(document), "\uFEFF" + string(document)} {
			for _, body := range unsigned(t, text) {
				for _, label := range []string{"", "br", "deflate", "deflate, br"} {
					got, err := decode(strings.NewReader(body), label)
					require.NoError(t, err, "%.8q, labelled %q", body, label)
					require.Equal(t, text, got, "%.8q, labelled %q", body, label)
				}
			}
			for _, inner := range []string{"deflate", "bare deflate"} {
				assertDecodes(t, text, testenv.Compress(text, inner, "br"), "deflate, br", inner+" under Brotli")
			}
		}
	}
}

func TestBareDeflateThatStartsAsJSONDoes(t *testing.T) {
	const body = "{\xbf{\x7fu-\x00" // in fixed codes, as zlib writes a short text
	for _, label := range labels {
		got, err := decode(strings.NewReader(body), label)
		require.NoError(t, err)
		assert.Equal(t, "\uFEFF{}", got, label)
	}
}

func TestLegacyTextThatStartsAsBrotliDoes(t *testing.T) {
	const text = "\x8bs\xe9 are the letters with which a stored block starts"
	assertDecodes(t, text, text, "", "Windows-1252")
}

// The blocks are written here because compressors differ in when they store one.
func TestStoredBlocksOfAnyTextAndLength_RFC1951_3_2_4(t *testing.T) {
	stored := func(final byte, text string) string {
		size := binary.LittleEndian.AppendUint16([]byte{final}, uint16(len(text)))
		return string(binary.LittleEndian.AppendUint16(size, ^uint16(len(text)))) + text
	}
	for name, text := range texts {
		padding := " "
		if strings.HasPrefix(name, "UTF-16") {
			padding = text[len(text)-2:]
		}
		for range 260 {
			for _, body := range []string{stored(1, text), stored(0, text) + stored(1, ""), stored(0, "") + stored(1, text)} {
				for _, label := range []string{"", "br", "deflate"} {
					got, err := decode(strings.NewReader(body), label)
					require.NoError(t, err, "%s as %.8q, labelled %q", name, body, label)
					require.Equal(t, text, got, "%s as %.8q, labelled %q", name, body, label)
				}
			}
			text += padding
		}
	}
}

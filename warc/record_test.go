package warc_test

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"encoding/base32"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/warc"
)

func TestRecordsAsToolsWriteThem(t *testing.T) {
	usual := record("response", "1", "", ok+aDoc)
	header, block, _ := bytes.Cut(usual, []byte("\r\n\r\n"))
	length := fmt.Sprint(": ", len(ok+aDoc))
	for name, odd := range map[string][]byte{
		"names in lower case":  slices.Concat([]byte("WARC/1.0"), bytes.ToLower(header[8:]), []byte("\r\n\r\n"), block),
		"a type in upper case": replace(usual, "response", "RESPONSE"),
		"bare line feeds":      slices.Concat(bytes.ReplaceAll(header, []byte("\r"), nil), []byte("\n\n"), block),
		"a folded value":       replace(usual, "URI: ", "URI:\r\n\t"),
		"a padded length":      replace(usual, length, ":\t+00"+length[2:]+" "),
		"a length one too big": replace(usual, length, fmt.Sprint(": ", len(ok+aDoc)+1)),
		"one line end after":   usual[:len(usual)-2],
		"no line end after":    usual[:len(usual)-4],
		"many line ends after": slices.Concat(usual, []byte("\r\n\n\n")),
		"an early version":     replace(usual, "1.0", "0.18"),
		"a long field":         record("response", "1", "A: "+strings.Repeat("b", 50000)+"\r\n", ok+aDoc),
	} {
		assert.Equal(t, "1 1", list(slices.Concat(odd, odd)), name)
		assert.Equal(t, "1 1", list(testenv.Gzip(odd, odd)), name)
		got, _ := contents(iotest.OneByteReader(pipe(slices.Concat(odd, odd))))
		assert.Equal(t, "1 1", got, name)
	}
}

func TestAFoldIsOneSpace(t *testing.T) {
	assert.Equal(t, "a b"+"c d e", list(response("a\r\n\tb", "X-XRDS-Location:\r\n c \r\n   d\n\te\r\n", "")))
}

func TestOnlyABlockDigestThatCanBeCheckedCounts(t *testing.T) {
	digests := func(block string) (all []string) {
		text := []byte(block)
		a, b, c, d := sha1.Sum(text), sha256.Sum256(text), md5.Sum(text), sha512.Sum512(text)
		sums := map[string][]byte{"sha1": a[:], "SHA-1": a[:], "sha256": b[:], "md5": c[:], "sha-512": d[:]}
		e, f, g := sha3.Sum224(text), sha3.Sum384(text), sha512.Sum512_256(text)
		sums["sha3-224"], sums["SHA3-384"], sums["SHA-512/256"] = e[:], f[:], g[:]
		for label, sum := range sums {
			for _, value := range []string{
				base32.StdEncoding.EncodeToString(sum), strings.ToLower(base32.StdEncoding.EncodeToString(sum)),
				hex.EncodeToString(sum), base64.StdEncoding.EncodeToString(sum),
				base64.RawURLEncoding.EncodeToString(sum),
			} {
				all = append(all, label+":"+value)
			}
		}
		return all
	}
	with := func(kind, field, digest string) string {
		return list(record(kind, "1", field+": "+digest+"\r\n", ok+aDoc))
	}
	for _, right := range digests(ok + aDoc) {
		assert.Equal(t, "1", with("response", "WARC-Block-Digest", right), right)
	}
	for _, wrong := range digests("") {
		assert.Equal(t, "!", with("response", "warc-block-digest", wrong), wrong)
		assert.Equal(t, "!", with("resource", "WARC-Block-Digest", wrong), wrong)
		assert.Equal(t, "1", with("response", "WARC-Payload-Digest", wrong), wrong)
		assert.Empty(t, with("revisit", "WARC-Block-Digest", wrong)+with("request", "WARC-Block-Digest", wrong), wrong)
	}
	for _, uncheckable := range []string{
		"", "\xb0\xdde,\x1eV", "sha1:", "sha1:ABC",
		"sha1:" + strings.Repeat("!", 32), "blake3:" + strings.Repeat("a", 64),
	} {
		assert.Equal(t, "1", with("response", "WARC-Block-Digest", uncheckable), uncheckable)
	}
}

// wget leaves memory that it has not set in its digest fields, which may hold anything.
func TestALineEndInADigestLosesNoRecord(t *testing.T) {
	for _, garbage := range []string{"\xb0\ne,V", "\n\xb0e", "\xb0\r"} {
		file := record("response", "1", "WARC-Block-Digest: "+garbage+"\r\nWARC-Payload-Digest: \r\n", ok+aDoc)
		assert.Equal(t, "1", list(file), "%q", garbage)
	}
}

func TestABadRecordIsReportedAndPassedOver(t *testing.T) {
	first, middle, last := response("1", "", aDoc), response("2", "", aDoc), response("3", "", aDoc)
	undigested := record("response", "2", "", ok+aDoc)
	for name, bad := range map[string][]byte{
		"junk":                 []byte("junk \x1f\x8b WARC/x\r\n"),
		"altered":              replace(middle, `rel="a"`, `rel="b"`),
		"no length":            replace(middle, "Content-Length: ", "Content-Length: x"),
		"longer than stated":   replace(middle, "</XRD>", "and more</XRD>"),
		"longer, no digest":    replace(undigested, "</XRD>", "and more</XRD>"),
		"shorter than stated":  replace(middle, "Content-Length: ", "Content-Length: 500"),
		"shorter, no digest":   replace(undigested, "Content-Length: 1", "Content-Length: 2"),
		"a negative length":    replace(middle, "Content-Length: ", "Content-Length: -"),
		"the largest length":   replace(middle, "Content-Length: 1", "Content-Length: 92233720368547757"),
		"an endless header":    replace(middle, "WARC-Date", strings.Repeat("x", 1<<17)),
		"a header broken off":  bytes.Split(middle, []byte("WARC-Date"))[0],
		"broken off in a line": middle[:bytes.Index(middle, []byte("Content-Type"))+5],
		"broken off at once":   middle[:len("WARC/1.1")],
		"no HTTP":              testenv.Record("response", site+"2", "nonsense"),
		"no status":            testenv.Record("response", site+"2", "HTTP/1.1 OK\r\n\r\n"),
	} {
		for container, file := range map[string][]byte{
			"plain": slices.Concat(first, bad, last), "gzip": testenv.Gzip(first, bad, last),
			"gzip as a whole": testenv.Gzip(slices.Concat(first, bad, last)), "zstd": zstdFrames(first, bad, last),
		} {
			got, _ := contents(pipe(file))
			assert.Equal(t, "1 ! 3", got, "%s, %s", name, container)
		}
	}
}

func TestAnErrorNamesItsRecord(t *testing.T) {
	_, err := contents(pipe(replace(response("2", "", aDoc), `rel="a"`, `rel="b"`)))
	bad, isBad := errors.AsType[*warc.Error](err)
	require.True(t, isBad)
	assert.Equal(t, site+"2", bad.URL)
	assert.ErrorContains(t, err, site+"2: wrong block digest")
}

func TestAFileThatCanSeekGivesBackAllThatALengthHasSwallowed(t *testing.T) {
	bad := replace(response("1", "", aDoc), "Content-Length: ", "Content-Length: 99999")
	file := slices.Concat([]byte("skipped"), bad, response("2", "", aDoc),
		response("", "", strings.Repeat("text ", 1<<19)), response("3", "", aDoc))
	source := bytes.NewReader(file)
	_, _ = source.Seek(int64(len("skipped")), io.SeekStart)
	got, _ := contents(source)
	assert.Equal(t, "! 2 3", got)
}

// counting counts the bytes that are read.
type counting struct {
	*bytes.Reader
	read int
}

func (c *counting) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.read += n
	return n, err
}

func TestGoingBackIsBounded(t *testing.T) {
	bad := "WARC/1.0\r\nContent-Length: 999999999\r\n\r\n"
	source := &counting{Reader: bytes.NewReader([]byte(strings.Repeat(bad, 100_000)))}
	_, err := contents(source)
	assert.ErrorIs(t, err, warc.ErrCutOff)
	assert.Less(t, source.read, 40*int(source.Size()))
}

func TestACutArchiveGivesWhatItHad(t *testing.T) {
	first, second := response("1", "", aDoc), response("2", "", aDoc)
	for name, parts := range map[string][2][]byte{
		"plain": {first, second[:len(second)-len("\r\n\r\n")]},
		"gzip":  {testenv.Gzip(first), testenv.Gzip(second)},
		"zstd":  {zstdFrames(first), zstdFrames(second)},
	} {
		for n := 1; n < len(parts[1]); n++ {
			got, err := contents(pipe(slices.Concat(parts[0], parts[1][:n])))
			require.Regexp(t, `^1 (2 )?!$`, got, "%s cut at %d", name, n)
			require.ErrorIs(t, err, warc.ErrCutOff, "%s cut at %d", name, n)
		}
	}
}

func TestTheFilesOwnErrorEndsTheReading(t *testing.T) {
	broken := errors.New("broken")
	one := response("1", "", aDoc)
	for _, two := range [][]byte{slices.Concat(one, one), testenv.Gzip(one, one), zstdFrames(one, one)} {
		for _, size := range []int{len(two) / 2, len(two)/2 + 3, len(two) - 30} {
			got, err := contents(io.MultiReader(pipe(two[:size]), iotest.ErrReader(broken)))
			assert.Equal(t, "1 !", got)
			assert.ErrorIs(t, err, broken)
		}
	}
}

func TestACaptureComesWithoutWaitingForTheNext(t *testing.T) {
	one := response("1", "", aDoc)
	for _, file := range [][]byte{one, testenv.Gzip(one), zstdFrames(one)} {
		rest := strings.NewReader("not yet")
		for c, err := range warc.Find(io.MultiReader(pipe(file), rest)) {
			require.NoError(t, err)
			assert.Equal(t, warc.Descriptor, c.Kind)
			break
		}
		assert.Equal(t, len("not yet"), rest.Len())
	}
}

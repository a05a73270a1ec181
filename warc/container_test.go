package warc_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/warc"
)

// numbered returns n descriptors, and what [contents] says of them.
func numbered(n int) (records [][]byte, names []string) {
	for i := range n {
		names = append(names, strconv.Itoa(i))
		records = append(records, response(names[i], "", aDoc))
	}
	return records, names
}

func TestMembersOfAnySizeComeInOrder(t *testing.T) {
	records, names := numbered(1200)
	noise := make([]byte, 1200<<10)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	decoy := string(testenv.Gzip(response("decoy", "", aDoc), response("decoy", "", aDoc)))

	var file bytes.Buffer
	stored, _ := gzip.NewWriterLevel(nil, gzip.NoCompression)
	for i, run := range slices.Collect(slices.Chunk(records, 300)) {
		file.Write(testenv.Gzip(run...))
		switch i % 4 {
		case 0: // whole members inside a member, where the file must not be cut
			stored.Reset(&file)
			_, _ = stored.Write(testenv.Record("request", site, "\x10\x00\x00\x00"+decoy))
			require.NoError(t, stored.Close())
		case 1:
			file.Write(testenv.Gzip(response("", "", string(noise)), response("", "", strings.Repeat("text ", 1<<18))))
		case 2: // one record in two members, an empty member, and padding
			page := response("", "", "<html>")
			file.Write(slices.Concat(testenv.Gzip(page[:100], page[100:], nil), make([]byte, 512)))
		}
	}
	for _, source := range []io.Reader{pipe(file.Bytes()), iotest.HalfReader(pipe(file.Bytes()))} {
		got, err := contents(source)
		require.NoError(t, err)
		assert.Equal(t, strings.Join(names, " "), got)
	}

	for _, err := range warc.All(pipe(file.Bytes())) {
		require.NoError(t, err)
		break // and TestMain sees that nothing is left running
	}
}

func TestACorruptMemberLosesOnlyItsRecord(t *testing.T) {
	records, _ := numbered(5)
	for name, compress := range map[string]func(...[]byte) []byte{"gzip": testenv.Gzip, "zstd": zstdFrames} {
		before, middle, after := compress(records[:2]...), compress(records[2]), compress(records[3:]...)
		for at := range middle {
			corrupt := slices.Clone(middle)
			corrupt[at] ^= 0x55
			got, _ := contents(pipe(slices.Concat(before, corrupt, after)))
			require.Regexp(t, `^0 1 (2|!|2 !|! !) 3 4$`, got, "%s, byte %d", name, at) // some bytes mean nothing
		}
	}
}

func TestAChecksumThatComesAfterAFlushIsHeldAgainstItsRecord(t *testing.T) {
	records, _ := numbered(2)
	for name, checksumAt := range map[string]int{"gzip": 8, "zstd": 4} {
		for _, after := range []string{"", "\r\n"} {
			var member bytes.Buffer
			w := testenv.Compressor(&member, name)
			_, _ = io.WriteString(w, string(records[0])+after)
			require.NoError(t, w.Flush())
			require.NoError(t, w.Close())
			member.Bytes()[member.Len()-checksumAt]++
			member.WriteString(testenv.Compress(string(records[1]), name))
			assert.Equal(t, "! 1", list(member.Bytes()), name)
		}
	}
}

func TestAZstandardDictionary(t *testing.T) {
	records, names := numbered(20)
	dictionary, err := zstd.BuildDict(zstd.BuildDictOptions{
		ID: 40000, Contents: records, History: records[0], Offsets: [3]int{1, 4, 8},
	})
	require.NoError(t, err)
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderDict(dictionary), zstd.WithEncoderConcurrency(1))
	require.NoError(t, err)
	skippable := func(magic uint32, data []byte) []byte {
		return append(binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, magic),
			uint32(len(data))), data...)
	}
	var frames []byte
	for _, r := range records {
		frames = append(encoder.EncodeAll(r, frames), skippable(0x184D2A50, []byte("an extension"))...)
	}
	for _, data := range [][]byte{dictionary, zstdFrames(dictionary)} {
		file := slices.Concat(skippable(0x184D2A5D, data), frames)
		assert.Equal(t, strings.Join(names, " "), list(file))
		_, err = contents(pipe(file[:50]))
		assert.ErrorIs(t, err, warc.ErrCutOff)
	}
	_, err = contents(pipe(frames))
	assert.ErrorContains(t, err, "unknown dictionary")
}

// zipOf makes a ZIP file of names and contents in turn.
func zipOf(t *testing.T, method uint16, sizeFirst bool, entries ...string) []byte {
	t.Helper()
	var file bytes.Buffer
	z := zip.NewWriter(&file)
	for entry := range slices.Chunk(entries, 2) {
		header, create := &zip.FileHeader{Name: entry[0], Method: method}, z.CreateHeader
		if size := uint64(len(entry[1])); sizeFirst {
			header.CompressedSize64, header.UncompressedSize64 = size, size
			header.CRC32 = crc32.ChecksumIEEE([]byte(entry[1]))
			create = z.CreateRaw
		}
		w, err := create(header)
		require.NoError(t, err)
		_, err = io.WriteString(w, entry[1])
		require.NoError(t, err)
	}
	require.NoError(t, z.Close())
	return file.Bytes()
}

func TestPackages(t *testing.T) {
	records, _ := numbered(4)
	entries := []string{
		"pages/pages.jsonl", "PK\x07\x08 and PK\x03\x04 in a file are no markers",
		"archive/", "",
		"archive/a.warc.gz", string(testenv.Gzip(records[:2]...)),
		"__MACOSX/archive/._a.warc.gz", "no archive",
		"archive/b.warc", string(records[2]),
		"crawl.wacz", string(zipOf(t, zip.Store, false, "archive/c.warc.zst", string(zstdFrames(records[3])))),
		"datapackage.json", "{}",
	}
	for name, file := range map[string][]byte{
		"stored":                   zipOf(t, zip.Store, true, entries...),
		"stored, with sizes after": zipOf(t, zip.Store, false, entries...),
		"deflated":                 zipOf(t, zip.Deflate, false, entries...),
	} {
		assert.Equal(t, "0 1 2 3", list(file), name)
		got, _ := contents(iotest.OneByteReader(pipe(file)))
		assert.Equal(t, "0 1 2 3", got, name)

		for size := 4; size < bytes.Index(file, []byte("datapackage.json")); size += 7 {
			got, err := contents(pipe(file[:size]))
			require.Regexp(t, `^(0 (1 (2 (3 )?)?)?)?(! )?!$`, got, "%s, cut at %d", name, size)
			require.ErrorIs(t, err, warc.ErrCutOff, "%s, cut at %d", name, size)
		}
	}
}

func TestNothingAfterAPackageIsDroppedUnsaid(t *testing.T) {
	records, _ := numbered(2)
	first := zipOf(t, zip.Deflate, false, "a.warc", string(records[0]))
	assert.Equal(t, "0 1", list(slices.Concat(first, zipOf(t, zip.Store, true, "b.warc", string(records[1])))))
	assert.Equal(t, "0 !", list(slices.Concat(first, testenv.Gzip(records[1]))))
	assert.Equal(t, "0", list(slices.Concat(first, make([]byte, 512))), "padding")
}

func TestAPlainArchiveIsHeldAgainstItsPackagesChecksum(t *testing.T) {
	for _, sizeFirst := range []bool{true, false} {
		file := zipOf(t, zip.Store, sizeFirst, "a.warc", string(record("response", "1", "", ok+aDoc)))
		got, err := contents(pipe(replace(file, `rel="a"`, `rel="b"`)))
		assert.Equal(t, "1 !", got)
		assert.ErrorContains(t, err, "checksum")
	}
}

func TestAnArchiveCompressedTwice(t *testing.T) {
	records, _ := numbered(2)
	assert.Equal(t, "0 1", list(testenv.Gzip(testenv.Gzip(records...))))
}

func TestWhatIsNoArchiveIsNamed(t *testing.T) {
	const arc = "filedesc://a.arc 0.0.0.0 20310501120000 text/plain 9\n1 0 Alexa\n"
	for file, want := range map[string]string{
		"":                                 "not a WARC file",
		aDoc:                               "not a WARC file",
		testenv.Compress(aDoc, "gzip"):     "not a WARC file",
		arc:                                "ARC: convert it with",
		testenv.Compress(arc, "gzip"):      "ARC: convert it with",
		"\x04\x22\x4d\x18\x64\x40\xa7":     `LZ4: decompress it with "lz4 -dc"`,
		"\xfd7zXZ\x00\x00\x04":             `"xz -dc"`,
		"BZh91AY&SY":                       `"bzip2 -dc"`,
		string(zipOf(t, 0, true, "a", "")): "a ZIP file that holds none",
	} {
		got, err := contents(strings.NewReader(file))
		assert.Equal(t, "!", got)
		assert.ErrorIs(t, err, warc.ErrFormat)
		assert.ErrorContains(t, err, want, fmt.Sprintf("%q", file))
	}
}

func TestALongMemberIsDecompressedAhead(t *testing.T) {
	records, names := numbered(40)
	noise := make([]byte, 50<<10)
	random := rand.NewChaCha8([32]byte{})
	var whole []byte
	for _, r := range records {
		_, _ = random.Read(noise)
		whole = slices.Concat(whole, r, testenv.Record("request", site, string(noise)))
	}
	for _, file := range [][]byte{testenv.Gzip(whole), zstdFrames(whole)} {
		assert.Equal(t, strings.Join(names, " "), list(file))

		got, err := contents(pipe(file[:len(file)*3/4]))
		assert.Regexp(t, `^0 1 2 .* 27( \d+)* !$`, got)
		assert.ErrorIs(t, err, warc.ErrCutOff)

		for c := range warc.Find(pipe(file)) { //nolint:errcheck // There has been none above.
			if c.URL.Equal(site + "20") {
				break // and TestMain sees that nothing is left running
			}
		}
	}
}

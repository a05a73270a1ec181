// Package unpack takes the wrappings off a web archive: gzip, Zstandard and the ZIP
// of a WACZ package, in any nesting. It streams, and goes on after damage.
package unpack

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/xrdscan/xrdscan/internal/body/coding"
)

// RecordMagic is how a WARC record starts.
const RecordMagic = "WARC/"

const maxNesting = 4

// Files returns the content of each file inside file: of one, unless it is a package.
// A window is valid until the next, and nothing is left running after the last.
func Files(file io.Reader) iter.Seq2[*Window, error] {
	return func(yield func(*Window, error) bool) { unwrap(newWindow(file), 0, yield) }
}

// unwrap reports whether to go on.
func unwrap(w *Window, depth int, yield func(*Window, error) bool) bool {
	start := w.Peek(len(arcMagic))
	if errors.Is(w.Err(), ErrNextRecord) || depth == maxNesting {
		return yield(w, nil)
	}
	switch {
	case bytes.HasPrefix(start, []byte(gzipMagic)):
		content := newMembers(w, new(gzipFormat), newBatches(w))
		defer content.wait()
		return unwrap(newWindow(content), depth+1, yield)
	case coding.IsZstd(start):
		format, err := newZstdFormat(w)
		if err != nil {
			return yield(nil, err)
		}
		content := newMembers(w, format, nil)
		defer content.wait()
		return unwrap(newWindow(content), depth+1, yield)
	case bytes.HasPrefix(start, []byte(zipEntryMagic)):
		for entry, err := range zipArchives(w) {
			var more bool
			if err != nil {
				more = yield(nil, err)
			} else {
				more = unwrap(newWindow(entry), depth+1, yield)
			}
			if !more {
				return false
			}
		}
		return true
	}
	for _, f := range foreign {
		if bytes.HasPrefix(start, []byte(f.magic)) {
			return yield(nil, fmt.Errorf("%w but %s: %s", ErrFormat, f.name, f.remedy))
		}
	}
	return yield(w, nil)
}

const arcMagic = "filedesc://"

var foreign = []struct{ magic, name, remedy string }{
	{arcMagic, "ARC", `convert it with "warcio recompress OLD.arc.gz NEW.warc.gz"`},
	{"\x04\x22\x4d\x18", "LZ4", `decompress it with "lz4 -dc"`},
	{"\x02\x21\x4c\x18", "LZ4", `decompress it with "lz4 -dc"`},
	{"\xfd7zXZ\x00", "XZ", `decompress it with "xz -dc"`},
	{"BZh", "bzip2", `decompress it with "bzip2 -dc"`},
}

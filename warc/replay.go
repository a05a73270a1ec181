package warc

import (
	"io"
	"slices"
)

// A replay keeps what is read of a body, to give it out once more.
type replay struct {
	source  io.Reader
	err     error // that the source has ended with
	kept    []byte
	read    int // of kept
	keeping bool
}

// reset starts on a body, and reads a first piece of it ahead.
func (r *replay) reset(source io.Reader) {
	const piece = 4 << 10
	first := slices.Grow(r.kept[:0], piece)[:piece]
	n, err := source.Read(first)
	*r = replay{source: source, err: err, kept: first[:n], keeping: true}
}

func (r *replay) rewind() { r.read, r.keeping = 0, false }

func (r *replay) Read(p []byte) (n int, err error) {
	if r.read < len(r.kept) {
		n = copy(p, r.kept[r.read:])
		r.read += n
		return n, nil
	}
	if r.err == nil {
		n, r.err = r.source.Read(p)
	}
	if r.keeping {
		r.kept = append(r.kept, p[:n]...)
		r.read += n
	}
	return n, r.err
}

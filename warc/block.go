package warc

import (
	"io"

	"github.com/xrdscan/xrdscan/warc/internal/unpack"
)

// A block reads the content of a record, and passes all of it through its digest.
type block struct {
	file   *unpack.Window
	taken  []byte // consumed from the file and digested, but not yet read
	left   int64  // in the file
	err    error  // that the file has ended with too early
	digest digest
}

func (b *block) open(file *unpack.Window, length int64) {
	b.file, b.taken, b.left, b.err = file, nil, length, nil
	b.digest.stop()
}

// take fills taken, with at least n bytes if the block has as many.
func (b *block) take(n int) {
	n = int(min(int64(n), b.left))
	ahead := b.file.Peek(n)
	if len(ahead) < n {
		b.err = b.file.Err()
	}
	b.taken = ahead[:min(int64(len(ahead)), b.left)]
	b.left -= int64(len(b.taken))
	b.file.Skip(len(b.taken))
	b.digest.write(b.taken)
}

// peek returns some of what is next, or nothing at the end.
func (b *block) peek() []byte {
	if len(b.taken) == 0 && b.left > 0 && b.err == nil {
		b.take(1)
	}
	return b.taken
}

func (b *block) skip(n int) { b.taken = b.taken[n:] }

// Read ends with io.EOF even if the file has failed, which drain will tell.
func (b *block) Read(p []byte) (int, error) {
	n := copy(p, b.peek())
	b.skip(n)
	if len(b.taken) == 0 && (b.left == 0 || b.err != nil) {
		return n, io.EOF
	}
	return n, nil
}

// drain moves to the end of the block.
func (b *block) drain() error {
	for len(b.peek()) > 0 {
		b.taken = nil
	}
	return b.err
}

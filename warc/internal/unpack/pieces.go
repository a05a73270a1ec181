package unpack

import (
	"bufio"
	"bytes"
	"io"
	"slices"
	"sync"
)

// pieces decompresses a long member one piece ahead of its reader, on another core.
type pieces struct {
	given []byte // the piece that has been given out
	ahead bool   // the next one has been started on

	running sync.WaitGroup // while it is, the stream, its file and all below are its goroutine's
	data    []byte
	err     error
}

const (
	// A piece that is made ahead is large enough to be worth waking a core for.
	smallPiece, largePiece = 32 << 10, 512 << 10
	// ampleInput is more than a pipe has at once. With less in the buffer, working ahead
	// might wait for the file in vain.
	ampleInput = 128 << 10
)

// next returns the next piece of a stream that reads file through input. It is valid until the
// next call. After an error nothing is running.
func (p *pieces) next(stream io.Reader, input *bufio.Reader, file *Window) ([]byte, error) {
	if p.ahead {
		p.running.Wait()
	} else {
		p.read(stream, smallPiece)
	}
	// Where a record may have ended, the member's checksum may be all that is left.
	for size := len(p.data) + smallPiece; p.err == nil && len(p.data) < size; {
		hasArrived := input.Buffered()+len(file.Buffered()) > 0
		if !hasArrived || !bytes.HasSuffix(p.data, []byte("\n")) {
			break
		}
		p.read(stream, size)
	}
	piece, err := p.data, p.err
	p.given, p.data = piece, p.given[:0]

	long := len(piece) >= smallPiece || p.ahead // for a small member a goroutine would not pay
	p.ahead = err == nil && long && len(file.Buffered()) >= ampleInput
	if p.ahead {
		p.running.Go(func() {
			for len(p.data) < largePiece && p.err == nil && len(file.Buffered()) > 0 {
				p.read(stream, largePiece)
			}
		})
	}
	return piece, err
}

// read reads once, to make data up to size long.
func (p *pieces) read(stream io.Reader, size int) {
	have := len(p.data)
	p.data = slices.Grow(p.data, size-have)
	n, err := stream.Read(p.data[have:size])
	p.data, p.err = p.data[:have+n], err
}

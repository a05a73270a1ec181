package unpack

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"runtime"
	"slices"
	"sync"
)

// batches inflates gzip members ahead of their turn, on all cores.
//
// Only inflating a member shows where it ends. But the next one starts with three
// known bytes, so the file is cut wherever those occur, in the hope that they are no
// accident. A batch is used only if the member before it has ended just where it
// starts, and only as far as its own members are whole and sound. All else is left to
// the reader of members, which also reports the damage.
type batches struct {
	file    *Window
	planned int64    // where the next batch may start
	queue   []*batch // in the order of the file
	current *batch   // whose members are being given out
	spare   []*batch
}

const (
	batchSize = 128 << 10 // inflated
	maxMember = 1 << 20   // a larger one is streamed
	maxQueue  = 16
)

func newBatches(file *Window) *batches { return &batches{file: file} }

// next returns the member that the file is at, and moves past it, if a batch has it.
// The bytes are valid until the next call.
func (bs *batches) next() (member []byte, ok bool) {
	for bs.current == nil || len(bs.current.ends) == bs.current.taken {
		if !bs.advance() {
			return nil, false
		}
	}
	b := bs.current
	var from end
	if b.taken > 0 {
		from = b.ends[b.taken-1]
	}
	to := b.ends[b.taken]
	b.taken++
	bs.file.Skip(to.compressed - from.compressed)
	return b.inflated[from.inflated:to.inflated], true
}

// advance makes current the batch that starts where the file is, if there is one.
func (bs *batches) advance() bool {
	for {
		if bs.current != nil {
			bs.spare, bs.current = append(bs.spare, bs.current), nil
		}
		bs.plan()
		if len(bs.queue) == 0 || bs.queue[0].start > bs.file.Offset() {
			return false
		}
		bs.current = bs.queue[0]
		bs.queue = slices.Delete(bs.queue, 0, 1)
		bs.current.running.Wait()
		if bs.current.start == bs.file.Offset() {
			return true
		}
	}
}

// plan fills the queue from what the file has buffered, and so never waits for it.
func (bs *batches) plan() {
	bs.planned = max(bs.planned, bs.file.Offset())
	for len(bs.queue) < min(4*runtime.GOMAXPROCS(0), maxQueue) {
		ahead := bs.file.Buffered()
		ahead = ahead[min(bs.planned-bs.file.Offset(), int64(len(ahead))):]
		size, inflatedSize := cut(ahead)
		if size == 0 {
			return
		}
		if inflatedSize <= maxMember {
			bs.start(ahead[:size], int(inflatedSize))
		}
		bs.planned += int64(size)
	}
}

// cut returns how many bytes seem to be whole members for one batch, and what they
// say they inflate to. A large member is a batch of its own.
func cut(ahead []byte) (size int, inflatedSize int64) {
	const (
		shortestMember = 20
		bestRatio      = 1032 // that deflate can reach
	)
	for at := shortestMember; at < len(ahead) && inflatedSize < batchSize; at++ {
		i := bytes.Index(ahead[at:], []byte(gzipMagic))
		if i < 0 {
			break
		}
		at += i
		stated := int64(binary.LittleEndian.Uint32(ahead[at-4:])) // with which a member ends
		if stated > bestRatio*int64(at-size) {
			continue
		}
		if size > 0 && inflatedSize+stated > maxMember {
			break
		}
		size, inflatedSize = at, inflatedSize+stated
	}
	return size, inflatedSize
}

func (bs *batches) start(compressed []byte, inflatedSize int) {
	var b *batch
	if last := len(bs.spare) - 1; last >= 0 {
		b, bs.spare = bs.spare[last], bs.spare[:last]
	} else {
		b = new(batch)
	}
	b.start, b.compressed = bs.planned, append(b.compressed[:0], compressed...)
	b.inflated = slices.Grow(b.inflated[:0], inflatedSize+1)
	b.ends, b.taken = b.ends[:0], 0
	bs.queue = append(bs.queue, b)
	b.running.Go(b.inflate)
}

// wait returns once nothing is running.
func (bs *batches) wait() {
	for _, b := range bs.queue {
		b.running.Wait()
	}
}

// A batch is a stretch of the file that seems to be a row of members.
type batch struct {
	start      int64 // in the file
	compressed []byte

	running  sync.WaitGroup // while it is, all below is its goroutine's
	inflated []byte
	ends     []end // of each sound member
	taken    int   // how many of those have been given out

	source bytes.Reader
	input  bufio.Reader // on which the decompressor is fastest
	gzip   gzipFormat
}

// An end is where a member ends in a batch's two buffers.
type end struct{ compressed, inflated int }

// inflate stops at the first member that is damaged, cut, or larger than it has said.
func (b *batch) inflate() {
	b.source.Reset(b.compressed)
	b.input.Reset(&b.source)
	for {
		member, err := b.gzip.open(&b.input)
		for err == nil && len(b.inflated) < cap(b.inflated) {
			var n int
			n, err = member.Read(b.inflated[len(b.inflated):cap(b.inflated)])
			b.inflated = b.inflated[:len(b.inflated)+n]
		}
		if !IsEOF(err) {
			return
		}
		b.ends = append(b.ends, end{len(b.compressed) - b.source.Len() - b.input.Buffered(), len(b.inflated)})
	}
}

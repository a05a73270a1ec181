package coding

import (
	"bufio"
	"encoding/binary"
	"io"

	"github.com/klauspost/compress/zstd"
)

// IsZstd reports whether b starts as a Zstandard frame, skippable or not.
func IsZstd(b []byte) bool {
	return len(b) >= len(zstdMagic) && (string(b[:len(zstdMagic)]) == zstdMagic || isSkippable(b))
}

func isSkippable(magic []byte) bool { return binary.LittleEndian.Uint32(magic)&^0xF == 0x184D2A50 }

// A ZstdFrame decompresses one Zstandard frame, and takes no more from its input.
type ZstdFrame struct {
	decoder *zstd.Decoder // without concurrency it has no goroutines, and so needs no Close
	frame   frame
}

// NewZstdFrame returns a reusable reader. Call Open before each frame.
func NewZstdFrame(options ...zstd.DOption) (*ZstdFrame, error) {
	decoder, err := zstd.NewReader(nil, append(options, zstd.WithDecoderConcurrency(1))...)
	return &ZstdFrame{decoder: decoder}, err
}

// Open starts to decompress the next frame of input.
func (z *ZstdFrame) Open(input *bufio.Reader) {
	z.frame = frame{input: input}
	_ = z.decoder.Reset(&z.frame) // it fails only after Close
}

func (z *ZstdFrame) Read(p []byte) (int, error) {
	n, err := z.decoder.Read(p)
	if whole := z.frame.last && z.frame.left == 0; !whole {
		err = cutOff(err)
	}
	return n, err
}

// A frame passes the compressed bytes of exactly one frame (RFC 8878 3.1) to the decompressor, by
// following the block headers. The decompressor does not report where a frame ends, so without
// this a truncated frame could not be told from a whole one that a stray byte follows.
type frame struct {
	input    *bufio.Reader
	left     int64 // how many bytes of the current header or block are unread
	inBlocks bool
	last     bool  // left reaches to the end of the frame
	checksum int64 // the length of the frame's checksum: 0 or 4
}

func (f *frame) Read(p []byte) (n int, err error) {
	switch {
	case f.left > 0:
	case f.last:
		return 0, io.EOF
	case f.inBlocks:
		err = f.measureBlock()
	default:
		err = f.measureHeader()
	}
	if err == nil {
		n, err = f.input.Read(p[:min(int64(len(p)), f.left)])
		f.left -= int64(n)
	}
	return n, cutOff(err)
}

func (f *frame) measureHeader() error {
	header, err := f.input.Peek(8) // no frame is shorter
	if err != nil {
		return err
	}
	if isSkippable(header) {
		f.left, f.last = 8+int64(binary.LittleEndian.Uint32(header[4:])), true
		return nil
	}
	descriptor := header[4]
	window, dictionaryID, contentSize := 1, [...]int{0, 1, 2, 4}[descriptor&3], [...]int{0, 2, 4, 8}[descriptor>>6]
	if singleSegment := descriptor&0x20 != 0; singleSegment {
		window, contentSize = 0, max(contentSize, 1)
	}
	f.left, f.inBlocks = int64(5+window+dictionaryID+contentSize), true
	f.checksum = int64(descriptor & 4)
	return nil
}

func (f *frame) measureBlock() error {
	header, err := f.input.Peek(3)
	if err != nil {
		return err
	}
	bits := int64(header[0]) | int64(header[1])<<8 | int64(header[2])<<16
	f.left, f.last = 3+bits>>3, bits&1 != 0
	if runLength := bits>>1&3 == 1; runLength {
		f.left = 3 + 1
	}
	if f.last {
		f.left += f.checksum
	}
	return nil
}

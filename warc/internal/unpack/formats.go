package unpack

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/xrdscan/xrdscan/internal/body/coding"
)

const (
	gzipMagic       = "\x1f\x8b\x08"
	zstdMagic       = "\x28\xb5\x2f\xfd"
	dictionaryMagic = "\x5d\x2a\x4d\x18" // of the skippable frame that a .warc.zst may start with
)

type gzipFormat struct{ member gzip.Reader }

func (*gzipFormat) magic() string { return gzipMagic }

func (f *gzipFormat) open(input *bufio.Reader) (io.Reader, error) {
	if err := f.member.Reset(input); err != nil {
		return nil, Unexpected(err)
	}
	f.member.Multistream(false)
	return &f.member, nil
}

// The convention for .warc.zst asks a reader for 8 MiB of either. This is the most
// that the zstd program takes without being told to.
const (
	maxZstdWindow = 128 << 20
	maxDictionary = 32 << 20
)

type zstdFormat struct{ frame *coding.ZstdFrame }

// newZstdFormat consumes the dictionary frame that the file starts with, if any.
func newZstdFormat(file *Window) (*zstdFormat, error) {
	options := []zstd.DOption{zstd.WithDecoderMaxWindow(maxZstdWindow)}
	if bytes.HasPrefix(file.Buffered(), []byte(dictionaryMagic)) {
		dictionary, err := readDictionary(file)
		if err != nil {
			return nil, fmt.Errorf("the Zstandard dictionary: %w", Unexpected(err))
		}
		options = append(options, zstd.WithDecoderDicts(dictionary))
	}
	frame, err := coding.NewZstdFrame(options...)
	if err != nil {
		// The cause is not wrapped, since it may be ErrUnexpectedEOF.
		return nil, fmt.Errorf("the Zstandard dictionary is corrupt: %s", err.Error())
	}
	return &zstdFormat{frame}, nil
}

func readDictionary(file io.Reader) ([]byte, error) {
	var header struct{ Magic, Size uint32 }
	if err := binary.Read(file, binary.LittleEndian, &header); err != nil {
		return nil, err
	}
	if header.Size > maxDictionary {
		return nil, fmt.Errorf("larger than %d bytes", maxDictionary)
	}
	var dictionary bytes.Buffer
	if _, err := io.CopyN(&dictionary, file, int64(header.Size)); err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(dictionary.Bytes(), []byte(zstdMagic)) {
		return dictionary.Bytes(), nil
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxDictionary))
	if err != nil {
		return nil, err
	}
	return decoder.DecodeAll(dictionary.Bytes(), nil)
}

func (*zstdFormat) magic() string { return zstdMagic }

func (f *zstdFormat) open(input *bufio.Reader) (io.Reader, error) {
	magic, err := input.Peek(len(zstdMagic))
	if err != nil {
		return nil, Unexpected(err)
	}
	if !coding.IsZstd(magic) {
		return nil, zstd.ErrMagicMismatch
	}
	f.frame.Open(input)
	return f.frame, nil
}

package unpack

import (
	"errors"
	"io"
)

// ErrFormat marks a file that is known to be in a format that cannot be read.
var ErrFormat = errors.New("not a WARC file")

// A Window stops with one of these until [Window.Resume].
var (
	ErrCorrupt = errors.New("compressed data is corrupt")
	// ErrNextRecord precedes a gzip member or Zstandard frame that starts with a
	// record. It keeps a wrong length from swallowing the records that follow.
	ErrNextRecord = errors.New("a record is shorter than it says")
)

// final turns an error of an outer wrapping into one that cannot be resumed from.
func final(err error) error {
	if errors.Is(err, ErrCorrupt) || errors.Is(err, ErrNextRecord) {
		return errors.New(err.Error())
	}
	return err
}

// Unexpected turns io.EOF into io.ErrUnexpectedEOF.
func Unexpected(err error) error {
	if IsEOF(err) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// IsEOF is not errors.Is, since an error that wraps io.EOF is no clean end.
func IsEOF(err error) bool { return err == io.EOF } //nolint:errorlint // As it says.

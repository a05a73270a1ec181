package list

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
)

const (
	maxWrappings = 4
	maxZip       = 1 << 30 // a zip file is held in memory, since its index is at its end
)

// A fileReader reads one file that is not packed. Its error ends the reading.
type fileReader = func(io.Reader) error

var (
	bzip2Magic  = regexp.MustCompile(`^BZh[1-9]`)
	otherMagics = []string{"\xFD7zX", "7z\xBC\xAF", "\x28\xB5\x2F\xFD", "Rar!", "\xD0\xCF\x11\xE0"}
)

// unwrap calls read for r or, if its first bytes show that it is packed, for each file in it.
// depth is how many layers have been removed so far.
func unwrap(r io.Reader, depth int, read fileReader) error {
	buffered := bufio.NewReader(r)
	magic, err := buffered.Peek(4)
	switch {
	case errors.Is(err, io.EOF):
		return read(bytes.NewReader(magic))
	case err != nil:
		return err
	case depth > maxWrappings:
		return errors.New("the list is packed too many times over")
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		unpacked, err := gzip.NewReader(buffered)
		if err != nil {
			return err
		}
		return unwrap(unpacked, depth+1, read)
	case bzip2Magic.Match(magic):
		return unwrap(bzip2.NewReader(buffered), depth+1, read)
	case string(magic) == "PK\x03\x04" || string(magic) == "PK\x05\x06":
		return readZip(buffered, depth+1, read)
	case isTar(buffered):
		return readTar(buffered, depth+1, read)
	case slices.Contains(otherMagics, string(magic)):
		return errors.New("the list is in a binary format; unpack it, or save it as text")
	}
	return read(buffered)
}

// isTar looks for tar's signature in the bytes that have arrived. It does not wait for
// more, since a person may be typing the list.
func isTar(r *bufio.Reader) bool {
	const magicAt, magic = 257, "ustar"
	first, _ := r.Peek(r.Buffered())
	return len(first) > magicAt && first[magicAt-1] == 0 && bytes.HasPrefix(first[magicAt:], []byte(magic))
}

// readTar reads each file of an archive as a list.
func readTar(r io.Reader, depth int, read fileReader) error {
	for archive, lists := tar.NewReader(r), 0; ; {
		file, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF) && lists == 0:
			return errors.New("the tar file holds no list")
		case errors.Is(err, io.EOF):
			_, err = io.Copy(io.Discard, r) // so that gzip or bzip2 verifies its checksum
			return err
		case err != nil:
			return err
		case file.Typeflag != tar.TypeReg || isNote(file.Name):
			continue
		}
		lists++
		if err := unwrap(archive, depth, read); err != nil {
			return fmt.Errorf("%s: %w", file.Name, err)
		}
	}
}

// readZip reads each file of an archive as a list.
func readZip(r io.Reader, depth int, read fileReader) error {
	whole, err := io.ReadAll(io.LimitReader(r, maxZip))
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(bytes.NewReader(whole), int64(len(whole)))
	if err != nil {
		return err
	}
	if slices.ContainsFunc(archive.File, marksSpreadsheet) {
		return errors.New("the list is a spreadsheet; save it as CSV")
	}
	lists := slices.DeleteFunc(archive.File, isPackaging)
	if len(lists) == 0 {
		return errors.New("the zip file holds no list")
	}
	for _, file := range lists {
		member, err := file.Open()
		if err == nil {
			err = cmp.Or(unwrap(member, depth, read), member.Close())
		}
		if err != nil {
			return fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	return nil
}

func marksSpreadsheet(file *zip.File) bool {
	return file.Name == "[Content_Types].xml" || file.Name == "mimetype"
}

func isPackaging(file *zip.File) bool { return file.FileInfo().IsDir() || isNote(file.Name) }

// isNote reports whether a file is hidden, a README or a licence.
func isNote(name string) bool {
	stem, _, _ := strings.Cut(strings.ToLower(path.Base(name)), ".")
	return slices.Contains([]string{"", "readme", "license", "licence", "copying"}, stem)
}

package unpack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"iter"
	"math"
	"path"
	"strings"

	"github.com/klauspost/compress/flate"
)

// A ZIP file is read here by the header before each entry, where archive/zip wants
// the directory at the end. So a package may come through a pipe, and one that is cut
// off gives what it had. Sections are those of PKWARE's APPNOTE.TXT.
const (
	zipEntryMagic      = "PK\x03\x04"
	zipDescriptorMagic = "PK\x07\x08"
	zipDirectoryMagic  = "PK\x01\x02"
	zipEndMagic        = "PK\x05\x06"
)

// zipHeader is the fixed part of a local file header (4.3.7).
type zipHeader struct {
	Magic                   [4]byte
	Version, Flags, Method  uint16
	Modified, CRC           uint32
	CompressedSize, Size    uint32
	NameLength, ExtraLength uint16
}

const (
	zipEncrypted, zipSizeFollows = 1 << 0, 1 << 3 // flags
	zipStored, zipDeflated       = 0, 8           // methods
)

// zipArchives returns the content of each entry that is named as an archive.
func zipArchives(file *Window) iter.Seq2[io.Reader, error] {
	return func(yield func(io.Reader, error) bool) {
		found := false
		for hasZipEntry(file) {
			entry, err := openZipEntry(file)
			if err != nil {
				yield(nil, Unexpected(final(err)))
				return
			}
			if isArchiveName(entry.name) {
				found = true
				if !yield(entry.content()) {
					return
				}
			}
			if err := entry.skip(); err != nil {
				yield(nil, Unexpected(final(err)))
				return
			}
			if err := entry.check(); err != nil && !yield(nil, err) {
				return
			}
		}
		if !found {
			yield(nil, fmt.Errorf("%w but a ZIP file that holds none", ErrFormat))
		}
	}
}

// hasZipEntry passes the directory, if the file is at one, and reports whether anything is
// left. Packages that are joined, as by cat, are read as one.
func hasZipEntry(file *Window) bool {
	const endSize = 22 // of the record that ends the directory, but for its comment (4.3.16)
	if !bytes.HasPrefix(file.Peek(len(zipDirectoryMagic)), []byte(zipDirectoryMagic)) {
		return true
	}
	if !file.Find(zipEndMagic) || len(file.Peek(endSize)) < endSize {
		return false
	}
	size := endSize + int(binary.LittleEndian.Uint16(file.Buffered()[endSize-2:]))
	file.Skip(min(size, len(file.Peek(size))))
	file.SkipAny("\x00\r\n")
	return len(file.Buffered()) > 0
}

func isArchiveName(name string) bool {
	base := strings.ToLower(path.Base(name))
	if strings.HasSuffix(name, "/") || strings.HasPrefix(base, ".") {
		return false
	}
	for _, extension := range []string{".warc", ".warc.gz", ".warc.zst", ".wacz"} {
		if strings.HasSuffix(base, extension) {
			return true
		}
	}
	return strings.HasPrefix(name, "archive/")
}

type zipEntry struct {
	zipHeader
	name   string
	file   *Window
	start  int64     // of the data
	size   int64     // of the data as it is in the file, or -1 until that is known
	stream io.Reader // of the content
	sum    uint32    // of as much of that as has been read
	whole  bool      // all of it has
}

func openZipEntry(file *Window) (*zipEntry, error) {
	e := &zipEntry{file: file, size: -1}
	file.Mark()
	start := file.Peek(len(zipEntryMagic))
	if n := min(len(start), len(zipEntryMagic)); string(start[:n]) != zipEntryMagic[:n] {
		return nil, errors.New("the ZIP file is corrupt, or goes on as something else")
	}
	if err := binary.Read(file, binary.LittleEndian, &e.zipHeader); err != nil {
		return nil, err
	}
	variable := make([]byte, int(e.NameLength)+int(e.ExtraLength))
	if _, err := io.ReadFull(file, variable); err != nil {
		return nil, err
	}
	e.name, e.start = string(variable[:e.NameLength]), file.Offset()
	if e.Flags&zipSizeFollows == 0 {
		e.size = e.compressedSize(variable[e.NameLength:])
	}
	return e, nil
}

// compressedSize looks in the extra field for a size beyond 32 bits (4.5.3).
func (h *zipHeader) compressedSize(extra []byte) int64 {
	const zip64 = 1
	for h.CompressedSize == math.MaxUint32 && len(extra) >= 4 {
		kind, length := binary.LittleEndian.Uint16(extra), int(binary.LittleEndian.Uint16(extra[2:]))
		data := extra[4:min(4+length, len(extra))]
		if kind == zip64 && len(data) >= 16 {
			return int64(binary.LittleEndian.Uint64(data[8:]) & math.MaxInt64)
		}
		extra = extra[4+len(data):]
	}
	return int64(h.CompressedSize)
}

func (e *zipEntry) content() (io.Reader, error) {
	switch {
	case e.Flags&zipEncrypted != 0 || e.Method != zipStored && e.Method != zipDeflated:
		return nil, fmt.Errorf("%q is encrypted, or neither stored nor deflated: unzip it first", e.name)
	case e.Method == zipDeflated:
		e.stream = flate.NewReader(zipData{e})
	default:
		e.stream = zipData{e}
	}
	return e, nil
}

func (e *zipEntry) Read(p []byte) (int, error) {
	n, err := e.stream.Read(p)
	e.sum, e.whole = crc32.Update(e.sum, crc32.IEEETable, p[:n]), IsEOF(err)
	return n, final(err)
}

// check is for an entry that has been passed. Only a plain archive has no checksums of its own.
func (e *zipEntry) check() error {
	if e.whole && e.sum != e.CRC && strings.EqualFold(path.Ext(e.name), ".warc") {
		return fmt.Errorf("%q does not match its checksum in the ZIP file", e.name)
	}
	return nil
}

// skip moves to what follows the entry.
func (e *zipEntry) skip() error {
	if _, err := io.Copy(io.Discard, zipData{e}); err != nil || e.Flags&zipSizeFollows == 0 {
		return err
	}
	const short, long = 16, 24 // a data descriptor with sizes of 32 and of 64 bits (4.3.9)
	ahead := e.file.Peek(long + len(zipEntryMagic))
	if len(ahead) < long+len(zipEntryMagic) {
		return e.file.Err()
	}
	e.CRC = binary.LittleEndian.Uint32(ahead[len(zipDescriptorMagic):])
	if next := string(ahead[short:][:len(zipEntryMagic)]); next == zipEntryMagic || next == zipDirectoryMagic {
		e.file.Skip(short)
	} else {
		e.file.Skip(long)
	}
	return nil
}

// zipData reads an entry's data as it is in the file.
type zipData struct{ *zipEntry }

func (d zipData) Read(p []byte) (int, error) {
	available := d.size - (d.file.Offset() - d.start)
	if d.size < 0 {
		available = d.beforeDescriptor(len(p))
	}
	if available == 0 {
		return 0, io.EOF
	}
	n, err := d.file.Read(p[:min(int64(len(p)), available)])
	return n, Unexpected(err)
}

// beforeDescriptor returns how many bytes are certain to be data, in an entry whose size
// follows it. The descriptor is known by its magic and by having the right size.
func (e *zipEntry) beforeDescriptor(wanted int) int64 {
	const sizeAt, needed = 8, 12
	ahead := e.file.Peek(needed)
	if len(ahead) < needed {
		return needed // for Read to give what is left, and then the error
	}
	ahead = ahead[:min(len(ahead), wanted+needed)]
	candidates := len(ahead) - needed + 1
	read := e.file.Offset() - e.start
	for at := 0; at < candidates; at++ {
		i := bytes.Index(ahead[at:], []byte(zipDescriptorMagic))
		if at += i; i < 0 || at >= candidates {
			break
		}
		if size := read + int64(at); binary.LittleEndian.Uint32(ahead[at+sizeAt:]) == uint32(size) {
			e.size = size
			return int64(at)
		}
	}
	return int64(candidates)
}

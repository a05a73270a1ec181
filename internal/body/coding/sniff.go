package coding

import (
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/charset"
)

// labels is what the reader uses of Content-Encoding. It ignores the order of the list, and
// the codings that it can recognise by their signatures.
type labels struct {
	brotli, deflate bool
	unsupported     string
}

// unsupported lists the real codings that the reader cannot undo. Any other unknown name, such as
// "none" or "UTF-8", is ignored.
var unsupported = []string{
	"compress", "x-compress", "aes128gcm", "dcb", "dcz", "exi", "sdch", "bzip2", "lzma", "xz", "lz4", "snappy",
}

func parseLabels(values []string) (l labels) {
	for _, list := range values {
		if list == "gzip" {
			continue
		}
		for name := range strings.SplitSeq(list, ",") {
			name, _, _ = strings.Cut(name, ";")
			l.add(strings.Trim(name, " \t\"'"))
		}
	}
	return l
}

func (l *labels) add(name string) {
	switch {
	case strings.EqualFold(name, "br"), strings.EqualFold(name, "brotli"):
		l.brotli = true
	case strings.EqualFold(name, "deflate"), strings.EqualFold(name, "x-deflate"):
		l.deflate = true
	}
	for _, known := range unsupported {
		if strings.EqualFold(name, known) {
			l.unsupported = known
		}
	}
}

// rulesOutCoding reports whether a layer's first bytes show that it has no coding. It needs
// only one byte, and looks at up to eight.
func (l labels) rulesOutCoding(start []byte) bool {
	const sample = 8
	switch start[0] {
	case 0xEF, 0xFE, 0xFF: // the first bytes of the byte-order marks
		return true
	case '<', '{': // of all codings, only bare deflate can start with these
		for _, c := range start[:min(len(start), sample)] {
			if c >= utf8.RuneSelf || isControl(c) {
				return false
			}
		}
		return !l.deflate
	}
	return false
}

// textSample is how many bytes must look like text for a layer to count as text. About one
// compressed stream in a million starts with that many by chance.
const textSample = 16

func isSpace(c byte) bool   { return c == ' ' || c == '\t' || c == '\r' || c == '\n' }
func isControl(c byte) bool { return c < ' ' && !isSpace(c) && c != '\f' }

// startsAsText reports whether the layer starts as UTF-8 text or with a byte-order
// mark. It reads no further than it must, so it does not block on a slow body once that is clear.
func (l *layer) startsAsText(named labels) bool {
	blank := true
	for i := 0; i < textSample; {
		if !l.peek(i + 1) {
			return i == 0 || !l.failed() && !named.brotli // an empty Brotli stream is one printable byte
		}
		c := l.ahead[i]
		if blank && named.rulesOutCoding(l.ahead[i:]) && (i == 0 || c < utf8.RuneSelf && !named.brotli) {
			return true
		}
		size := l.characterAt(i)
		if size == 0 {
			return false
		}
		blank = blank && isSpace(c)
		i += size
	}
	return true
}

// characterAt returns the size of the UTF-8 character at an index. It returns 0 for invalid UTF-8,
// for a control character other than white space, and at the end of the layer.
func (l *layer) characterAt(i int) (size int) {
	for !utf8.FullRune(l.ahead[i:]) && l.peek(len(l.ahead)+1) {
	}
	r, size := utf8.DecodeRune(l.ahead[i:])
	if r == utf8.RuneError && size <= 1 || isControl(l.ahead[i]) {
		return 0
	}
	return size
}

// isBinary reports whether the layer's start is not text in any encoding.
func (l *layer) isBinary() bool {
	if l.startsWithStoredBlock() { // the zero bytes in its header would pass for UTF-16
		return true
	}
	l.peek(4)
	_, _, marked := charset.Sniff(l.ahead)
	return !marked && l.hasControl()
}

// hasControl reports whether there is a control character near the layer's start.
func (l *layer) hasControl() bool {
	const sample, escape = 64, 0x1B // text in ISO-2022 has escapes
	for i := 0; i < sample && l.peek(i+1); i++ {
		if c := l.ahead[i]; isControl(c) && (c != escape || i == 0) {
			return true
		}
	}
	return false
}

// signature returns the coding whose first bytes the layer has, if any.
func (l *layer) signature() *coding {
	switch {
	case l.startsWith(gzipMagic):
		return gzipCoding
	case l.startsWith(zstdMagic), l.startsWithSkippableFrame():
		return zstdCoding
	case l.startsWithZlibHeader():
		return zlibCoding
	}
	return nil
}

const (
	gzipMagic = "\x1f\x8b\x08"
	zstdMagic = "\x28\xb5\x2f\xfd"
)

func (l *layer) startsWith(magic string) bool {
	for i := range len(magic) {
		if !l.peek(i+1) || l.ahead[i] != magic[i] {
			return false
		}
	}
	return true
}

// startsWithSkippableFrame follows RFC 8878 3.1.2.
func (l *layer) startsWithSkippableFrame() bool {
	return l.peek(1) && l.ahead[0]>>4 == 5 && l.peek(4) && IsZstd(l.ahead)
}

// startsWithZlibHeader follows RFC 1950 2.2.
func (l *layer) startsWithZlibHeader() bool {
	isDeflate := l.peek(1) && l.ahead[0]&0x8F == 8
	return isDeflate && l.peek(2) && (int(l.ahead[0])<<8|int(l.ahead[1]))%31 == 0
}

// startsWithStoredBlock recognises an uncompressed deflate block (RFC 1951 3.2.4), whose header
// has a length and then its complement.
func (l *layer) startsWithStoredBlock() bool {
	return l.peek(1) && l.ahead[0] <= 1 && l.peek(5) && l.ahead[1] == ^l.ahead[3] && l.ahead[2] == ^l.ahead[4]
}

package warc

import (
	"bytes"
	"errors"
	"io"
)

// chunks undoes the chunked transfer coding (RFC 9112 7.1). Unlike net/http it takes
// bare line feeds and padded sizes, as the archiver's client did.
type chunks struct {
	block   *block
	left    int64 // of the current chunk
	started bool
	err     error
}

var errBadChunk = errors.New("the chunked coding is corrupt")

// isChunked judges by as much of a body as is in sight, since archivers undo the coding and
// keep its header, or the other way round. Without the header, the first chunk must end as it
// says, or the body as a chunked one does.
func isChunked(body []byte, labelled bool) bool {
	size, rest, ok := cutSizeLine(body)
	switch {
	case !ok || size == 0: // which either is all there is, or no size
		return false
	case labelled || endsWithLastChunk(rest):
		return true
	case size >= int64(len(rest)):
		return false
	}
	rest, ended := bytes.CutPrefix(bytes.TrimPrefix(rest[size:], []byte("\r")), []byte("\n"))
	_, _, ok = cutSizeLine(rest)
	return ended && ok
}

func endsWithLastChunk(body []byte) bool {
	return bytes.HasSuffix(body, []byte("\r\n0\r\n\r\n")) || bytes.HasSuffix(body, []byte("\n0\n\n"))
}

func cutSizeLine(text []byte) (size int64, rest []byte, ok bool) {
	var line sizeLine
	text = bytes.TrimLeft(text, "\r\n")
	for i, c := range text {
		if c == '\n' {
			return line.size, text[i+1:], line.hasDigits
		}
		if !line.add(c) {
			break
		}
	}
	return 0, nil, false
}

// A sizeLine is read byte by byte, since it may lie across two reads.
type sizeLine struct {
	size                            int64
	hasDigits, pastDigits, extended bool
}

// add reports whether c can come next.
func (l *sizeLine) add(c byte) bool {
	var digit byte
	switch {
	case l.extended:
		return true
	case c == ' ' || c == '\t' || c == '\r':
		l.pastDigits = l.hasDigits
		return true
	case c == ';':
		l.extended = true
		return l.hasDigits
	case c|0x20 == 'x' && l.hasDigits && l.size == 0: // wget and curl have taken "0x1f"
		l.hasDigits = false
		return true
	case '0' <= c && c <= '9':
		digit = c - '0'
	case 'a' <= c|0x20 && c|0x20 <= 'f':
		digit = c | 0x20 - 'a' + 10
	default:
		return false
	}
	l.size, l.hasDigits = l.size<<4|int64(digit), true
	return !l.pastDigits && l.size < 1<<56
}

// Read ends with io.EOF where the block does, too. The document will show whether it is whole.
func (c *chunks) Read(p []byte) (n int, err error) {
	for n < len(p) && c.err == nil {
		if c.left == 0 {
			c.err = c.nextChunk()
			continue
		}
		var read int
		read, c.err = c.block.Read(p[n:][:min(int64(len(p)-n), c.left)])
		n += read
		c.left -= int64(read)
	}
	return n, c.err
}

// nextChunk reads the line end after a chunk, and the size of the next.
func (c *chunks) nextChunk() error {
	var line sizeLine
	for inLine := !c.started; ; {
		ahead := c.block.peek()
		if len(ahead) == 0 {
			return io.EOF
		}
		c.block.skip(1)
		switch b := ahead[0]; {
		case b == '\n' && line.hasDigits && line.size == 0:
			return io.EOF
		case b == '\n' && line.hasDigits:
			c.left, c.started = line.size, true
			return c.checkEnd()
		case b == '\n':
			inLine = true
		case !inLine && b != '\r', !line.add(b):
			return errBadChunk
		}
	}
}

// checkEnd refuses a chunk of the wrong size before any of it is read, if its end is in sight.
func (c *chunks) checkEnd() error {
	ahead := c.block.peek()
	endsAmiss := c.left < int64(len(ahead)) && ahead[c.left] != '\r' && ahead[c.left] != '\n'
	takesTheLast := c.block.left == 0 && c.left > int64(len(ahead)-len("\n0\n\n")) && endsWithLastChunk(ahead)
	if endsAmiss || takesTheLast {
		return errBadChunk
	}
	return nil
}

// Package archive reads the HTTP responses in a WARC file.
package archive

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"net/http/httputil"
	"net/textproto"
	"regexp"
	"strconv"
	"strings"

	"github.com/nlnwa/gowarc/v3"
)

// Response is the content of a response record.
type Response struct {
	URL    string
	Status int
	Header http.Header
	// Body has its chunking undone, but not its Content-Encoding. It is valid
	// until the next response.
	Body io.Reader
}

// ErrCutOff means that an archive ends within a record.
var ErrCutOff = errors.New("the archive is cut off")

// Responses returns the HTTP responses of a WARC file, plain or compressed with
// gzip. A bad record gives an error, with its URL if that is known, and reading
// goes on at the next. Large records pass through temporary files.
func Responses(file io.Reader) iter.Seq2[Response, error] {
	return func(yield func(Response, error) bool) {
		r := reader{
			input: bufio.NewReaderSize(file, bufferSize),
			block: bufio.NewReader(nil),
			// The library keeps a block only if it also validates it.
			records: gowarc.NewUnmarshaler(gowarc.WithSkipParseBlock(), gowarc.WithSpecViolationPolicy(gowarc.ErrWarn),
				gowarc.WithSyntaxErrorPolicy(gowarc.ErrWarn), gowarc.WithUnknownRecordTypePolicy(gowarc.ErrIgnore),
				gowarc.WithAddMissingDigest(false), gowarc.WithFixDigest(false), gowarc.WithFixContentLength(false)),
			yield: yield,
		}
		if magic, _ := r.input.Peek(len(gzipMagic)); string(magic) == gzipMagic {
			r.inflater = newInflater(file, r.input)
			defer r.inflater.stop()
			r.input = bufio.NewReaderSize(r.inflater, bufferSize)
		}
		for r.next() {
		}
	}
}

const bufferSize = 64 << 10

type reader struct {
	inflater     *inflater // nil for a plain file
	input, block *bufio.Reader
	records      gowarc.Unmarshaler
	yield        func(Response, error) bool
	damaged      bool // an error has been reported, and no record has come since
	any          bool // a record has been started on
}

// fail reports an error, and whether to go on.
func (r *reader) fail(url string, err error) bool {
	r.damaged = true
	return r.yield(Response{URL: url}, err)
}

// next reads one record, and reports whether to go on.
func (r *reader) next() bool {
	junk, err := r.seekRecord()
	switch {
	case errors.Is(err, io.EOF) && !r.any:
		r.fail("", errors.New("not a WARC file"))
		return false
	case junk > 0 && !r.damaged && !r.fail("", fmt.Errorf("%d bytes are no part of a record", junk)):
		return false
	case err != nil:
		return !errors.Is(err, io.EOF) && r.failToRead("", err)
	}
	r.any = true
	url := r.targetURI()
	record, _, findings, err := r.records.Unmarshal(r.input)
	if err != nil {
		return r.failToRead(url, err)
	}
	defer record.Close()

	url = cmp.Or(record.WarcHeader().Get(gowarc.WarcTargetURI), url)
	if _, err := record.WarcHeader().GetInt64(gowarc.ContentLength); err != nil {
		return r.failToRead(url, errors.New("a record has no valid Content-Length"))
	}
	for _, finding := range findings {
		_, short := errors.AsType[*gowarc.ContentLengthError](finding)
		_, altered := errors.AsType[*gowarc.DigestError](finding)
		if short {
			return r.failToRead(url, io.ErrUnexpectedEOF)
		} else if altered {
			return r.fail(url, finding)
		}
	}
	r.damaged = false
	if record.Type() != gowarc.Response || url != "" && !strings.HasPrefix(strings.ToLower(url), "http") {
		return true
	}
	response, err := r.parse(record)
	response.URL = url
	return r.yield(response, err)
}

// targetURI looks ahead for the next record's URL. The library drops one that it
// cannot parse, such as any in the angle brackets that wget writes.
func (r *reader) targetURI() string {
	const name = "\n" + gowarc.WarcTargetURI + ":"
	ahead, _ := r.input.Peek(8 << 10) // an error comes again
	header, _, _ := bytes.Cut(ahead, []byte("\r\n\r\n"))
	_, value, _ := bytes.Cut(header, []byte(name))
	value, _, _ = bytes.Cut(value, []byte("\n"))
	return string(bytes.Trim(value, " <>\r"))
}

// failToRead reports a record that could not be read, and whether any may follow.
func (r *reader) failToRead(url string, err error) bool {
	_, more := r.input.Peek(1)
	for _, cause := range []error{err, more} {
		if errors.Is(cause, errCorrupt) {
			r.inflater.resume()
			r.input.Reset(r.inflater)
			return r.fail(url, cause)
		}
	}
	if errors.Is(more, io.EOF) || errors.Is(more, io.ErrUnexpectedEOF) {
		err = ErrCutOff
	}
	return r.fail(url, err) && more == nil
}

// seekRecord moves to the next record, and counts what it passes but line ends.
// The library would also stop at anything in a body that looks like gzip.
func (r *reader) seekRecord() (junk int, err error) {
	const magic = "WARC/"
	for {
		ahead, err := r.input.Peek(len(magic) + 2)
		if err == nil && string(ahead[:len(magic)]) == magic && ahead[len(magic)+1] == '.' {
			return junk, nil
		}
		if len(ahead) == 0 || err != nil && !errors.Is(err, io.EOF) {
			_, _ = r.input.Discard(len(ahead))
			return junk, err
		}
		if c, _ := r.input.ReadByte(); c != '\r' && c != '\n' {
			junk++
		}
	}
}

var chunkSize = regexp.MustCompile(`^[0-9a-fA-F]+ *(;.*)?\r\n`)

// parse is more forgiving than http.ReadResponse: archivers often undo an encoding
// and keep the headers that describe it.
func (r *reader) parse(record gowarc.WarcRecord) (Response, error) {
	const maxHeader = 256 << 10
	raw, err := record.Block().RawBytes()
	if err != nil {
		return Response{}, err
	}
	limited := &io.LimitedReader{R: raw, N: maxHeader}
	r.block.Reset(limited)
	text := textproto.NewReader(r.block)
	line, _ := text.ReadLine()
	words := strings.Fields(line)
	if len(words) < 2 || !strings.HasPrefix(words[0], "HTTP/") {
		return Response{}, errors.New("a response record holds no HTTP response")
	}
	status, _ := strconv.Atoi(words[1])
	header, err := text.ReadMIMEHeader()
	if err != nil && (!errors.Is(err, io.EOF) || limited.N == 0) {
		return Response{}, fmt.Errorf("a response has a bad header: %w", err)
	}
	limited.N = record.Block().Size()

	response := Response{Status: status, Header: http.Header(header), Body: r.block}
	if strings.Contains(strings.ToLower(header.Get("Transfer-Encoding")), "chunked") {
		if start, _ := r.block.Peek(128); chunkSize.Match(start) {
			response.Body = httputil.NewChunkedReader(r.block)
		}
	}
	return response, nil
}

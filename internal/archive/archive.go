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
	"strings"
	"sync"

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
			file:    file,
			input:   bufio.NewReaderSize(file, bufferSize),
			block:   bufio.NewReaderSize(nil, 16<<10),
			records: newUnmarshaler(),
			yield:   yield,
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

// constructing guards NewUnmarshaler, which writes to a global of package uuid.
var constructing sync.Mutex

func newUnmarshaler() gowarc.Unmarshaler {
	constructing.Lock()
	defer constructing.Unlock()
	// The library keeps a block only if it also validates it.
	return gowarc.NewUnmarshaler(gowarc.WithSkipParseBlock(), gowarc.WithSpecViolationPolicy(gowarc.ErrWarn),
		gowarc.WithSyntaxErrorPolicy(gowarc.ErrWarn), gowarc.WithUnknownRecordTypePolicy(gowarc.ErrIgnore),
		gowarc.WithAddMissingDigest(false), gowarc.WithFixDigest(false), gowarc.WithFixContentLength(false))
}

const (
	bufferSize = 64 << 10 // which also bounds a header
	warcMagic  = "WARC/"
	maxRewinds = 100
)

type reader struct {
	file         io.Reader
	inflater     *inflater // nil for a plain file
	input, block *bufio.Reader
	records      gowarc.Unmarshaler
	yield        func(Response, error) bool

	damaged bool  // an error has been reported, and no record has come since
	any     bool  // a record has been started on
	start   int64 // where it starts in a plain file that can seek, or -1
	rewinds int
}

// fail reports an error, and whether to go on.
func (r *reader) fail(url string, err error) bool {
	r.damaged = true
	return r.yield(Response{URL: url}, err)
}

// next reads one record, and reports whether to go on.
func (r *reader) next() bool {
	r.start = -1
	junk, err := r.seekRecord()
	switch {
	case errors.Is(err, io.EOF) && !r.any:
		r.fail("", errors.New("not a WARC file"))
		return false
	case junk > 0 && !r.damaged && !r.fail("", fmt.Errorf("%d bytes are no part of a record", junk)):
		return false
	case errors.Is(err, errNextRecord):
		r.resume()
		return true
	case err != nil:
		return !errors.Is(err, io.EOF) && r.failToRead("", err)
	}
	if r.any = true; r.inflater == nil {
		r.start = offset(r.file, r.input)
	}
	url, ok := r.peekHeader()
	if !ok {
		_, _ = r.input.Discard(1)
		return r.fail(url, errors.New("a record's header has no end"))
	}
	record, _, findings, err := r.records.Unmarshal(r.input)
	if err != nil {
		return r.failToRead(url, err)
	}
	defer record.Close()
	url = cmp.Or(record.WarcHeader().Get(gowarc.WarcTargetURI), url)
	if err := fault(record, findings); err != nil {
		return r.failToRead(url, err)
	}

	r.damaged = false
	if record.Type() != gowarc.Response || url != "" && !strings.HasPrefix(strings.ToLower(url), "http") {
		return true
	}
	var response Response
	raw, err := record.Block().RawBytes()
	if err == nil {
		r.block.Reset(raw)
		response, err = parseResponse(r.block)
	}
	response.URL = url
	return r.yield(response, err)
}

// fault picks, from what the library has found, what puts a record's content in doubt.
func fault(record gowarc.WarcRecord, findings []error) error {
	if n, err := record.WarcHeader().GetInt64(gowarc.ContentLength); err != nil || n < 0 {
		return errors.New("a record has no valid Content-Length")
	}
	for _, finding := range findings {
		_, short := errors.AsType[*gowarc.ContentLengthError](finding)
		if _, altered := errors.AsType[*gowarc.DigestError](finding); short || altered {
			return finding
		}
	}
	return nil
}

// peekHeader looks ahead for the next record's URL, and sees that its header is of
// bounded size. The library does not, and drops a URL that it cannot parse, such as
// any in the angle brackets that wget writes.
func (r *reader) peekHeader() (url string, bounded bool) {
	var header []byte
	for _, size := range []int{1 << 10, bufferSize} {
		ahead, err := r.input.Peek(size) // an error comes again
		if header, _, bounded = bytes.Cut(ahead, []byte("\n\r\n")); !bounded {
			header, _, bounded = bytes.Cut(ahead, []byte("\n\n"))
		}
		if bounded = bounded || err != nil; bounded {
			break
		}
	}
	_, value, _ := bytes.Cut(header, []byte("\n"+gowarc.WarcTargetURI+":"))
	value, _, _ = bytes.Cut(value, []byte("\n"))
	return string(bytes.Trim(value, " <>\r")), bounded
}

func (r *reader) resume() {
	r.inflater.resume()
	r.input.Reset(r.inflater)
}

// failToRead reports a record that could not be read, and whether any may follow.
func (r *reader) failToRead(url string, err error) bool {
	_, more := r.input.Peek(1)
	for _, cause := range []error{err, more} {
		if errors.Is(cause, errCorrupt) {
			r.resume()
			return r.fail(url, cause)
		}
	}
	_, altered := errors.AsType[*gowarc.DigestError](err)
	if !altered && (errors.Is(more, io.EOF) || errors.Is(more, io.ErrUnexpectedEOF)) {
		err = ErrCutOff
	}
	return r.fail(url, err) && (r.rewind() || more == nil || errors.Is(more, errNextRecord))
}

// rewind goes back into a bad record, whose length may have swallowed good ones.
func (r *reader) rewind() bool {
	seeker, ok := r.file.(io.Seeker)
	if r.rewinds++; !ok || r.start < 0 || r.rewinds > maxRewinds {
		return false
	}
	_, err := seeker.Seek(r.start+1, io.SeekStart)
	r.input.Reset(r.file)
	return err == nil
}

// seekRecord moves to the next record, and counts what it passes but line ends.
// The library would also stop at anything in a body that looks like gzip.
func (r *reader) seekRecord() (junk int, err error) {
	for {
		ahead, err := r.input.Peek(len(warcMagic) + 2)
		if err == nil && string(ahead[:len(warcMagic)]) == warcMagic && ahead[len(warcMagic)+1] == '.' {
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

// Package warc finds descriptors and Yadis locations in web archives.
//
//	for c, err := range warc.Find(file) {
//		if err != nil {
//			log.Print(err) // a bad record, after which reading goes on
//		} else if c.Kind == warc.Descriptor {
//			fmt.Println(c.URL, c.Document.Descriptors)
//		}
//	}
//
// It reads WARC files, plain or compressed with gzip or Zstandard, and WACZ packages, which it
// tells apart by content. It streams in bounded memory, writes no file, and inflates gzip members
// on all cores. It recognises a descriptor by its content, whatever its URL. JSON needs some sign
// of being a JRD, as package discover describes for IsDescriptor.
//
// In a ZIP file, it reads the entries under archive/ and those named .warc, .warc.gz, .warc.zst
// or .wacz.
package warc

import (
	"errors"
	"io"
	"iter"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	"github.com/xrdscan/xrdscan/warc/internal/unpack"
)

// Kind is what a capture holds.
type Kind int

// The kinds of capture.
const (
	Other      Kind = iota // a page, an image, a redirect, an error: anything but a descriptor
	Descriptor             // whole, or as far as Err
	Unreadable             // a body that may or may not be a descriptor: Err says why
	Revisit                // a record that refers to an earlier one for its body
)

// A Capture is what an archive has of one URL at one time: a response, resource or
// revisit record. It and all that it points to are borrowed until the loop's body ends.
// In a build with the race detector, its bytes are then overwritten.
type Capture struct {
	Kind   Kind
	URL    model.Text // the record's WARC-Target-URI, without angle brackets
	Date   model.Text // its WARC-Date, which [model.Text.Time] parses
	Status int        // of the HTTP response; 200 for a resource, 0 for a revisit

	// Location is that of the Yadis document which the response names, as it is
	// written, or "".
	Location string

	// Document is empty unless Kind is Descriptor.
	Document *model.Document
	Warnings scan.Warnings
	// Err is the [*scan.Error] that has stopped a descriptor short, perhaps before its
	// first event, or made a body unreadable.
	Err error
}

// Some causes of errors, to test for with [errors.Is].
var (
	// ErrFormat means that a file is no archive that can be read. The message names
	// the remedy for ARC, LZ4 and others.
	ErrFormat = unpack.ErrFormat
	// ErrCutOff means that an archive ends within a record.
	ErrCutOff = errors.New("the archive is cut off")
	// ErrSegmented means that a body goes on in continuation records, which are not joined.
	ErrSegmented = errors.New("the record is segmented")
)

// Error is a bad record, or something else that is wrong with an archive.
type Error struct {
	URL string // of the record, if known
	Err error
}

func (e *Error) Error() string {
	if e.URL == "" {
		return e.Err.Error()
	}
	return e.URL + ": " + e.Err.Error()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// All returns every capture in an archive, in order. In place of a bad record it
// gives a nil capture and an [*Error], and goes on with the next record.
//
// Once the loop has ended, nothing reads file any more. If file can seek, that helps to
// find the records that a wrong length has swallowed.
func All(file io.Reader) iter.Seq2[*Capture, error] {
	return func(yield func(*Capture, error) bool) {
		r := reader{yield: yield}
		for content, err := range unpack.Files(file) {
			if err == nil {
				r.readRecords(content)
			} else if !errors.Is(r.reported, err) { // as by the file inside that it has cut short
				r.report(nil, err)
			}
			if r.stopped {
				return
			}
		}
	}
}

// Find is [All] without the captures that hold nothing: it gives the descriptors, the
// responses that name a Yadis location, the unreadable ones, and the errors.
func Find(file io.Reader) iter.Seq2[*Capture, error] {
	return func(yield func(*Capture, error) bool) {
		for c, err := range All(file) {
			wanted := err != nil || c.Kind == Descriptor || c.Kind == Unreadable || c.Location != ""
			if wanted && !yield(c, err) {
				return
			}
		}
	}
}

package scan

import (
	"io"

	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Options configure a scanner. The zero value is what a crawler wants.
type Options struct {
	// Strict makes an error of every repair.
	Strict bool
	// Charset is the encoding that the transport names, as in the charset
	// parameter of Content-Type. A byte-order mark outranks it, and it outranks
	// the XML declaration. JSON that is valid UTF-8 is read so all the same. A
	// charset that names no encoding is ignored, as a repair.
	Charset string

	// The limits. Zero or less means the default.
	MaxDocumentBytes int64 // 64 MiB
	MaxElementBytes  int   // 1 MiB, for a tag or the whole source of one event; at most 512 MiB
	MaxDepth         int   // 128 nested elements or JSON containers; at most 65,536
	MaxAttributes    int   // 256 on an element, or members in a JRD link

	// OnRepair, if set, is called for each repair, with the error that Strict
	// would have given there. It must not use the scanner.
	OnRepair func(*Error)
}

// New returns a scanner that reads from r.
func (o Options) New(r io.Reader) *Scanner { return &Scanner{open(nil, &o, r, nil)} }

// NewBytes returns a scanner that reads b. It never modifies b, and no event
// points into it.
func (o Options) NewBytes(b []byte) *Scanner { return &Scanner{open(nil, &o, nil, b)} }

var defaults = input.Config{MaxDocument: 64 << 20, MaxElement: 1 << 20, MaxDepth: 128, MaxAttrs: 256}

// configure applies o, or the defaults if o is nil.
func (s *state) configure(o *Options) {
	c := &s.window().Config
	if *c, s.charset, s.configured = defaults, "", o != nil; o == nil {
		return
	}
	s.charset, c.Strict = o.Charset, o.Strict
	c.MaxDocument = limit(o.MaxDocumentBytes, c.MaxDocument)
	c.MaxElement = min(limit(o.MaxElementBytes, c.MaxElement), 1<<29) // the window indexes with 32 bits
	c.MaxDepth = min(limit(o.MaxDepth, c.MaxDepth), 1<<16)            // fields are read by recursion
	c.MaxAttrs = limit(o.MaxAttributes, c.MaxAttrs)
	if report := o.OnRepair; report != nil {
		c.OnRepair = func(f input.Fault) { report(newError(f)) }
	}
}

func limit[T int | int64](set, byDefault T) T {
	if set > 0 {
		return set
	}
	return byDefault
}

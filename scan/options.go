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
	// the XML declaration.
	Charset string

	// The limits. Zero or less means the default.
	MaxDocumentBytes int64 // 64 MiB
	MaxElementBytes  int   // 1 MiB, for a tag or the whole source of one event
	MaxDepth         int   // 128 nested elements or JSON containers
	MaxAttributes    int   // 256 on an element, or members in a JRD link

	// OnRepair, if set, is called for each repair, with the error that Strict
	// would have given there. It must not use the scanner.
	OnRepair func(*Error)
}

// New returns a scanner that reads from r.
func (o Options) New(r io.Reader) *Scanner {
	s := &Scanner{options: o}
	s.Reset(r)
	return s
}

// NewBytes returns a scanner that reads b. It never modifies b, and no event
// points into it.
func (o Options) NewBytes(b []byte) *Scanner {
	s := &Scanner{options: o}
	s.ResetBytes(b)
	return s
}

func (o *Options) apply(c *input.Config) {
	c.Strict = o.Strict
	c.MaxDocument = limit(o.MaxDocumentBytes, 64<<20)
	c.MaxElement = limit(o.MaxElementBytes, 1<<20)
	c.MaxDepth = limit(o.MaxDepth, 128)
	c.MaxAttrs = limit(o.MaxAttributes, 256)
}

func limit[T int | int64](set, byDefault T) T {
	if set > 0 {
		return set
	}
	return byDefault
}

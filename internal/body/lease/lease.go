// Package lease lends a pooled reader to a scanner, which gives it back. It lets a
// package put a decompressor under a scanner without scan knowing of any.
package lease

import "io"

// A Loan is a reader that belongs to a pool.
type Loan interface {
	io.Reader
	// Return ends the loan. Nothing is read after it.
	Return()
	// BrokeOff reports whether an error from Read says only that the sender has stopped
	// without marking the end. A document that is whole by then is accepted, with a warning.
	BrokeOff(err error) bool
}

// Reader marks a Loan as one. A scanner that is given a *Reader calls Return once,
// when it is reset or released. The Loan can hold its own Reader, which then costs
// no allocation.
type Reader struct{ Loan }

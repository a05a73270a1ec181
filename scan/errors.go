package scan

import (
	"fmt"

	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// Class is a kind of error, to test for with [errors.Is].
type Class string

// The classes of error.
const (
	ErrNotDescriptor Class = "not-descriptor" // HTML, text, nothing, or other XML or JSON
	ErrTruncated     Class = "truncated"      // the input ends early
	ErrSyntax        Class = "syntax"         // ill-formed past repair, or any damage in strict mode
	ErrUnsupported   Class = "unsupported"    // an unknown encoding, or a DTD that would change the content
	ErrLimit         Class = "limit"          // past a limit of Options
	ErrIO            Class = "io"             // the reader has failed
)

func (c Class) Error() string { return string(c) }

// Error says what is wrong with a document, and where. Places count bytes of
// the text as UTF-8, which for other encodings differ from those of the input.
type Error struct {
	Class   Class
	Message string
	Warning Warnings // the repair that applies when not strict, or 0
	Offset  int64    // from 0
	Line    int      // from 1; lines end at line feeds
	Column  int      // from 1
	Err     error    // the reader's error, for ErrIO; in a call of OnRepair, set if a value is changed or dropped
}

func (e *Error) Error() string {
	return fmt.Sprintf("line %d, column %d: %s: %s", e.Line, e.Column, e.Class, e.Message)
}

// Is reports whether target is the error's Class.
func (e *Error) Is(target error) bool { return target == e.Class }

// Unwrap returns the reader's error, if any.
func (e *Error) Unwrap() error { return e.Err }

var classes = [...]Class{
	input.Syntax: ErrSyntax, input.Truncated: ErrTruncated, input.WrongFormat: ErrNotDescriptor,
	input.Unsupported: ErrUnsupported, input.Limit: ErrLimit, input.IO: ErrIO,
}

func newError(f input.Fault) *Error {
	return &Error{classes[f.Class], f.Message, Warnings(f.Warning), f.Offset, f.Line, f.Column, f.Cause}
}

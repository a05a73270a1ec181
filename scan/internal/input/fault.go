package input

import (
	"fmt"
	"math/bits"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/lossy"
)

// Class is a kind of fault. Package scan documents them.
type Class uint8

// The classes.
const (
	Syntax Class = iota + 1
	Truncated
	WrongFormat
	Unsupported
	Limit
	IO
)

// Warning is a set of repairs. Package scan documents them.
type Warning uint32

// The repairs.
const (
	JunkBeforeRoot Warning = 1 << iota
	BadDeclaration
	JunkAfterRoot
	SecondRoot
	BareAmpersand
	HTMLEntity
	UnquotedValue
	CurlyQuotes
	DuplicateAttribute
	UnboundPrefix
	EndTagCase
	BadEncoding
	TrailingComma
	LoneSurrogate
	UnclosedElement
	UnknownNamespace
	LinksObject
	WrongType
	NameCase
	UnknownCharset
	UnfinishedBody
)

// Fault says what is wrong and where.
type Fault struct {
	Class   Class
	Warning Warning // the repair that applies, if any
	Message string
	Cause   error
	Location
}

// Failed reports whether there is a Fault.
func (w *Window) Failed() bool { return w.Fault.Class != 0 }

// Starved reports whether a lexer has asked for more than the input holds.
func (w *Window) Starved() bool { return w.starved }

// Fail records a fault at Buf[i], unless there is one already. Like the other
// methods that fail, it returns false for the caller to pass on.
//
// Syntax that looks wrong because the input ended in it is reported as that.
func (w *Window) Fail(class Class, i int, message string) bool {
	if w.Failed() {
		return false
	}
	if err := w.source.err; w.Warnings&UnfinishedBody != 0 {
		w.Fault = Fault{Class: IO, Message: err.Error(), Cause: err, Location: w.Locate(w.End)}
		w.Warnings &^= UnfinishedBody
		return false
	}
	if class == Syntax && w.starved {
		class, i, message = Truncated, w.End, "the document ends early"
	}
	w.Fault = Fault{Class: class, Message: message, Location: w.Locate(i)}
	return false
}

// Exceed fails because of a limit, which format quotes.
func (w *Window) Exceed(i int, format string, limit int64) bool {
	return !w.Failed() && w.Fail(Limit, i, fmt.Sprintf(format, limit))
}

// Unexpected fails because the next character is not the one wanted.
func (w *Window) Unexpected(wanted string) bool {
	r, _ := w.decode()
	if r == utf8.RuneError {
		r = rune(w.Buf[w.Pos])
	}
	return w.Fail(Syntax, w.Pos, fmt.Sprintf("expected %s, found %q", wanted, r))
}

// Forgive clears the fault, so that the caller can recover from it.
func (w *Window) Forgive() { w.Fault, w.starved = Fault{}, false }

// Repair asks leave to mend the damage at Buf[i]. It fails in strict mode, and
// if the damage may be no more than the end of the input.
func (w *Window) Repair(kind Warning, i int, message string) bool {
	return w.RepairLosing(false, kind, i, message)
}

// RepairLosing is Repair, and tells OnRepair whether a value is changed or dropped.
func (w *Window) RepairLosing(loses bool, kind Warning, i int, message string) bool {
	if w.starved || w.Failed() {
		return w.Fail(Syntax, i, message)
	}
	var at Location
	if w.Strict || w.OnRepair != nil {
		at = w.Locate(i)
	}
	return w.repair(loses, kind, at, message)
}

// RepairsQuietly reports whether a repair takes no more than adding it to Warnings.
func (w *Window) RepairsQuietly() bool { return !w.Strict && w.OnRepair == nil }

// RepairAt is Repair for damage that may have left the window.
func (w *Window) RepairAt(kind Warning, at Location, message string) bool {
	return w.repair(false, kind, at, message)
}

func (w *Window) repair(loses bool, kind Warning, at Location, message string) bool {
	fault := Fault{Class: Syntax, Warning: kind, Message: message, Location: at}
	if w.Strict {
		w.Fault = fault
		return false
	}
	w.Warnings |= kind
	// Recovery reads some input twice; its repairs are reported once.
	if from := &w.reported[bits.TrailingZeros32(uint32(kind))%32]; w.OnRepair != nil && at.Offset >= *from {
		if *from = at.Offset + 1; loses {
			fault.Cause = lossy.ErrRepair
		}
		w.OnRepair(fault)
	}
	return true
}

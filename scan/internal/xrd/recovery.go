package xrd

import (
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// recovery reads the children of a Link or a Service, and closes one that its
// author has left open.
//
// Such a parent swallows its later siblings, which is well-formed until an end
// tag fails to match or a limit is reached. Only then does recovery go back to
// the first sibling swallowed and close the parent there. From that point on,
// siblings close their parents at once, so that input is never read a third time.
type recovery struct {
	parentDepth   int
	plainInParent bool // the shortcuts for whole elements apply to its next child
	closeEarly    bool
	limit         input.Fault // the limit that has set off recovery, if one did

	swallowed bool        // the parent has a child that looks like its sibling
	sibling   int64       // where the first such child starts
	before    slots.Lists // the lists at that point
}

// beginParent follows the start tag of a Link or a Service.
func (r *Reader) beginParent(plain bool) {
	r.parentDepth, r.plainInParent, r.swallowed = r.xml.Depth(), plain, false
}

// child reads up to the start tag of the parent's next child, and reports
// whether there is one.
func (r *Reader) child() bool {
	l := &r.xml
	if !l.Failed() {
		if l.Depth() < r.parentDepth {
			return false
		}
		if token := l.Next(); token != xmllex.Failed {
			return token == xmllex.Start
		}
	}
	r.recoverParent()
	return false
}

// recoverParent closes the parent, if the fault shows that it was left open.
func (r *Reader) recoverParent() {
	l := &r.xml
	switch limited := l.Fault.Class == input.Limit; {
	case r.swallowed && (l.Mismatch || limited && !l.Strict):
		r.limit = input.Fault{}
		if limited {
			r.limit = l.Fault
		}
		r.out.Lists, r.closeEarly = r.before, true
		r.closeParent(r.sibling)
	case l.Mismatch && l.EndsParent && l.Depth() == r.parentDepth:
		r.closeParent(l.Offset(l.Start))
	}
}

// otherChild reads a child that is not of the parent's vocabulary.
func (r *Reader) otherChild(siblings terms) {
	l := &r.xml
	switch sibling := r.isOwn() && siblings.has(l.Tag.Local()); {
	case sibling && r.closeEarly:
		r.closeParent(l.Offset(l.Start))
		return
	case sibling && !r.swallowed:
		r.swallowed, r.sibling, r.before = true, l.Offset(l.Start), r.out.Lists
	}
	r.childField(true)
}

// closeParent ends the parent before the tag at offset.
func (r *Reader) closeParent(offset int64) {
	l := &r.xml
	l.Rewind(offset, r.parentDepth-1)
	r.plainInParent = false
	l.Repair(input.UnclosedElement, l.Start, "the Link or Service before this tag is never closed")
}

// stopAtFault ends the document at a fault between a descriptor's children. An
// end tag left over there shows that the parents closed on reaching a limit
// were nested on purpose, so the limit is what to report.
func (r *Reader) stopAtFault() bool {
	if r.closeEarly && r.xml.Mismatch && r.limit.Class != 0 {
		r.xml.Fault = r.limit
	}
	return r.stop()
}

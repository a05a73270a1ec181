package scan

import (
	"github.com/xrdscan/xrdscan/scan/internal/input"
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

	swallowed bool  // the parent has a child that looks like its sibling
	sibling   int64 // where the first such child starts
	before    parts // the lists at that point
}

// isSibling reports whether a word belongs beside a Link or a Service.
func isSibling(word []byte) bool {
	switch string(word) {
	case "Link", "Service", "Alias", "Expires":
		return true
	}
	return false
}

// beginParent follows the start tag of a Link or a Service.
func (s *state) beginParent(plain bool) {
	s.parentDepth, s.plainInParent, s.swallowed = s.xml.Depth(), plain, false
}

// child reads up to the start tag of the parent's next child, and reports
// whether there is one.
func (s *state) child() bool {
	l := &s.xml
	if !l.Failed() {
		if l.Depth() < s.parentDepth {
			return false
		}
		if token := l.Next(); token != xmllex.Failed {
			return token == xmllex.Start
		}
	}
	s.recoverParent()
	return false
}

// recoverParent closes the parent, if the fault shows that it was left open.
func (s *state) recoverParent() {
	l := &s.xml
	switch limited := l.Fault.Class == input.Limit; {
	case s.swallowed && (l.Mismatch || limited && !l.Strict):
		s.limit = input.Fault{}
		if limited {
			s.limit = l.Fault
		}
		s.parts, s.closeEarly = s.before, true
		s.closeParent(s.sibling)
	case l.Mismatch && l.EndsParent && l.Depth() == s.parentDepth:
		s.closeParent(l.Offset(l.Start))
	}
}

// otherChild reads a child that is not of the parent's vocabulary.
func (s *state) otherChild(sibling bool) {
	l := &s.xml
	switch {
	case sibling && s.closeEarly:
		s.closeParent(l.Offset(l.Start))
		return
	case sibling && !s.swallowed:
		s.swallowed, s.sibling, s.before = true, l.Offset(l.Start), s.parts
	}
	s.childField(true)
}

// closeParent ends the parent before the tag at offset.
func (s *state) closeParent(offset int64) {
	l := &s.xml
	l.Rewind(offset, s.parentDepth-1)
	s.plainInParent = false
	l.Repair(unclosedElement, l.Start, "the Link or Service before this tag is never closed")
}

// stopAtFault ends the document at a fault between a descriptor's children. An
// end tag left over there shows that the parents closed on reaching a limit
// were nested on purpose, so the limit is what to report.
func (s *state) stopAtFault() bool {
	if s.closeEarly && s.xml.Mismatch && s.limit.Class != 0 {
		s.xml.Fault = s.limit
	}
	return s.stop()
}

package jrd

import "github.com/xrdscan/xrdscan/scan/internal/input"

// recognise reports whether the object at Pos has a member that tells a JRD from other
// JSON. It leaves the lexer at the start of the object.
func (r *Reader) recognise() bool {
	l := &r.json
	start := l.Mark()
	l.Hold()
	if r.findMember() {
		l.Return(start)
		return true
	}
	if !l.Failed() || l.Fault.Class == input.Syntax && l.Fault.Warning == 0 {
		l.Forgive()
		l.Return(start)
		l.Warnings = 0
		l.Fail(input.WrongFormat, l.Pos, "the input is not a JSON object with a JRD member")
	}
	return false
}

func (r *Reader) findMember() bool {
	l := &r.json
	for ok := l.Open(); ok; {
		name, more := l.Member()
		if !more {
			return false
		}
		switch member, c := find(objectMembers, name), l.Token(); {
		case member != "" && c == opener(member):
			return true
		case member == "links" && c == '{':
			if r.holdsLinks() {
				return true
			}
			ok = !l.Failed()
		case member == "aliases" && c == '{' && r.atNumbered():
			return true
		default:
			ok = l.Skip()
		}
	}
	return false
}

// holdsLinks reports whether the object at Pos, the value of "links", stands for a JRD's
// array, and is not the "links" of some other API. That is so in three cases:
//
//   - It has a rel, an href or a template, and so is one link.
//   - It has no member that a link does not have. The empty object is one of these.
//   - It has a numbered member, as a list does, and that value or a later one is an object.
//
// If it reports false, it has read the whole object.
func (r *Reader) holdsLinks() bool {
	l := &r.json
	isList, foreign := false, false
	for ok := l.Open(); ok; {
		name, more := l.Member()
		if !more {
			break
		}
		member := find(linkMembers, name)
		isList = isList || isNumber(name)
		if member == "rel" || member == "href" || member == "template" || isList && l.Token() == '{' {
			return true
		}
		foreign = foreign || member == ""
		ok = l.Skip()
	}
	return !foreign && !l.Failed()
}

// atNumbered reports whether the object at Pos starts with a numbered member.
func (r *Reader) atNumbered() bool {
	name, ok := r.json.FirstMember()
	return ok && isNumber(name)
}

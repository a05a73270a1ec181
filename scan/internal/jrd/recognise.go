package jrd

import "github.com/xrdscan/xrdscan/scan/internal/input"

// recognise looks ahead for a member that tells a JRD from other JSON, and comes back.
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
			if r.findLinkMember(true) {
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

// findLinkMember tells a link that lacks its array, or if list is set a numbered list
// of links, from the "links" of other APIs. Unless it finds one, it reads the object.
func (r *Reader) findLinkMember(list bool) bool {
	l := &r.json
	for ok := l.Open(); ok; {
		var name []byte
		name, ok = l.Member()
		switch member := find(linkMembers, name); {
		case !ok:
		case member == "rel", member == "href", member == "template":
			return true
		case list && isNumber(name) && l.Token() == '{':
			if r.findLinkMember(false) {
				return true
			}
			ok = !l.Failed()
		default:
			ok = l.Skip()
		}
	}
	return false
}

// atNumbered reports whether the object at Pos starts with a numbered member.
func (r *Reader) atNumbered() bool {
	name, ok := r.json.FirstMember()
	return ok && isNumber(name)
}

package jrd

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/scan/internal/input"
)

// The members that JRD defines, in the object and in a link.
var (
	objectMembers = []string{"subject", "aliases", "links", "properties", "expires"}
	linkMembers   = []string{"rel", "href", "type", "template", "titles", "properties"}
)

// find returns the member that a name spells in any letter case, or "".
func find(members []string, name []byte) string {
	for _, member := range members {
		if string(name) == member || len(name) == len(member) && xmlspec.EqualFold(name, member) {
			return member
		}
	}
	return ""
}

// respell repairs the name just read, if it is a member's in another letter case.
func (r *Reader) respell(name []byte, member string) bool {
	l := &r.json
	return string(name) == member || r.repairCase(l.NameAt)
}

func (r *Reader) repairCase(offset int64) bool {
	return r.json.Repair(input.NameCase, r.json.Index(offset), "a JRD member in another letter case")
}

// opener returns the byte that starts the value of one of objectMembers.
func opener(member string) byte {
	switch member {
	case "aliases", "links":
		return '['
	case "properties":
		return '{'
	}
	return '"'
}

// isNumber reports whether a name is an index, as PHP writes those of a list with gaps.
func isNumber(name []byte) bool {
	_, ok := input.Decimal(bytes.TrimPrefix(name, []byte("-")))
	return ok
}

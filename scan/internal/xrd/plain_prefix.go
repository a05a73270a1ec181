package xrd

import (
	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// plainPrefix is what comes before the local name in each start tag of the vocabulary. It lets
// the shortcuts also read a descriptor that spells its vocabulary with a prefix, as XML data
// binders do.
type plainPrefix struct {
	prefixLen     int    // with its colon; 0 if the vocabulary has none
	opening, mask uint64 // '<', the prefix and the colon, as a masked word
}

// expectNoPrefix tells the shortcuts that the vocabulary is in the default namespace.
func (p *plainPrefix) expectNoPrefix() { p.prefixLen, p.opening, p.mask = 0, '<', 0xFF }

// expectPrefix takes the prefix, if any, from the descriptor's start tag. It
// reports whether the shortcuts can recognise the vocabulary by it.
func (r *Reader) expectPrefix() bool {
	l := &r.xml
	n := len(l.Tag.Prefix()) + len(":")
	switch r.expectNoPrefix(); {
	case l.DefaultBinding() == r.binding:
		return true
	case n == len(":") || len("<")+n > 8 || r.binding == xmllex.Unbound:
		return false
	case l.Buf.At(l.Start+n) != ':': // the prefix has had its encoding repaired
		return false
	}
	r.prefixLen, r.mask = n, 1<<(8*uint(n+1))-1
	r.opening = l.Buf.Word(l.Start) & r.mask
	return true
}

// localName returns the bytes from the local name on, if a start tag with the expected prefix
// is at the given index. Otherwise it returns zeros, which match no name.
func (r *Reader) localName(tagStart int) *[input.Lookahead]byte {
	if r.xml.Buf.Word(tagStart)&r.mask != r.opening {
		return &noName
	}
	return r.xml.Buf.Ahead(tagStart + len("<") + r.prefixLen)
}

var noName [input.Lookahead]byte

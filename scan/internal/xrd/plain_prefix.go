package xrd

import (
	"encoding/binary"

	"github.com/xrdscan/xrdscan/scan/internal/input"
	"github.com/xrdscan/xrdscan/scan/internal/xmllex"
)

// plainPrefix lets the shortcuts read a descriptor that spells its vocabulary
// with a prefix, as XML data binders do, by hiding the prefix from them.
type plainPrefix struct {
	prefixLen     int    // with its colon; 0 if the vocabulary has none
	opening, mask uint64 // '<', the prefix and the colon, as a masked word
	shown         [input.Lookahead]byte
}

// expectPrefix takes the prefix, if any, from the descriptor's start tag. It
// reports whether the shortcuts can recognise the vocabulary by it.
func (r *Reader) expectPrefix() bool {
	l := &r.xml
	prefix := l.Tag.Prefix()
	switch r.prefixLen = 0; {
	case l.DefaultBinding() == r.binding:
		return true
	case prefix == nil || len("<:")+len(prefix) > 8 || r.binding == xmllex.Unbound:
		return false
	}
	word := [8]byte{'<'}
	r.prefixLen = copy(word[1:], prefix) + 1
	word[r.prefixLen] = ':'
	r.opening, r.mask = binary.LittleEndian.Uint64(word[:]), 1<<(8*(r.prefixLen+1))-1
	return true
}

// withoutPrefix shows the first 16 bytes of a start tag as they would be without the
// expected prefix, and nothing of a start tag that lacks it.
func (r *Reader) withoutPrefix(tagStart int) *[input.Lookahead]byte {
	buf, colon := r.xml.Buf, tagStart+r.prefixLen
	var first uint64
	switch {
	case buf.At(tagStart+1) == '/' || buf.At(tagStart+1) == '!':
		return buf.Ahead(tagStart)
	case buf.Word(tagStart)&r.mask == r.opening && buf.At(colon+1) >= 'A':
		first = buf.Word(colon)&^0xFF | '<'
	}
	binary.LittleEndian.PutUint64(r.shown[:], first)
	binary.LittleEndian.PutUint64(r.shown[8:], buf.Word(colon+8))
	return &r.shown
}

// Package build puts a descriptor together in a document's own memory, without events.
//
// To add an event to a document costs about as much as to read it: its struct is copied, and then
// each of its values. So Decode copies the source to the document once, and calls the reader's Fill
// method. That writes each plain element in its final place, and slices its values from the copy.
// The first element that is not plain becomes an event as usual. Nothing before it is read again.
package build

import (
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/direct"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan/internal/slots"
)

type pools = direct.Pools[model.Descriptor, model.Leaf, model.Property, model.Link]

var access = direct.Model.(direct.Access[model.Document, pools, model.Link]) //nolint:errcheck // Package model sets it so.

// A Builder builds the first descriptor of one document after another: New or Reuse, then Begin,
// and End. In between, a reader appends to its Aliases, Properties and Links.
type Builder struct {
	*pools     // the document's, or else loose
	Descriptor *model.Descriptor

	doc       *model.Document
	loose     pools // the lists of a document from New, which has no pools of its own
	untouched bool  // the links beyond the length of Links are zero values
}

// New starts on a new document, which has about so many links. It gives the document no pools for
// reuse, which few need, and which would add a fifth to its size.
func (b *Builder) New(links int) *model.Document {
	b.pools, b.untouched = &b.loose, true
	b.doc, b.Descriptors, b.Links = allocate(links)
	access.MarkFilled(b.doc)
	return b.doc
}

// Reuse starts on an empty document, and reports whether that can be built directly.
func (b *Builder) Reuse(doc *model.Document) bool {
	p := access.Pools(doc)
	if p == nil {
		return false
	}
	if b.pools, b.doc, b.untouched = p, doc, false; cap(p.Descriptors) == 0 {
		p.Descriptors = make([]model.Descriptor, 1)
	} else {
		p.Descriptors = p.Descriptors[:1]
		p.Descriptors[0] = model.Descriptor{}
	}
	return true
}

// ExpectLinks makes room for n links in a reused document that has room for none.
func (b *Builder) ExpectLinks(n int) { b.Links, b.untouched = make([]model.Link, 0, n), true }

// Begin copies the source, and takes the descriptor from its event, which has no attributes.
func (b *Builder) Begin(source []byte, event *model.Descriptor) {
	p := b.pools
	if cap(p.Source) < len(source) {
		p.Source = exactCopy(source)
	} else {
		p.Source = p.Source[:len(source)]
		copy(p.Source, source)
	}
	d := &p.Descriptors[0]
	d.Dialect, d.Pos = event.Dialect, event.Pos
	if event.Namespace != nil { // it overwrites the start of the copy, which no value points into
		n := copy(p.Source, event.Namespace)
		d.Namespace = p.Source[:n:n]
	}
	b.Descriptor, b.doc.Descriptors = d, p.Descriptors[:1:1]
}

// NextAlias appends a zero alias and returns it.
func (b *Builder) NextAlias() *model.Leaf {
	if cap(b.Aliases) == 0 {
		b.Aliases = make([]model.Leaf, 1, 2) // most accounts have one or two
		return &b.Aliases[0]
	}
	return slots.Grow(&b.Aliases)
}

// NextLink appends a zero link and returns it.
func (b *Builder) NextLink() *model.Link {
	p, n := b.pools, len(b.Links)
	if n == cap(p.Links) {
		p.Links = slices.Grow(p.Links, 1)
	}
	p.Links = p.Links[:n+1]
	link := &p.Links[n]
	if !b.untouched {
		*link = model.Link{}
	}
	return link
}

// DropLink removes the last link, which has turned out not to be plain.
func (b *Builder) DropLink() { b.Links, b.untouched = b.Links[:len(b.Links)-1], false }

// KeepLists gives a link its own lists of titles and properties, in place of the scanner's.
func (b *Builder) KeepLists(l *model.Link) {
	switch {
	case l.Titles == nil && l.Properties == nil:
	case b.pools == &b.loose:
		l.Titles, l.Properties = exactCopy(l.Titles), exactCopy(l.Properties)
	default:
		access.KeepLists(b.doc, l)
	}
}

// Spill is called before End if events are to follow. It hands a new document its lists, so that
// Document.Add appends to them in place, and Source[unused:] as room for the values that Add copies.
func (b *Builder) Spill(unused int) {
	if b.pools == &b.loose {
		access.Adopt(b.doc, &b.loose, b.Source[unused:])
	}
}

// End gives the descriptor its lists, and lets go of the document.
func (b *Builder) End() {
	d, p := b.Descriptor, b.pools
	if len(p.Aliases)+len(p.Properties) > 0 {
		d.Aliases, d.Properties = slots.Clip(p.Aliases), slots.Clip(p.Properties)
	}
	if d.Links = slots.Clip(p.Links); p == &b.loose {
		b.loose = pools{}
	}
	b.pools, b.Descriptor, b.doc = nil, nil, nil
}

// exactCopy returns a copy of items without spare capacity, or nil if there are none.
func exactCopy[T any](items []T) []T {
	if len(items) == 0 {
		return nil
	}
	copied := make([]T, len(items))
	copy(copied, items)
	return copied
}

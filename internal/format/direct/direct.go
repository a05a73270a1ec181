// Package direct lets a scanner build a model.Document in the document's own memory, which
// package model does not export. Since model imports this package, its types are parameters here.
package direct

// Pools is the part of a document's memory that a scanner fills.
type Pools[Descriptor, Leaf, Property, Link any] struct {
	Source      []byte // a copy of the document, which values point into
	Descriptors []Descriptor
	Aliases     []Leaf
	Properties  []Property
	Links       []Link
}

// Access is the way to a document's memory.
type Access[Document, Pools, Link any] struct {
	// MarkFilled makes a new document without pools equal, for reflect.DeepEqual, to one that has them.
	MarkFilled func(*Document)
	// Pools returns a document's pools, which it makes if there are none. It returns nil if the
	// document has reserved its memory, and so has no room for a copy of its source.
	Pools func(*Document) *Pools
	// Adopt gives a document the pools that its lists are in. Its next values go in spare, which is
	// the unused end of Source.
	Adopt func(d *Document, p *Pools, spare []byte)
	// KeepLists moves a link's titles and properties to the document's memory, without their values.
	KeepLists func(*Document, *Link)
}

// Model is the Access to a model.Document. Package model sets it.
var Model any

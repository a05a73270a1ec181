package build

import "github.com/xrdscan/xrdscan/model"

// allocate returns a document, a descriptor and room for n links. Allocation is most of the cost
// of Parse, so for the usual numbers of links they are one object.
func allocate(n int) (*model.Document, []model.Descriptor, []model.Link) {
	switch n {
	case 1:
		w := new(whole[[1]model.Link])
		return &w.doc, w.descriptor[:], w.links[:0]
	case 2:
		w := new(whole[[2]model.Link])
		return &w.doc, w.descriptor[:], w.links[:0]
	case 3:
		w := new(whole[[3]model.Link])
		return &w.doc, w.descriptor[:], w.links[:0]
	case 4:
		w := new(whole[[4]model.Link])
		return &w.doc, w.descriptor[:], w.links[:0]
	case 5:
		w := new(whole[[5]model.Link])
		return &w.doc, w.descriptor[:], w.links[:0]
	}
	w := new(whole[struct{}])
	return &w.doc, w.descriptor[:], make([]model.Link, 0, n)
}

type whole[Links any] struct {
	doc        model.Document
	descriptor [1]model.Descriptor
	links      Links
}

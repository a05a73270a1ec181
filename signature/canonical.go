package signature

import (
	"cmp"
	"slices"
	"strings"

	"github.com/beevik/etree"
	"github.com/russellhaering/goxmldsig/etreeutils"
)

// canonicalization is a variant of Exclusive XML Canonicalization.
type canonicalization struct {
	comments bool
	prefixes []string // of the namespaces to treat inclusively
}

// apply returns the canonical form of e without its child omit, which may be nil.
//
// goxmldsig does the transform. Two things that it leaves out are done here: the
// token #default in a prefix list, and the order of attributes in several
// namespaces.
func (c canonicalization) apply(e, omit *etree.Element) ([]byte, error) {
	detached := e.Copy()
	if omit != nil {
		detached.RemoveChildAt(omit.Index())
	}
	for outer := e.Parent(); outer != nil; outer = outer.Parent() {
		for _, a := range outer.Attr {
			same := func(b etree.Attr) bool { return a.Space == b.Space && a.Key == b.Key }
			if _, ok := declares(a); ok && !slices.ContainsFunc(detached.Attr, same) {
				detached.Attr = append(detached.Attr, a)
			}
		}
	}
	original := detached.Copy()
	if err := etreeutils.TransformExcC14n(detached, strings.Join(c.prefixes, " "), c.comments); err != nil {
		return nil, err
	}
	c.finish(detached, original, "")

	doc := etree.NewDocumentWithRoot(detached)
	doc.WriteSettings = etree.WriteSettings{CanonicalAttrVal: true, CanonicalEndTags: true, CanonicalText: true}
	return doc.WriteToBytes()
}

// finish settles the default namespace of e and the order of its attributes.
// rendered is the default namespace that its ancestors have declared.
func (c canonicalization) finish(e, original *etree.Element, rendered string) {
	e.Attr = slices.DeleteFunc(e.Attr, func(a etree.Attr) bool { return a.Space == "" && a.Key == "xmlns" })
	if uri := namespace(original, ""); uri != rendered && (e.Space == "" || slices.Contains(c.prefixes, "#default")) {
		e.Attr, rendered = append(e.Attr, etree.Attr{Key: "xmlns", Value: uri}), uri
	}
	key := func(a etree.Attr) (group int, space, local string) {
		if prefix, ok := declares(a); ok {
			return 0, "", prefix
		} else if a.Space == "" {
			return 1, "", a.Key
		}
		return 1, namespace(original, a.Space), a.Key
	}
	slices.SortFunc(e.Attr, func(a, b etree.Attr) int {
		aGroup, aSpace, aLocal := key(a)
		bGroup, bSpace, bLocal := key(b)
		return cmp.Or(aGroup-bGroup, strings.Compare(aSpace, bSpace), strings.Compare(aLocal, bLocal))
	})
	originals := original.ChildElements()
	for i, child := range e.ChildElements() {
		c.finish(child, originals[i], rendered)
	}
}

package selector

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/model"
)

// Properties returns the descriptors' wanted properties, in document order.
//
// From a scanner, each is borrowed until the next. To keep them, as with
// slices.Collect, Clone each, or Decode first.
func Properties[S Source](src S, p Predicate[model.Property]) iter.Seq[*model.Property] {
	return func(yield func(*model.Property) bool) { properties.all(open(src), p, yield) }
}

// FirstProperty returns the first of [Properties], or an error as [FirstLink] does.
func FirstProperty[S Source](src S, p Predicate[model.Property]) (*model.Property, error) {
	return properties.first(open(src), p)
}

// Types returns the descriptors' wanted types, in document order. Those of
// services are not among them.
//
// From a scanner, each is borrowed until the next. To keep them, as with
// slices.Collect, Clone each, or Decode first.
func Types[S Source](src S, p Predicate[model.Type]) iter.Seq[*model.Type] {
	return func(yield func(*model.Type) bool) { types.all(open(src), p, yield) }
}

// FirstType returns the first of [Types], or an error as [FirstLink] does.
func FirstType[S Source](src S, p Predicate[model.Type]) (*model.Type, error) {
	return types.first(open(src), p)
}

// UnknownRequired returns the required types that are not among the known. If
// there are any, the caller must not interact with the resource (CD01 2.1.5).
//
// It reads a scanner to its end. To select from the same document too, Decode it.
func UnknownRequired[S Source](src S, known ...string) (unknown []string, err error) {
	for t := range Types(src, nil) {
		if t.Required && !slices.ContainsFunc(known, t.Value.Equal) {
			unknown = append(unknown, t.Value.String())
		}
	}
	return unknown, open(src).err()
}

// ErrBadExpires means that an Expires element holds no time.
var ErrBadExpires = errors.New("selector: Expires is not a time")

// Expired reports whether now is after the document's Expires (CD01 2.1.2). Of
// several descriptors, the one that expires first counts.
//
// It may read a scanner to its end. To select from the same document too, Decode it.
func Expired[S Source](src S, now time.Time) (expired bool, err error) {
	s := open(src)
	check := func(expires model.Text) (more bool) {
		t, ok := expires.Time()
		if expired = ok && now.After(t); !ok {
			err = fmt.Errorf("%w: %q", ErrBadExpires, quote.Short(expires))
		}
		return ok && !expired
	}
	if s.scanner == nil {
		has(s.doc.Descriptors, func(d *model.Descriptor) bool { return d.Expires.Value != nil && !check(d.Expires.Value) })
		return expired, err
	}
	for checked := false; s.scanner.Next(); {
		switch e := s.scanner.Event(); {
		case e.Kind == model.KindDescriptor:
			checked = false
		case e.Kind == model.KindExpires && !checked: // as in a Document, a second one does not count
			if checked = true; !check(e.Expires.Value) {
				return expired, err
			}
		}
	}
	return false, s.err()
}

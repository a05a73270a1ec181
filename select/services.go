package selector

import (
	"iter"

	"github.com/xrdscan/xrdscan/model"
)

// Services returns the wanted services in order of priority (Yadis 7.4.2).
//
// Only the last XRD that is not in a nested XRDS counts (7.3.1), so a scanner is
// read to its end. A Service without a Type is none (7.3.4).
//
// From a scanner, each is borrowed until the next. To keep them, as with
// slices.Collect, Clone each, or Decode first.
func Services[S Source](src S, p Predicate[model.Service], ties ...Ties) iter.Seq[*model.Service] {
	return func(yield func(*model.Service) bool) { yieldEach(yadisServices(open(src), p, optional(ties)), yield) }
}

// FirstService returns the first of [Services], or an error as [FirstLink] does.
func FirstService[S Source](src S, p Predicate[model.Service], ties ...Ties) (*model.Service, error) {
	s := open(src)
	if found := yadisServices(s, p, optional(ties)); len(found) > 0 {
		return first(s, &found[0])
	}
	return first[model.Service](s, nil)
}

func yadisServices(s source, p Predicate[model.Service], ties Ties) []model.Service {
	return sortedServices(s, func(v *model.Service) bool { return len(v.Types) > 0 && p.wants(v) }, ties)
}

// sortedServices returns the wanted services of the last top-level descriptor,
// in a list that the caller may change.
func sortedServices(s source, wanted func(*model.Service) bool, ties Ties) (found []model.Service) {
	if s.scanner != nil {
		found = scanServices(s, wanted)
	} else if d := lastTopLevel(s.doc); d != nil {
		for i := range d.Services {
			if wanted(&d.Services[i]) {
				found = append(found, d.Services[i])
			}
		}
	}
	sortByPriority(found, func(v model.Service) model.Priority { return v.Priority }, ties)
	return found
}

func isTopLevel(d *model.Descriptor) bool { return d.Depth <= 1 }

func lastTopLevel(doc *model.Document) *model.Descriptor {
	for i := len(doc.Descriptors) - 1; i >= 0; i-- {
		if d := &doc.Descriptors[i]; isTopLevel(d) {
			return d
		}
	}
	return nil
}

func scanServices(s source, wanted func(*model.Service) bool) (found []model.Service) {
	scratch, counts := s.scanner.Scratch(), true
	for s.scanner.Next() {
		switch e := s.scanner.Event(); {
		case e.Kind == model.KindDescriptor:
			if counts = isTopLevel(&e.Descriptor); counts {
				scratch.Reset()
				found = nil
			}
		case e.Kind == model.KindService && counts && wanted(&e.Service):
			scratch.Add(e)
			found = scratch.Descriptors[0].Services
		}
	}
	return found
}

func yieldEach[T any](items []T, yield func(*T) bool) {
	has(items, func(item *T) bool { return !yield(item) })
}

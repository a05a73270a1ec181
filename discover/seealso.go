package discover

import (
	"context"
	"fmt"
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

var isSeeAlso = selector.Rel("http://docs.oasis-open.org/xri/xrd/rel/see-also")

// SeeAlso looks for a link in a document and, failing that, in the XRDs that it
// links to, by priority and at most depth links away (XRD WD03 3.2 and 3.3). It
// returns the document that has the link, with the link in Link.
//
// A see-also link must state a Subject, and the linked XRD must have the same one.
// If there is no such link, the error wraps [selector.ErrNoMatch].
func (c *Client) SeeAlso(ctx context.Context, from *Result, p selector.Predicate[model.Link], depth int) (*Result, error) {
	return c.run(ctx, func(l *lookup) (*Result, error) {
		s := search{lookup: l, wanted: p, seen: map[[2]string]int{}}
		found := s.in(from, depth)
		if found == nil {
			return nil, (&Result{URL: from.URL, Status: from.Status, Skipped: s.skipped}).noMatch()
		}
		found.Skipped = s.skipped
		return found, nil
	})
}

type search struct {
	*lookup
	wanted  selector.Predicate[model.Link]
	seen    map[[2]string]int // the depth to which a URL has been searched for a subject
	skipped []error
}

func (s *search) in(r *Result, depth int) *Result {
	if link, err := selector.FirstLink(r.Document, s.wanted); err == nil {
		found := *r
		found.Link = link
		return &found
	}
	for link := range selector.Links(r.Document, isSeeAlso) {
		subject := statedSubject(link)
		cost := s.growthFor(r.URL, subject).costOfResolved(slices.Values([]*model.Link{link}), isSeeAlso)
		if s.reserve(cost, r.URL, r.Status) != nil {
			return nil
		}
		link, err := selector.Resolver{Resource: subject, Vars: s.vars, Base: r.URL}.Resolve(link)
		if err != nil || subject == "" {
			continue
		}
		key := [2]string{link.Href.String(), subject}
		if depth <= s.seen[key] {
			continue
		}
		s.seen[key] = depth
		linked, err := s.getLinked(link)
		if err == nil && !isOnlyAbout(linked.Document, subject) {
			err = fmt.Errorf("the linked XRD is not about %q", quote.Short(subject))
			err = failure(linked.URL, linked.Status, because(ReasonDamaged, err))
		}
		if err != nil {
			s.skipped = append(s.skipped, err)
			s.skip(err, r)
		} else if found := s.in(linked, depth-1); found != nil {
			return found
		}
	}
	return nil
}

func isOnlyAbout(doc *model.Document, subject string) bool {
	return len(doc.Descriptors) == 1 && doc.Descriptors[0].Subject.Value.Equal(subject)
}

func statedSubject(link *model.Link) string {
	if f := link.Field(xmlspec.XRD, "Subject"); f != nil {
		return f.Value.String()
	}
	for _, f := range link.Fields {
		if f.Namespace.Equal(xmlspec.XRD) && xmlspec.EqualFold(f.Name, "Subject") {
			return f.Value.String()
		}
	}
	return ""
}

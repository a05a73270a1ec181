package fuzz

import (
	"errors"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

// FuzzSelect holds selection, on a scanner and on a document, against naive
// filtering and sorting of the reference's events.
func FuzzSelect(data []byte) int {
	want, err := reference(data)
	events := want.Events
	s := strict.NewBytes(data)
	defer s.Release()
	if err != nil || drain(s).Err != nil {
		return 0
	}
	var doc model.Document
	for _, e := range events {
		doc.Add(e)
	}
	rewound := func() *scan.Scanner { s.ResetBytes(data); return s }
	stored := func() *model.Document { return &doc }
	for _, name := range []string{"a", "lrdd"} {
		checkLinks(rewound, events, name)
		checkLinks(stored, events, name)
		checkServices(rewound, events, name)
		checkServices(stored, events, name)
	}
	return 1
}

// naiveLinks sorts each descriptor's matches from the first that is ranked.
func naiveLinks(events []*model.Event, wanted func(*model.Link) bool) (links []*model.Link) {
	var groups [][]*model.Link
	for _, e := range events {
		if e.Kind == model.KindDescriptor {
			groups = append(groups, nil)
		} else if e.Kind == model.KindLink && wanted(&e.Link) {
			groups[len(groups)-1] = append(groups[len(groups)-1], &e.Link)
		}
	}
	for _, group := range groups {
		for len(group) > 0 && !group[0].Priority.Valid && group[0].Rels == nil && group[0].MediaTypes == nil && group[0].URIs == nil {
			links, group = append(links, group[0]), group[1:]
		}
		links = append(links, byPriority(group, func(l *model.Link) model.Priority { return l.Priority })...)
	}
	return links
}

func checkLinks[S selector.Source](source func() S, events []*model.Event, rel string) {
	is := func(t model.Text) bool { return strings.ToLower(t.String()) == rel }
	matching := naiveLinks(events, func(l *model.Link) bool {
		return is(l.Rel) || slices.ContainsFunc(l.Rels, func(r model.Leaf) bool { return is(r.Value) })
	})
	all := naiveLinks(events, func(*model.Link) bool { return true })
	predicates, inOrder := []selector.Predicate[model.Link]{selector.Rel(rel), nil}, selector.DocumentOrder()

	firsts, err := selector.AppendFirstLinks(nil, source(), predicates, inOrder)
	must(err == nil, "%v", err)
	mustEqual("first links", toJSON([]*model.Link{head(matching), head(all)}), toJSON(firsts))
	preferred, _ := selector.PreferredLink(source(), predicates, inOrder)
	mustEqual("preferred link", toJSON(head(slices.Concat(matching, all))), toJSON(preferred))

	for i, want := range [][]*model.Link{matching, all} {
		var got []*model.Link
		for l := range selector.Links(source(), predicates[i], inOrder) {
			got = append(got, l.Clone())
		}
		mustEqual("links", want, got)
		first, err := selector.FirstLink(source(), predicates[i], inOrder)
		must(errors.Is(err, selector.ErrNoMatch) == (want == nil), "FirstLink says %v", err)
		mustEqual("first link", toJSON(head(want)), toJSON(first))
	}
}

func checkServices[S selector.Source](source func() S, events []*model.Event, serviceType string) {
	var want, got []*model.Service
	depth := 0
	for _, e := range events {
		if e.Kind == model.KindDescriptor {
			if depth = e.Descriptor.Depth; depth < 2 {
				want = nil
			}
		}
		if depth < 2 && slices.ContainsFunc(e.Service.Types, func(t model.Type) bool { return t.Value.String() == serviceType }) {
			want = append(want, &e.Service)
		}
	}
	want = byPriority(want, func(s *model.Service) model.Priority { return s.Priority })
	for s := range selector.Services(source(), selector.ServiceType(serviceType), selector.DocumentOrder()) {
		got = append(got, s.Clone())
	}
	mustEqual("services", want, got)
}

func head[T any](items []*T) *T { return append(slices.Clip(items), nil)[0] }

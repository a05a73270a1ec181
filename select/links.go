package selector

import (
	"iter"
	"slices"

	"github.com/xrdscan/xrdscan/model"
)

// Links returns the wanted links in order of preference.
//
// That is document order for XRD 1.0 and JRD, whose links come as they are read.
// A link that has a priority (WD03 3.1, and XEP-0487 for JRD), or is spelled as in
// the drafts, may be outranked by a later one. So from the first such match, the
// descriptor is read to its end and its remaining matches are sorted. If none of
// them has a priority, they stay in document order (CD01 4.1).
//
// From a scanner, each is borrowed until the next. To keep them, as with
// slices.Collect, Clone each, or Decode first.
func Links[S Source](src S, p Predicate[model.Link], ties ...Ties) iter.Seq[*model.Link] {
	return func(yield func(*model.Link) bool) { eachLink(open(src), p, optional(ties), yield) }
}

// ranked reports whether the order of the document does not settle a link's place.
func ranked(l *model.Link) bool { return l.Priority.Valid || l.IsDraft() }

// unbeatable reports whether no later link can come before a ranked one.
func unbeatable(l *model.Link, ties Ties) bool {
	return ties.inOrder && l.Priority == model.Priority{Valid: true}
}

func eachLink(s source, p Predicate[model.Link], ties Ties, yield func(*model.Link) bool) {
	var (
		waiting []model.Link
		scratch *model.Document
		ranking bool
		more    = true
	)
	flush := func() bool {
		if has(waiting, func(l *model.Link) bool { return l.Priority.Valid }) {
			sortByPriority(waiting, func(l model.Link) model.Priority { return l.Priority }, ties)
		}
		for i := 0; more && i < len(waiting); i++ {
			more = yield(&waiting[i])
		}
		waiting, scratch, ranking = nil, nil, false
		return more
	}
	links.each(s, p, func(l *model.Link) bool {
		if l == nil {
			return flush()
		}
		switch ranking = ranking || ranked(l); {
		case !ranking || unbeatable(l, ties):
			more = yield(l)
		case s.scanner == nil:
			waiting = append(waiting, *l)
		default:
			if scratch == nil {
				scratch = s.scanner.Scratch()
			}
			scratch.Add(s.scanner.Event())
			waiting = scratch.Descriptors[0].Links
		}
		return more
	})
	flush()
}

// FirstLink returns the first of [Links], or [ErrNoMatch], or the error that has
// stopped the scanner before the answer was certain.
//
// A second call on the same scanner goes on from where the first has stopped.
// To ask several questions, use [AppendFirstLinks] or a decoded document.
func FirstLink[S Source](src S, p Predicate[model.Link], ties ...Ties) (*model.Link, error) {
	return firstLink(open(src), p, optional(ties))
}

func firstLink(s source, p Predicate[model.Link], ties Ties) (*model.Link, error) {
	var c [1]contest
	// Nearly always the first match settles it, and this loop is all that runs.
	for s.scanner != nil && s.scanner.Next() {
		if e := s.scanner.Event(); e.Kind == model.KindLink && p.wants(&e.Link) {
			if c[0].enter(&e.Link, ties); c[0].settled {
				return &e.Link, nil
			}
			c[0].best = keep(s.scanner.Scratch(), e)
			break
		}
	}
	compete(s, []Predicate[model.Link]{p}, c[:], 1, ties)
	return first(s, c[0].best)
}

// PreferredLink returns the first link that the first predicate wants, or failing
// that the second, and so on (CD01 4.1): JPEG, else PNG. It takes one pass.
func PreferredLink[S Source](src S, preferences []Predicate[model.Link], ties ...Ties) (*model.Link, error) {
	var few [8]contest
	s, contests := open(src), slices.Grow(few[:0], len(preferences))[:len(preferences)]
	compete(s, preferences, contests, min(1, len(contests)), optional(ties))
	for _, c := range contests {
		if c.best != nil {
			return first(s, c.best)
		}
	}
	return first[model.Link](s, nil)
}

// AppendFirstLinks answers several questions in one pass. For each predicate it
// appends to dst what [FirstLink] would return, or nil if there is no match.
func AppendFirstLinks[S Source](dst []*model.Link, src S, wanted []Predicate[model.Link], ties ...Ties) ([]*model.Link, error) {
	var few [8]contest
	s, contests := open(src), slices.Grow(few[:0], len(wanted))[:len(wanted)]
	compete(s, wanted, contests, len(contests), optional(ties))
	if err := s.err(); err != nil {
		return dst, err
	}
	for _, c := range contests {
		dst = append(dst, c.best)
	}
	return dst, nil
}

// A contest finds the first link for one predicate, keeping only the best so far.
type contest struct {
	best    *model.Link
	tied    int // how many links have had the best priority
	settled bool
}

// enter reports whether l is the new best.
func (c *contest) enter(l *model.Link, ties Ties) bool {
	switch {
	case c.best == nil:
		c.tied, c.settled = 1, !ranked(l)
	case l.Priority.Compare(c.best.Priority) < 0:
		c.tied = 1
	case l.Priority.Valid && l.Priority == c.best.Priority:
		if c.tied++; ties.place(c.tied) != 0 {
			return false
		}
	default:
		return false
	}
	c.best, c.settled = l, c.settled || unbeatable(l, ties)
	return true
}

// compete reads until the first needed contests are settled.
func compete(s source, wanted []Predicate[model.Link], contests []contest, needed int, ties Ties) {
	if needed == 0 {
		return
	}
	var scratch *model.Document
	links.each(s, nil, func(l *model.Link) bool {
		won := false
		for i := range contests {
			if c := &contests[i]; l == nil { // priorities count within one descriptor
				c.settled = c.best != nil
			} else if !c.settled && wanted[i].wants(l) && c.enter(l, ties) {
				won = true
			}
		}
		open := has(contests[:needed], func(c *contest) bool { return !c.settled })
		if !open || !won || s.scanner == nil {
			return open
		}
		if scratch == nil || len(contests) == 1 { // with one contest, the loser can go
			scratch = s.scanner.Scratch()
		}
		kept := keep(scratch, s.scanner.Event())
		for i := range contests {
			if contests[i].best == l {
				contests[i].best = kept
			}
		}
		return true
	})
}

// keep copies a link event into scratch, where it outlasts the next event.
func keep(scratch *model.Document, e *model.Event) *model.Link {
	scratch.Add(e)
	kept := scratch.Descriptors[0].Links
	return &kept[len(kept)-1]
}

package discover

import (
	"bytes"
	"fmt"
	"iter"
	"math"
	"net/url"
	"sync/atomic"

	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// A small body can stand for a huge document: "{}" is a link of 288 bytes, and a
// namespace, a base URL or a template's variable is repeated for every element that
// uses it. So a lookup works out what each thing will cost before it allocates that
// thing, and fails when the sum passes a limit.

const (
	// memoryPerBodyByte times Options.MaxBodyBytes is the limit. A body of nothing
	// but short links costs about half of that.
	memoryPerBodyByte = 20
	// textWeight is the cost of a byte of text, which is copied and escaped when a
	// result is printed.
	textWeight = 4
)

// A ledger is the running total of the memory that a lookup's documents need.
type ledger struct {
	held     atomic.Int64
	exceeded atomic.Pointer[Error] // the lookup's error, once something has been refused
}

// hold adds n bytes to those that the lookup's documents hold, unless the sum would
// pass the limit. Nothing is subtracted before the lookup ends.
func (h *history) hold(n, limit int64) bool {
	if h.memory.held.Add(n) > limit {
		h.memory.held.Add(-n)
		return false
	}
	return true
}

func (l *lookup) memoryLimit() int64 {
	return memoryPerBodyByte * min(max(l.options.MaxBodyBytes, defaultMaxBody), math.MaxInt64/(4*memoryPerBodyByte))
}

// reserve accounts for n bytes that the response from a URL is about to cost. If it
// returns an error, that is also the error of the whole lookup, whatever else is found.
//
// It is called before the bytes are allocated, and never while the lookup has an open body
// or one of the client's parsers, because a crawl may make the lookup wait for memory here.
func (l *lookup) reserve(n int64, from *url.URL, status int) error {
	if l.overLimit() == nil && !l.hold(n, l.memoryLimit()) {
		err := fmt.Errorf("the documents of one lookup need more than %d bytes of memory", l.memoryLimit())
		l.memory.exceeded.CompareAndSwap(nil, failure(from, status, because(ReasonLimit, err)))
	}
	if crawl := call.From(l.ctx).Crawl; crawl != nil && l.overLimit() == nil {
		if err := crawl.Hold(l.ctx, l.memory.held.Load()); err != nil {
			l.memory.exceeded.CompareAndSwap(nil, failure(from, status, err))
		}
	}
	return l.overLimit()
}

// overLimit returns the error of a lookup that has been refused memory, or nil.
func (h *history) overLimit() error {
	if e := h.memory.exceeded.Load(); e != nil {
		return e.clone()
	}
	return nil
}

// skip reserves the memory for an error that is added to Skipped, for a link in the document from.
// It reports whether the lookup is still within its limit.
func (l *lookup) skip(err error, from *Result) bool {
	const errorSize = 512
	return l.reserve(errorSize+textWeight*int64(len(err.Error())), from.URL, from.Status) == nil
}

// sizeOf measures a document that has been decoded.
func sizeOf(doc *model.Document) *model.Size {
	size := new(model.Size)
	for e := range doc.Events() {
		size.Add(e)
	}
	return size
}

// A growth estimates how many bytes the URLs of links gain when relative ones are resolved and
// templates are expanded.
type growth struct {
	origin, base int // the lengths of the document's URL, without and with its path
	variable     int // the length of the longest value of a variable, escaped
}

func (l *lookup) growthFor(base *url.URL, resource string) growth {
	g := growth{variable: len(uri.AppendEscaped(nil, resource))}
	if base != nil { // the caller of SeeAlso may have made the result
		g.origin, g.base = len(base.Scheme)+len("://")+len(base.Host), len(base.String())
	}
	for _, value := range l.vars {
		g.variable = max(g.variable, len(uri.AppendEscaped(nil, value)))
	}
	return g
}

// ofReference is the gain of an href, which is none if it is absolute.
func (g growth) ofReference(reference model.Text) int64 {
	switch {
	case reference == nil || uri.HasScheme(reference):
		return 0
	case bytes.HasPrefix(reference, []byte("/")):
		return int64(g.origin)
	}
	return int64(g.base)
}

// ofHrefs is the gain of a link by [Result.resolveHrefs].
func (g growth) ofHrefs(link *model.Link) int64 {
	n := g.ofReference(link.Href)
	for i := range link.URIs {
		if u := &link.URIs[i]; !u.Template {
			n += g.ofReference(u.Value)
		}
	}
	return n
}

// ofTemplate is the gain of a template by being expanded and resolved.
func (g growth) ofTemplate(template model.Text) int64 {
	return g.ofReference(template) + int64(bytes.Count(template, []byte("{")))*int64(g.variable)
}

// costOfResolved is the cost of the copies that a selector.Resolver makes of the wanted links.
func (g growth) costOfResolved(links iter.Seq[*model.Link], wanted selector.Predicate[model.Link]) int64 {
	var (
		size model.Size
		gain int64
	)
	e := &model.Event{Kind: model.KindLink}
	for link := range links {
		if !wanted(link) {
			continue
		}
		e.Link = *link
		size.Add(e)
		most := g.ofTemplate(link.Template)
		for i := range link.URIs { // of which only one is kept
			most = max(most, g.ofTemplate(link.URIs[i].Value))
		}
		gain += most
	}
	return size.Lists + size.Text + textWeight*gain
}

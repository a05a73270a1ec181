package main

import (
	"cmp"
	"context"
	"errors"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/model"
)

// result is what is stored for a target: the command's outcome line, and whatever else is needed
// to print the target in any format. A result from the first release has only the members host,
// outcome, reason, error and document.
type result struct {
	outcome.Line
	basics
	Partial *model.Document `json:"partial,omitempty"` // what could be read of a damaged document
	Link    *model.Link     `json:"link,omitempty"`
}

// basics are the members that the default output has beyond those of "xrdscan crawl".
type basics struct {
	Target   string          `json:"host"`
	Error    string          `json:"error,omitempty"`
	Document *model.Document `json:"document,omitempty"`
}

func resultOf(o crawl.Outcome) result {
	record := outcome.RecordOf(outcome.Lookup(o))
	r := result{Line: record.Line, basics: basics{Target: o.Target}, Link: record.Link}
	r.Input = nil // which Target holds
	if o.Err == nil {
		r.Document = record.Document
	} else {
		r.Error, r.Partial = o.Err.Error(), record.Document
	}
	return r
}

func (r *result) record() outcome.Record {
	line := r.Line
	line.Kind, line.Input, line.Message = "outcome", &r.Target, cmp.Or(r.Message, r.Error)
	return outcome.Record{Line: line, Document: cmp.Or(r.Document, r.Partial), Link: r.Link}
}

// store stores an outcome, unless its target has a result.
func (q *queue) store(ctx context.Context, o crawl.Outcome) error {
	subject := q.results.subject(o.Target)
	_, err := q.publish(ctx, subject, 0, resultOf(o))
	if errors.Is(err, nats.ErrMaxPayload) {
		o.Result, o.Err = nil, &discover.Error{
			Outcome: discover.Failed, Reason: discover.ReasonLimit,
			Err: errors.New("the result is too large for a message; raise max_payload in NATS, and use --retry"),
		}
		_, err = q.publish(ctx, subject, 0, resultOf(o))
	}
	return err
}

// forget removes a result, so that its target can have another.
func (q *queue) forget(ctx context.Context, msg *jetstream.RawStreamMsg) error {
	return q.persist(ctx, func(ctx context.Context) error {
		// A purge can be repeated, and its bound spares a newer result.
		return q.results.Purge(ctx, jetstream.WithPurgeSubject(msg.Subject), jetstream.WithPurgeSequence(msg.Sequence+1))
	})
}

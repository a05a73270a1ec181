package main

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
)

// result is what is stored for a target.
type result struct {
	Target   string           `json:"host"`
	Outcome  discover.Outcome `json:"outcome"`
	Reason   discover.Reason  `json:"reason,omitempty"`
	Error    string           `json:"error,omitempty"`
	Document *model.Document  `json:"document,omitempty"`
}

var errCutOff = errors.New("the cluster does not answer, and may give this worker's hosts to another")

// work crawls what is queued until ctx ends. It acknowledges a batch only after the last
// result is stored, so the batches of a worker that dies go to another, which passes over
// the targets that have a result.
func (q *queue) work(ctx context.Context, options crawl.Options) error {
	for {
		s := &shift{queue: q, pause: time.Duration(float64(time.Second) / options.Rate)}
		err := s.run(ctx, options)
		switch {
		case ctx.Err() != nil:
			return nil
		case !errors.Is(err, errCutOff):
			return err
		}
		log.Print(err, "; starting over")
	}
}

// A shift is one crawl, which lasts for as long as the worker is sure that its hosts are its own.
type shift struct {
	*queue
	pause time.Duration // between two requests to a host
	end   context.CancelCauseFunc
	held  sync.Map // for each host, the chan crawl.Outcome of its batch
}

func (s *shift) run(ctx context.Context, options crawl.Options) error {
	ctx, s.end = context.WithCancelCause(ctx)
	defer s.end(nil)
	targets := func(yield func(string) bool) {
		for ctx.Err() == nil {
			for _, target := range s.take(ctx) {
				if !yield(target) {
					return
				}
			}
		}
	}
	err := crawl.Run(ctx, options, targets, func(o crawl.Outcome) error {
		outcomes, _ := s.held.Load(crawl.HostOf(o.Target))
		outcomes.(chan crawl.Outcome) <- o //nolint:errcheck // It holds nothing else.
		return nil
	})
	if err == nil { // the targets end only with the shift
		return context.Cause(ctx)
	}
	return err
}

// take waits a moment for a batch, and returns those of its targets that have no result.
func (s *shift) take(ctx context.Context) (todo []string) {
	var msg jetstream.Msg
	err := s.persist(ctx, func(context.Context) (err error) {
		msg, err = s.batches.Next(jetstream.FetchMaxWait(time.Second))
		if errors.Is(err, nats.ErrTimeout) {
			return nil
		}
		return err
	})
	if err != nil {
		s.end(err)
	}
	if msg == nil || err != nil {
		return nil
	}
	var targets []string
	if err := json.Unmarshal(msg.Data(), &targets); err != nil || len(targets) == 0 {
		log.Printf("dropping %s, which is no list of targets", msg.Subject())
		_ = msg.Term() // or it comes again
		return nil
	}
	host, outcomes := crawl.HostOf(targets[0]), make(chan crawl.Outcome, len(targets))
	if _, again := s.held.LoadOrStore(host, outcomes); again {
		return nil
	}
	holding, letGo := context.WithCancel(ctx)
	go s.hold(holding, msg)
	for _, target := range targets {
		if earlier, _ := s.get(ctx, 1, s.subject("results", target)); earlier == nil { // an error ends the shift
			todo = append(todo, target)
		}
	}
	go func() {
		defer letGo()
		if err := s.finish(ctx, msg, host, outcomes, len(todo)); err != nil {
			s.end(err)
		}
	}()
	return todo
}

// hold keeps a batch from going to another worker. If the cluster does not confirm that,
// it ends the shift well before the batch can go.
func (s *shift) hold(ctx context.Context, msg jetstream.Msg) {
	const inProgress = "+WPI" // Msg.InProgress, which waits for no answer
	for confirmed := time.Now(); sleep(ctx, s.ackWait/4); {
		inTime, cancel := context.WithDeadline(ctx, confirmed.Add(s.ackWait*3/4))
		err := s.persist(inTime, func(ctx context.Context) error {
			confirmed = time.Now()
			_, err := s.js.Conn().RequestWithContext(ctx, msg.Reply(), []byte(inProgress))
			return err
		})
		cancel()
		if err != nil && ctx.Err() == nil {
			s.end(errCutOff)
		}
	}
}

// finish stores the n results of a batch, and acknowledges it.
func (s *shift) finish(
	ctx context.Context, msg jetstream.Msg, host string, outcomes <-chan crawl.Outcome, n int,
) error {
	for range n {
		select {
		case o := <-outcomes:
			if err := s.store(ctx, o); err != nil {
				return err
			}
		case <-ctx.Done():
			return nil
		}
	}
	sleep(ctx, s.pause) // another worker may be next
	s.held.Delete(host)
	return s.persist(ctx, msg.DoubleAck)
}

func (q *queue) store(ctx context.Context, o crawl.Outcome) error {
	r := result{Target: o.Target, Outcome: discover.OutcomeOf(o.Err)}
	if e, ok := errors.AsType[*discover.Error](o.Err); ok {
		r.Reason, r.Error = e.Reason, e.Error()
	} else if o.Err == nil {
		r.Document = o.Result.Document
	}
	subject := q.subject("results", o.Target)
	_, err := q.create(ctx, subject, r)
	if errors.Is(err, nats.ErrMaxPayload) {
		r = result{Target: o.Target, Outcome: discover.Failed, Reason: discover.ReasonLimit, Error: err.Error()}
		_, err = q.create(ctx, subject, r)
	}
	return err
}

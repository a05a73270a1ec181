package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/internal/network/call"
)

// A shift is one call of [crawl.Run]. It lasts while the worker is sure that its hosts are its own,
// that its settings are current, and that its network works.
type shift struct {
	*worker
	offlineAfter time.Duration // how long the crawl waits out an outage

	version uint64        // of the settings
	pause   time.Duration // between two requests to a host
	end     context.CancelCauseFunc
	stopped chan struct{} // closed when no more requests are made
	tasks   sync.WaitGroup
	held    sync.Map // the subjects of the batches
	pending sync.Map // for each target being looked up, the chan crawl.Outcome of its batch
}

// run returns why the shift has ended, after it has given back its unfinished batches.
func (s *shift) run(ctx context.Context) error {
	options, err := s.options(ctx)
	if err != nil {
		return err
	}
	s.pause = time.Duration(float64(time.Second) / options.Rate)
	ctx, s.end = context.WithCancelCause(ctx)
	taken := make(chan string)
	s.tasks.Go(func() { s.feed(ctx, taken) })
	s.tasks.Go(func() { s.watch(ctx) })
	targets := func(yield func(string) bool) {
		for target := range taken {
			if !yield(target) {
				return
			}
		}
	}
	err = crawl.Run(call.With(ctx, call.Call{Patience: s.offlineAfter}), options, targets, func(o crawl.Outcome) error {
		s.noteReached(o)
		outcomes, _ := s.pending.LoadAndDelete(o.Target)
		outcomes.(chan crawl.Outcome) <- o //nolint:errcheck // It holds nothing else.
		return nil
	})
	if errors.Is(err, call.ErrOutage) {
		err = fmt.Errorf("%w: %w", errOffline, err)
	}
	s.end(err) // which keeps an earlier cause
	close(s.stopped)
	s.tasks.Wait()
	return context.Cause(ctx)
}

// options returns those of the crawl or, if it has no settings, the machine's own.
func (s *shift) options(ctx context.Context) (o crawl.Options, err error) {
	var stored settings
	o = s.own
	if stored, s.version, err = s.loadSettings(ctx); err == nil && s.version > 0 {
		o, err = stored.apply(o)
	}
	o.Rate, o.Probe = cmp.Or(o.Rate, 2), cmp.Or(o.Probe, s.witnessUnder(s.version))
	return o, err
}

// watch ends the shift when the settings change.
func (s *shift) watch(ctx context.Context) {
	for sleep(ctx, s.ackWait/60) {
		s.checkSettings(ctx)
	}
}

func (s *shift) checkSettings(ctx context.Context) {
	if newer, err := s.get(ctx, s.settings, s.version, ""); newer != nil || err != nil {
		s.end(cmp.Or(err, errNewSettings))
	}
}

// feed takes batches as the crawl has room for their targets.
func (s *shift) feed(ctx context.Context, taken chan<- string) {
	defer close(taken)
	for ctx.Err() == nil {
		for _, target := range s.take(ctx) {
			if ctx.Err() != nil { // perhaps because this batch came with new exclusions
				return
			}
			select {
			case taken <- target:
			case <-ctx.Done():
			}
		}
	}
}

// take waits a moment for a batch, and returns those of its targets that have no result.
func (s *shift) take(ctx context.Context) (todo []string) {
	var msg jetstream.Msg
	err := s.persist(ctx, func(context.Context) (err error) {
		msg, err = s.batches.Next(jetstream.FetchMaxWait(time.Second / 2))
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
		s.log.Printf("dropping %q, which is no list of targets", msg.Subject())
		_ = msg.Term() // or it comes again
		return nil
	}
	if s.leavesToOthers(msg.Subject()) {
		_ = msg.NakWithDelay(s.ackWait / 12) // failing that, it goes back after ackWait
		return nil
	}
	if _, again := s.held.LoadOrStore(msg.Subject(), true); again {
		return nil
	}
	holding, letGo := context.WithCancel(ctx)
	s.tasks.Go(func() { s.hold(holding, msg) })
	s.checkSettings(ctx) // which are always stored before the batches that they are for
	outcomes := make(chan crawl.Outcome, len(targets))
	for _, target := range targets {
		if earlier, err := s.get(ctx, s.results, 0, s.results.subject(target)); err != nil {
			s.end(err)
		} else if earlier != nil {
			continue
		}
		if _, isPending := s.pending.LoadOrStore(target, outcomes); !isPending {
			todo = append(todo, target)
		}
	}
	s.tasks.Go(func() {
		defer letGo()
		if err := s.finish(ctx, msg, outcomes, len(todo)); err != nil {
			s.end(err)
			s.giveBack(ctx, msg)
		}
	})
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

// finish stores the n results of a batch, and acknowledges it. If one is left to others, it gives the batch back.
func (s *shift) finish(ctx context.Context, msg jetstream.Msg, outcomes <-chan crawl.Outcome, n int) error {
	isWhole := true
	for range n {
		select {
		case o := <-outcomes:
			if o.Unconfirmed && !s.mayStoreUnconfirmed(ctx, msg.Subject(), s.version) {
				isWhole = false
			} else if err := s.store(ctx, o); err != nil {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if !sleep(ctx, s.pause) { // another worker may be next
		return ctx.Err()
	}
	if s.held.Delete(msg.Subject()); !isWhole {
		_ = msg.Nak() // failing that, it goes back after ackWait
		return nil
	}
	s.doubted.Delete(msg.Subject())
	return s.persist(ctx, msg.DoubleAck)
}

// giveBack returns an unfinished batch to the queue once the shift's requests have ended. A worker
// that is cut off must not, since the batch may already be another's.
func (s *shift) giveBack(ctx context.Context, msg jetstream.Msg) {
	if <-s.stopped; !errors.Is(context.Cause(ctx), errCutOff) {
		_ = msg.NakWithDelay(s.pause) // failing that, it goes back after ackWait
	}
}

package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

// These end a shift, but not the worker.
var (
	errCutOff      = errors.New("the cluster does not answer, and may give this worker's hosts to another")
	errOffline     = errors.New("check this machine's network, its resolver and any proxy")
	errNewSettings = errors.New("the crawl has new settings")
)

// A worker crawls what is queued. It acknowledges a batch only after the last result is stored, so
// the batches of a worker that dies go to another, which passes over the targets that have a result.
type worker struct {
	*queue
	own crawl.Options // from this machine's flags
	log *log.Logger
	// givesUp makes work return an error when this machine is cut off and no other worker gets results
	// either, so that a submitter does not wait for ever.
	givesUp bool
	isAlone bool // no other worker can join
	evidence
}

// work runs one shift after another, until ctx ends.
//
// A worker that is cut off gives its batches back after a few seconds, and pauses so that others
// get them. While nobody stores a result it waits twice as long each time, since an overloaded
// proxy or resolver recovers only if the crawl stays to send it less.
func (w *worker) work(ctx context.Context) error {
	var (
		lastResult   uint64
		stalledSince time.Time // when it first gave its work back after that result
	)
	shortest, longest := w.ackWait/12, 3*w.ackWait
	for offlineAfter := shortest; ; {
		s := &shift{worker: w, offlineAfter: offlineAfter, stopped: make(chan struct{})}
		err := s.run(ctx)
		switch {
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, errNewSettings):
		case errors.Is(err, errCutOff):
			w.log.Print(err, "; starting over")
		case errors.Is(err, errOffline):
			if last := w.lastResult(ctx); last != lastResult || stalledSince.IsZero() {
				lastResult, stalledSince, offlineAfter = last, time.Now(), shortest
			} else {
				offlineAfter = min(2*offlineAfter, longest)
			}
			if w.givesUp && time.Since(stalledSince) >= longest {
				return fmt.Errorf("%w. No other worker gets results either", err)
			}
			w.log.Print(terminal.Printable(err.Error()), "; its work has gone back to the queue")
			sleep(ctx, w.ackWait/4)
		default:
			return err
		}
	}
}

// lastResult returns the sequence number of the latest result, or 0.
func (q *queue) lastResult(ctx context.Context) (sequence uint64) {
	_ = q.persist(ctx, func(ctx context.Context) error { // an error ends the next shift too
		current, err := q.js.Stream(ctx, q.name+"-results")
		if err == nil {
			sequence = current.CachedInfo().State.LastSeq
		}
		return err
	})
	return sequence
}

package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/xrdscan/xrdscan/internal/command/stored"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

// submit prints a result for each target. It queues those that have none yet, and works on them
// alongside any other workers.
func (p *program) submit(ctx context.Context, w *worker, targets []string) (err error) {
	q, wanted := w.queue, settingsOf(&p.Crawl)
	if _, _, err := q.compatibleSettings(ctx, wanted, !p.Retry); err != nil {
		return err
	}
	if p.Output != "" {
		file, failed := p.CreateOutput()
		if failed != nil {
			return failed
		}
		defer func() { err = cmp.Or(err, file.Close()) }()
		p.stdout = file
	}
	file, _ := p.stdout.(*os.File)
	earlier, lock, err := p.OpenOutput(ctx, file)
	if err != nil {
		return err
	}
	defer lock.Close()
	c := &collector{program: p, queue: q, header: p.Header(earlier), missing: map[string]int{}}
	for target := range earlier.Without(slices.Values(targets)) {
		c.missing[strings.ToValidUTF8(target, "\uFFFD")]++ // as it will come back from JSON
	}
	c.total = len(c.missing)
	if err := c.printNew(ctx, p.Retry); err != nil {
		return err
	}
	if len(c.missing) == 0 { // but the workers may still be busy with another submitter's targets
		return cmp.Or(q.saveExclusions(ctx, wanted), c.write(nil))
	}

	if err := q.saveSettings(ctx, wanted); err != nil {
		return err
	}
	todo := slices.Collect(maps.Keys(c.missing))
	ctx, stop := context.WithCancelCause(ctx)
	var tasks sync.WaitGroup
	defer tasks.Wait()
	defer stop(nil)
	tasks.Go(func() { stop(w.work(ctx)) })
	tasks.Go(func() {
		if err := q.add(ctx, todo); err != nil {
			stop(err)
		}
	})
	if err := c.follow(ctx); err != nil {
		return fmt.Errorf("stopped early: %w", cmp.Or(context.Cause(ctx), err))
	}
	return nil
}

// A collector prints the results of a submitter's targets.
type collector struct {
	*program
	queue   *queue
	header  []byte         // until it is printed
	missing map[string]int // for each target without a result, how often it is listed
	total   int            // distinct targets
	last    uint64         // the sequence number up to which the results have been read
}

// follow prints results as they come, until none is missing.
func (c *collector) follow(ctx context.Context) error {
	counts := time.Tick(30 * time.Second)
	for {
		if err := c.printNew(ctx, false); err != nil || len(c.missing) == 0 {
			return err
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-counts:
			if logger := c.Options.Discover.Logger; logger != nil {
				logger.Info("counts", "done", c.total-len(c.missing), "of", c.total)
			}
		}
	}
}

// printNew prints the missing results that have been stored since its last call. With retry,
// it removes those that are to be looked up again from the stream instead.
func (c *collector) printNew(ctx context.Context, retry bool) (err error) {
	c.last, err = c.queue.read(ctx, c.queue.results, c.last, func(msg *jetstream.RawStreamMsg) error {
		var r result
		if err := json.Unmarshal(msg.Data, &r); err != nil {
			return fmt.Errorf("result %d cannot be read: %w", msg.Sequence, err)
		}
		listed := c.missing[r.Target]
		switch {
		case listed == 0:
			return nil
		case retry && c.Retries(&stored.Record{
			Outcome: r.Outcome, Reason: string(r.Reason), Detail: r.Detail, Unconfirmed: r.Unconfirmed,
		}):
			return c.queue.forget(ctx, msg)
		}
		delete(c.missing, r.Target)
		var text []byte
		c.Render(r.record(), func(piece []byte) { text = append(text, piece...) })
		if c.asCommand {
			return c.write(bytes.Repeat(text, listed))
		}
		// The two JSON objects become one.
		return c.write(fmt.Appendf(bytes.TrimSuffix(text, []byte("}\n")), ",%s\n", terminal.Marshal(r.basics)[len("{"):]))
	})
	return err
}

func (c *collector) write(text []byte) error {
	_, err := c.stdout.Write(append(c.header, text...))
	c.header = nil
	return err
}

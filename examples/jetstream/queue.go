package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/xrdscan/xrdscan/crawl"
)

// A queue is one crawl: a stream of work, and a stream of results. In both, a message
// is only stored if its subject has none. So a host, whose subject has a batch of its
// targets, is with one worker at a time, and a target has exactly one result.
type queue struct {
	js       jetstream.JetStream
	name     string
	batches  jetstream.Consumer
	results  jetstream.Stream
	ackWait  time.Duration // after which a batch goes to another worker, unless it is held on to
	maxBatch int           // targets
}

// openQueue joins a crawl, and creates it if it is new.
func openQueue(ctx context.Context, conn *nats.Conn, name string, replicas int, ackWait time.Duration) (*queue, error) {
	js, err := jetstream.New(conn)
	if err != nil {
		return nil, err
	}
	if replicas == 0 && conn.ConnectedClusterName() != "" {
		replicas = 3
	}
	q := &queue{js: js, name: name, ackWait: ackWait, maxBatch: 1000}
	ctx, cancel := context.WithTimeout(ctx, time.Minute) // a cluster may be electing its leaders
	defer cancel()
	return q, q.persist(ctx, func(ctx context.Context) error {
		hosts, err := q.stream(ctx, "hosts", jetstream.WorkQueuePolicy, replicas)
		if err != nil {
			return err
		}
		q.batches, err = hosts.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
			Durable: "workers", AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1,
		})
		if err != nil {
			return err
		}
		q.results, err = q.stream(ctx, "results", jetstream.LimitsPolicy, replicas)
		return err
	})
}

func (q *queue) stream(
	ctx context.Context, kind string, r jetstream.RetentionPolicy, replicas int,
) (jetstream.Stream, error) {
	s, err := q.js.Stream(ctx, q.name+"-"+kind)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return s, err
	}
	return q.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: q.name + "-" + kind, Subjects: []string{q.name + "." + kind + ".*"}, Retention: r, Replicas: replicas,
	})
}

// subject has a hash, since a key may have any characters.
func (q *queue) subject(kind, key string) string {
	return fmt.Sprintf("%s.%s.%.16x", q.name, kind, sha256.Sum256([]byte(key)))
}

// persist repeats a request until it succeeds, through elections and outages.
func (q *queue) persist(ctx context.Context, request func(context.Context) error) error {
	for failures := 1; ; failures++ {
		attempt, cancel := context.WithTimeout(ctx, min(q.ackWait, 5*time.Second))
		err := request(attempt)
		cancel()
		if err == nil || q.js.Conn().IsClosed() || errors.Is(err, nats.ErrMaxPayload) {
			return err
		}
		if failures%40 == 0 {
			log.Printf("still trying: %v", err)
		}
		if !sleep(ctx, 250*time.Millisecond) {
			return errors.Join(ctx.Err(), err)
		}
	}
}

func sleep(ctx context.Context, d time.Duration) (fully bool) {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

// create stores a message, unless its subject has one.
func (q *queue) create(ctx context.Context, subject string, value any) (stored bool, err error) {
	data, err := json.Marshal(value)
	if err != nil {
		return false, err
	}
	err = q.persist(ctx, func(ctx context.Context) error {
		_, err := q.js.Publish(ctx, subject, data, jetstream.WithExpectLastSequencePerSubject(0))
		stored = err == nil
		if errors.Is(err, jetstream.ErrKeyExists) {
			return nil
		}
		return err
	})
	return stored, err
}

// add queues targets by host. A host's next batch waits here until its last is done.
func (q *queue) add(ctx context.Context, targets []string) error {
	byHost := map[string][]string{}
	for target := range distinct(targets) {
		host := crawl.HostOf(target)
		byHost[host] = append(byHost[host], target)
	}
	hosts, ctx := errgroup.WithContext(ctx)
	hosts.SetLimit(256)
	for host, targets := range byHost {
		hosts.Go(func() error {
			for batch := range slices.Chunk(targets, q.maxBatch) {
				if err := q.addBatch(ctx, host, batch); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return hosts.Wait()
}

func (q *queue) addBatch(ctx context.Context, host string, targets []string) error {
	for {
		stored, err := q.create(ctx, q.subject("hosts", host), targets)
		if stored || err != nil {
			return err
		}
		if !sleep(ctx, q.ackWait/10) {
			return ctx.Err()
		}
	}
}

// distinct returns the set of the targets, as they come back from JSON.
func distinct(targets []string) map[string]bool {
	set := map[string]bool{}
	for _, target := range targets {
		set[strings.ToValidUTF8(target, "\uFFFD")] = true
	}
	return set
}

// get returns the first result from a sequence number on that has the subject, or nil.
func (q *queue) get(ctx context.Context, from uint64, subject string) (msg *jetstream.RawStreamMsg, err error) {
	err = q.persist(ctx, func(ctx context.Context) (err error) {
		msg, err = q.results.GetMsg(ctx, from, jetstream.WithGetMsgSubject(subject))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		}
		return err
	})
	return msg, err
}

// collect passes on the result of each target, as it comes.
func (q *queue) collect(ctx context.Context, targets []string, each func([]byte)) error {
	wanted := map[string]bool{}
	for target := range distinct(targets) {
		wanted[q.subject("results", target)] = true
	}
	for next := uint64(1); len(wanted) > 0; {
		msg, err := q.get(ctx, next, q.name+".results.*")
		switch {
		case err != nil:
			return err
		case msg == nil:
			sleep(ctx, 50*time.Millisecond)
			continue
		case wanted[msg.Subject]:
			delete(wanted, msg.Subject)
			each(msg.Data)
		}
		next = msg.Sequence + 1
	}
	return nil
}

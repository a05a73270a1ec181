package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

// A queue is one crawl: a stream each of work, results and settings. In the first two, a message
// is only stored if its subject has none. So a host, whose subject has a batch of its
// targets, is with one worker at a time, and a target has exactly one result.
type queue struct {
	js                       jetstream.JetStream
	name                     string
	batches                  jetstream.Consumer
	hosts, results, settings stream
	ackWait                  time.Duration // after which a batch goes to another worker, unless it is held on to
	maxBatch                 int           // targets
}

// A stream has the subjects that start with its prefix.
type stream struct {
	jetstream.Stream
	prefix string
}

// subject has a hash, since a key may have any characters.
func (s stream) subject(key string) string {
	return fmt.Sprintf("%s.%.16x", s.prefix, sha256.Sum256([]byte(key)))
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
	return q, q.persist(ctx, func(ctx context.Context) (err error) {
		if q.hosts, err = q.openStream(ctx, "hosts", jetstream.WorkQueuePolicy, replicas); err != nil {
			return err
		}
		q.batches, err = q.hosts.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
			Durable: "workers", AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1,
		})
		if err != nil {
			return err
		}
		if q.results, err = q.openStream(ctx, "results", jetstream.LimitsPolicy, replicas); err != nil {
			return err
		}
		// The settings are as well protected as the results, which may be older.
		replicas := q.results.CachedInfo().Config.Replicas
		q.settings, err = q.openStream(ctx, "settings", jetstream.LimitsPolicy, replicas)
		return err
	})
}

func (q *queue) openStream(
	ctx context.Context, kind string, r jetstream.RetentionPolicy, replicas int,
) (s stream, err error) {
	s.prefix = q.name + "." + kind
	if s.Stream, err = q.js.Stream(ctx, q.name+"-"+kind); errors.Is(err, jetstream.ErrStreamNotFound) {
		s.Stream, err = q.js.CreateStream(ctx, jetstream.StreamConfig{
			Name: q.name + "-" + kind, Subjects: []string{s.prefix + ".*"}, Retention: r, Replicas: replicas,
		})
	}
	return s, err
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

// publish stores a message if the last one with its subject has the given sequence number. With
// 0, it stores it unless the subject has a message.
func (q *queue) publish(ctx context.Context, subject string, last uint64, value any) (stored bool, err error) {
	data := terminal.Marshal(value)
	err = q.persist(ctx, func(ctx context.Context) error {
		_, err := q.js.Publish(ctx, subject, data, jetstream.WithExpectLastSequencePerSubject(last))
		stored = err == nil
		if errors.Is(err, jetstream.ErrKeyExists) {
			return nil
		}
		return err
	})
	return stored, err
}

// maxBytes is how much JSON a message can hold, with room left for its header and some members.
func (q *queue) maxBytes() int { return int(q.js.Conn().MaxPayload()) - 1024 }

// fitting returns how many of the first texts fit into a JSON array of so many bytes. It returns
// at least one if there are any, so that a text that is too long ends in an error.
func fitting(texts []string, bytes int) int {
	for i, text := range texts {
		if bytes -= len(terminal.Marshal(text)) + len(","); bytes < 0 {
			return max(i, 1)
		}
	}
	return len(texts)
}

// add queues distinct targets by host. A host's next batch waits here until its last is done.
func (q *queue) add(ctx context.Context, targets []string) error {
	byHost := map[string][]string{}
	for _, target := range targets {
		if len(terminal.Marshal(target)) > q.maxBytes() {
			return fmt.Errorf("the target %.60q… is too long for a message; remove it, or raise max_payload in NATS", target)
		}
		host := crawl.HostOf(target)
		byHost[host] = append(byHost[host], target)
	}
	hosts, ctx := errgroup.WithContext(ctx)
	hosts.SetLimit(256)
	for host, targets := range byHost {
		hosts.Go(func() error {
			for len(targets) > 0 {
				n := fitting(targets[:min(len(targets), q.maxBatch)], q.maxBytes())
				if err := q.addBatch(ctx, host, targets[:n]); err != nil {
					return err
				}
				targets = targets[n:]
			}
			return nil
		})
	}
	return hosts.Wait()
}

func (q *queue) addBatch(ctx context.Context, host string, targets []string) error {
	for {
		stored, err := q.publish(ctx, q.hosts.subject(host), 0, targets)
		if stored || err != nil {
			return err
		}
		if !sleep(ctx, q.ackWait/60) {
			return ctx.Err()
		}
	}
}

// get returns a stream's first message after a sequence number, or nil. With a subject, it
// looks only at the messages that have it.
func (q *queue) get(
	ctx context.Context, s stream, after uint64, subject string,
) (msg *jetstream.RawStreamMsg, err error) {
	err = q.persist(ctx, func(ctx context.Context) (err error) {
		msg, err = s.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(cmp.Or(subject, s.prefix+".*")))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		}
		return err
	})
	return msg, err
}

// read calls each for the messages that a stream has after a sequence number, and returns the
// number of the last.
func (q *queue) read(
	ctx context.Context, s stream, after uint64, each func(*jetstream.RawStreamMsg) error,
) (last uint64, err error) {
	for last = after; ; {
		msg, err := q.get(ctx, s, last, "")
		if msg == nil {
			return last, err
		}
		if err := each(msg); err != nil {
			return last, err
		}
		last = msg.Sequence
	}
}

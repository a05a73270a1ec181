package main

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
)

// A queue is one crawl: a stream of hosts to do, and a stream of results.
type queue struct {
	js      jetstream.JetStream
	name    string
	hosts   jetstream.Consumer
	results jetstream.Stream
}

// result is what is published for a host.
type result struct {
	Host     string           `json:"host"`
	Outcome  discover.Outcome `json:"outcome"`
	Error    string           `json:"error,omitempty"`
	Document *model.Document  `json:"document,omitempty"`
}

// openQueue creates or joins a crawl. A host that a worker has not acknowledged
// within ackWait goes to another.
func openQueue(ctx context.Context, conn *nats.Conn, name string, ackWait time.Duration) (q *queue, err error) {
	q = &queue{name: name}
	if q.js, err = jetstream.New(conn); err != nil {
		return nil, err
	}
	const remember = 24 * time.Hour // how long a message id makes a second message a duplicate
	hosts, err := q.js.CreateOrUpdateStream(ctx, jetstream.StreamConfig{
		Name: name + "-hosts", Subjects: []string{name + ".hosts"}, Retention: jetstream.WorkQueuePolicy, Duplicates: remember,
	})
	if err != nil {
		return nil, err
	}
	q.hosts, err = hosts.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: "workers", AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxAckPending: -1,
	})
	if err != nil {
		return nil, err
	}
	q.results, err = q.js.CreateOrUpdateStream(ctx, jetstream.StreamConfig{
		Name: name + "-results", Subjects: []string{name + ".results"}, Duplicates: remember,
	})
	return q, err
}

func (q *queue) add(ctx context.Context, host string) error {
	_, err := q.js.Publish(ctx, q.name+".hosts", []byte(host), jetstream.WithMsgID(host))
	return err
}

// work looks hosts up until ctx ends. It keeps no state, and acknowledges a host
// only after its result is stored. If it dies between the two, the host is done
// again, and the second result is dropped by its id.
func (q *queue) work(ctx context.Context, client *discover.Client) {
	for ctx.Err() == nil {
		msg, err := q.hosts.Next(jetstream.FetchMaxWait(time.Second))
		if err == nil {
			err = q.publish(ctx, lookUp(ctx, client, string(msg.Data())))
		}
		if err == nil {
			err = msg.DoubleAck(ctx)
		}
		if err != nil && ctx.Err() == nil && !errors.Is(err, nats.ErrTimeout) {
			log.Print(err)
			time.Sleep(time.Second)
		}
	}
}

func lookUp(ctx context.Context, client *discover.Client, host string) result {
	r, err := client.HostMeta(ctx, host)
	if err != nil {
		return result{Host: host, Outcome: discover.OutcomeOf(err), Error: err.Error()}
	}
	return result{Host: host, Outcome: discover.Found, Document: r.Document}
}

func (q *queue) publish(ctx context.Context, r result) error {
	if ctx.Err() != nil { // the lookup has been cut short, and is not the host's outcome
		return ctx.Err()
	}
	data, err := json.Marshal(r)
	if err == nil {
		_, err = q.js.Publish(ctx, q.name+".results", data, jetstream.WithMsgID(r.Host))
	}
	if errors.Is(err, nats.ErrMaxPayload) && r.Document != nil {
		return q.publish(ctx, result{Host: r.Host, Outcome: discover.Failed, Error: err.Error()})
	}
	return err
}

// collect waits until every host is done, and passes on each result.
func (q *queue) collect(ctx context.Context, each func([]byte)) error {
	for next := uint64(1); ; time.Sleep(50 * time.Millisecond) {
		todo, err := q.hosts.Info(ctx) // before reading, so that no result can be missed
		for ; err == nil; next++ {
			var msg *jetstream.RawStreamMsg
			if msg, err = q.results.GetMsg(ctx, next); err != nil {
				break
			}
			each(msg.Data)
		}
		if !errors.Is(err, jetstream.ErrMsgNotFound) {
			return err
		}
		if todo.NumPending == 0 && todo.NumAckPending == 0 {
			return nil
		}
	}
}

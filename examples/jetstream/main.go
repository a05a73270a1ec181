// Command jetstream spreads a host-meta crawl over machines with NATS JetStream.
// Given hosts, it queues them, works on them, and prints the results. Given none,
// it only works, until it is interrupted.
//
//	go run ./jetstream example.com example.org                # on an embedded server
//	go run ./jetstream -nats nats://nats.example.com          # on each worker machine
//	go run ./jetstream -nats nats://nats.example.com HOST...  # once
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/xrdscan/xrdscan/discover"
)

var (
	natsURL = flag.String("nats", "", "the `URL` of a NATS cluster; by default, an embedded server")
	name    = flag.String("crawl", "crawl", "the `name` of this crawl's streams")
	workers = flag.Int("workers", 32, "lookups at once on this machine")
	local   = flag.Bool("local", false, "permit private addresses and plain HTTP")
)

func main() {
	flag.Parse()
	if err := run(flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(hosts []string) error {
	if *natsURL == "" && len(hosts) == 0 {
		return errors.New("name some hosts, or a cluster to work for with -nats")
	}
	conn, disconnect, err := connect(*natsURL)
	if err != nil {
		return err
	}
	defer disconnect()
	var running sync.WaitGroup
	defer running.Wait()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()

	q, err := openQueue(ctx, conn, *name, time.Minute) // longer than a lookup's deadline
	if err != nil {
		return err
	}
	client := discover.New(discover.Options{AllowPrivate: *local, AllowHTTP: *local})
	for range *workers {
		running.Go(func() { q.work(ctx, client) })
	}
	for _, host := range hosts {
		if err := q.add(ctx, host); err != nil {
			return err
		}
	}
	if len(hosts) == 0 {
		<-ctx.Done()
		return nil
	}
	return q.collect(ctx, func(result []byte) { fmt.Printf("%s\n", result) })
}

// connect joins a cluster or, without a URL, a server inside this process.
func connect(url string) (conn *nats.Conn, disconnect func(), err error) {
	if url != "" {
		conn, err = nats.Connect(url)
		return conn, conn.Close, err
	}
	dir, err := os.MkdirTemp("", "jetstream")
	if err != nil {
		return nil, nil, err
	}
	embedded, err := server.NewServer(&server.Options{JetStream: true, StoreDir: dir, DontListen: true, NoSigs: true})
	if err != nil {
		return nil, nil, err
	}
	embedded.Start()
	if !embedded.ReadyForConnections(10 * time.Second) {
		return nil, nil, errors.New("the embedded server has not started")
	}
	conn, err = nats.Connect("", nats.InProcessServer(embedded))
	return conn, func() {
		conn.Close()
		embedded.Shutdown()
		_ = os.RemoveAll(dir)
	}, err
}

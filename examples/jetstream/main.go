// Command jetstream spreads a crawl over machines with NATS JetStream. Given targets,
// it queues them, works on them, and prints the results. Given none, it only works,
// until it is interrupted.
//
//	go run ./jetstream example.com example.org                        # on an embedded server
//	go run ./jetstream -nats nats://nats.example.com                  # on each worker machine
//	go run ./jetstream -nats nats://nats.example.com -list hosts.txt  # once
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
)

var (
	natsURL  = flag.String("nats", "", "the `URL` of a NATS cluster; by default, an embedded server")
	name     = flag.String("crawl", "crawl", "the `name` of this crawl's streams")
	replicas = flag.Int("replicas", 0, "the copies of a new crawl's streams; by default 3 in a cluster")
	listFile = flag.String("list", "", "a `file` of targets, in any form that xrdscan crawl reads")
	workers  = flag.Int("workers", 32, "lookups at once on this machine")
	rate     = flag.Float64("rate", 2, "requests a second to one host")
	local    = flag.Bool("local", false, "permit private addresses and plain HTTP")
)

func main() {
	flag.Parse()
	if err := run(flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(targets []string) error {
	onlyWorks := len(targets) == 0 && *listFile == ""
	if onlyWorks && *natsURL == "" {
		return errors.New("name some hosts, a -list, or a cluster to work for with -nats")
	}
	if !(*rate > 0) {
		return errors.New("-rate must be positive")
	}
	if *listFile != "" {
		listed, err := readList(*listFile)
		if err != nil {
			return err
		}
		targets = append(targets, listed...)
	}
	conn, disconnect, err := connect(*natsURL)
	if err != nil {
		return err
	}
	defer disconnect()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	q, err := openQueue(ctx, conn, *name, *replicas, time.Minute)
	if err != nil {
		return err
	}

	options := crawl.Options{
		Concurrency: *workers, Rate: *rate,
		Discover: discover.Options{AllowPrivate: *local, AllowHTTP: *local},
	}
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return q.work(ctx, options) })
	if !onlyWorks {
		tasks.Go(func() error {
			if err := q.add(ctx, targets); ctx.Err() == nil { // an earlier run may have left all the results
				return err
			}
			return nil
		})
		tasks.Go(func() error {
			defer stop()
			return q.collect(ctx, targets, func(result []byte) { fmt.Printf("%s\n", result) })
		})
	}
	return tasks.Wait()
}

func readList(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	list := crawl.NewList(file)
	return slices.Collect(list.All()), list.Err()
}

// connect joins a cluster, and again after an outage of any length. Without a URL it
// joins a server inside this process.
func connect(url string, options ...nats.Option) (conn *nats.Conn, disconnect func(), err error) {
	if url != "" {
		// Without a buffer, nothing that was given up during an outage is sent after it.
		conn, err = nats.Connect(url, append(options, nats.MaxReconnects(-1), nats.ReconnectBufSize(-1))...)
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

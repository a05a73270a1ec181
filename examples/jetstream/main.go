// Command jetstream spreads a crawl over machines with NATS JetStream. Given targets,
// it queues them, works on them, and prints the results. Given none, it only works,
// until it is interrupted. It takes the flags of "xrdscan crawl"; see README.md.
//
//	go run ./jetstream example.com example.org                        # on an embedded server
//	go run ./jetstream -nats nats://nats.example.com                  # on each worker machine
//	go run ./jetstream -nats nats://nats.example.com -list hosts.txt  # once
package main

import (
	"context"
	"errors"
	"flag"
	"io"
	"log"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	p := &program{stdout: os.Stdout, log: log.Default(), ackWait: time.Minute}
	err := p.run(ctx, os.Args[1:])
	stop()
	status := exitStatus(err)
	if status != 0 {
		log.Print(terminal.Printable(err.Error()))
	}
	os.Exit(status)
}

// exitStatus follows the conventions of package flag and of log.Fatal.
func exitStatus(err error) int {
	switch {
	case err == nil || errors.Is(err, flag.ErrHelp):
		return 0
	case errors.Is(err, errUsage):
		return 2
	}
	return 1
}

// A program is one run of the command.
type program struct {
	stdout  io.Writer
	log     *log.Logger
	ackWait time.Duration
	flags
}

func (p *program) say(about, message string) {
	if about != "" {
		message = about + ": " + message
	}
	p.log.Print(terminal.Printable(message))
}

func (p *program) run(ctx context.Context, args []string) error {
	targets, err := p.parse(args)
	if err != nil {
		return err
	}
	onlyWorks := len(targets) == 0 && p.listFile == ""
	if onlyWorks && p.natsURL == "" {
		return errors.New("name some hosts, a -list, or a cluster to work for with -nats")
	}
	if p.listFile != "" {
		listed, err := p.readList()
		if err != nil {
			return err
		}
		targets = append(targets, listed...)
	}
	conn, disconnect, err := connect(p.natsURL)
	if err != nil {
		return err
	}
	defer disconnect()
	q, err := openQueue(ctx, conn, p.name, p.replicas, p.ackWait)
	if err != nil {
		return err
	}
	w := &worker{queue: q, own: p.Options, log: p.log, givesUp: !onlyWorks, isAlone: p.natsURL == ""}
	if onlyWorks {
		return w.work(ctx)
	}
	return p.submit(ctx, w, targets)
}

func (p *program) readList() ([]string, error) {
	file, err := os.Open(p.listFile)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	list := p.NewList(p.listFile, file)
	return slices.Collect(list.All()), cli.WithListAdvice(list.Err())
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

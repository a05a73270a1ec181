// Package crawl looks up many targets at once, politely, and gives one outcome for
// each. This is a census:
//
//	list := crawl.NewList(file)
//	options := crawl.Options{Lookup: (*discover.Client).NodeInfo}
//	err := crawl.Run(ctx, options, list.All(), func(o crawl.Outcome) error {
//		if o.Err == nil {
//			software[o.Result.NodeInfo.Software]++
//		}
//		return nil
//	})
//	err = errors.Join(err, list.Err())
//
// Every request waits for its turn, whether it is for a redirect, a linked document or
// robots.txt. A host, which is a name and a port, gets one request at a time, no faster than
// [Options.Rate], only if robots.txt allows it, and after any pause that the host has asked for.
// A server, which many hosts may share, gets at most [Options.PerServer] requests at once.
// A lookup that is waiting does not delay the lookups of other hosts.
package crawl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"runtime"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/crawl/internal/exclude"
	"github.com/xrdscan/xrdscan/crawl/internal/frontier"
	"github.com/xrdscan/xrdscan/crawl/internal/health"
	"github.com/xrdscan/xrdscan/crawl/internal/robots"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/internal/network/conns"
	"github.com/xrdscan/xrdscan/internal/network/policy"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// Options configure a crawl. The zero value is safe and polite on the open web.
type Options struct {
	// Discover configures the lookups. Its Timeout does not run while a lookup waits for
	// a turn, and the Timeout of its HTTPClient is ignored. If that client's Transport is an
	// [*http.Transport], the crawl connects through copies of it. Any other transport
	// is used as it is. It must bound its connections itself, and the crawl's probes go past it,
	// to the addresses that it has connected to. To add middleware, use Wrap instead.
	Discover discover.Options

	// Lookup is what to do with each target, such as (*discover.Client).NodeInfo. The
	// default is WebFinger for an account, Yadis for a URL with a path, and else HostMeta.
	//
	// A function of your own must pass the context on, and call the client from one
	// goroutine. It should have no side effects, since it may be cancelled and called again:
	// after a failure that may have been our own, or when hundreds of lookups are waiting.
	Lookup func(client *discover.Client, ctx context.Context, target string) (*discover.Result, error)

	// Exclude has domains and addresses never to contact, with their subdomains, on
	// any port. A lookup that leads to one is [discover.Refused].
	Exclude []string

	// Probe is a host that is known to be up, such as "example.com". The crawl connects to it,
	// without a request, when it must find out whether its own network works. It does the same
	// with servers that it has reached, so Probe matters only until it has reached one.
	Probe string

	// Concurrency is how many lookups run at once; 256 by default. At most 128
	// connections more than that are open.
	Concurrency int
	// PerServer is how many requests one server gets at once; 8 by default. A server is an
	// address and a port. Behind a proxy, or with a dialer or a transport of your own, the
	// address is unknown, and all the hosts of a registrable domain count as one server.
	PerServer int
	// Rate is the most requests a second to one host and port; 2 by default.
	Rate float64
	// MaxWait is the longest Retry-After or Crawl-delay to wait for. If it is negative, none
	// is waited for. A lookup that meets a longer one is [discover.Blocked]. The default is
	// 30 s, but 2 minutes for the Crawl-delay between two requests of one lookup, unless the
	// second is only a fallback.
	MaxWait time.Duration
}

// An Outcome is what a target's lookup has returned. [discover.OutcomeOf] classifies its Err.
type Outcome struct {
	Target string
	Result *discover.Result
	Err    error
	// Time is when the lookup ended, and Took how long after its start, with all its waits.
	Time time.Time
	Took time.Duration
	// Unconfirmed is set if the outcome rests on a failure that may have been our own, and the
	// crawl has had no means to tell. See [Options.Probe].
	Unconfirmed bool
}

// AppendJSON appends the line that "xrdscan crawl" prints for the outcome, without its line feed.
// "xrdscan report" and --resume read files of such lines.
func (o Outcome) AppendJSON(dst []byte) []byte {
	r := outcome.RecordOf(outcome.Lookup(o))
	return r.Line.AppendJSON(dst, r.Events(), nil)
}

// Run looks up the targets, and calls report once for each, on the calling goroutine,
// in the order in which the lookups end. It ranges over targets on another goroutine,
// as it has room for them.
//
// A failure counts only if the crawl has measured that its own side worked meanwhile, or else it is
// marked as Unconfirmed. A lack of file descriptors, or an outage of the network, the resolver or the
// proxy, is waited out. Run stops early if that lasts for three minutes, if a proxy refuses the
// login, if ctx ends, or if report returns an error, and returns the cause. The lookups under way
// are then not reported, and Run returns even if the targets iterator is still blocked.
//
// Rates, pauses and robots.txt are remembered only during one call, so give that call all the targets.
func Run(ctx context.Context, o Options, targets iter.Seq[string], report func(Outcome) error) error {
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	c, err := newCrawler(o)
	if err != nil {
		return err
	}
	c.abort, c.patience = abort, cmp.Or(call.From(ctx).Patience, outageLimit)
	var goroutines sync.WaitGroup
	goroutines.Go(func() { abort(c.health.Run(ctx, c.patience)) })
	c.frontier.Launch = func(j *frontier.Job) { goroutines.Go(func() { c.work(ctx, j) }) }
	defer func() {
		c.frontier.Stop()
		abort(nil)
		goroutines.Wait()
		c.network.CloseAllIdle()
	}()

	go c.feed(targets)
	for {
		select {
		case o := <-c.outcomes:
			if err := report(o); err != nil {
				return err
			}
		case <-c.frontier.Drained():
			return context.Cause(ctx) // which may be why the targets have ended
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// HostOf returns the host at which a target's lookup starts, in the canonical spelling that
// a crawl uses for its rate limit, or "" if the target names none. To spread a list over
// several crawls, give all the targets of one host to the same crawl.
func HostOf(typed string) string { return target.HostOf(typed) }

// outageLimit is how long a fault on our own side is waited out. It is well past TIME_WAIT,
// after which local ports are free again.
const outageLimit = 3 * time.Minute

// The limits on lookups that wait, and on those that hold large documents. Tests lower them.
var manyParked, maxParked, maxLarge = 512, 2048, 8

// A crawler is the state of one call of Run.
type crawler struct {
	client      *discover.Client
	lookUp      func(*discover.Client, context.Context, string) (*discover.Result, error)
	policy      policy.Rules
	excluded    exclude.Set
	maxOwnDelay time.Duration // see [frontier.Job.AwaitHost]
	patience    time.Duration // with an outage

	productsOnce sync.Once
	products     []string // the crawler's product names, from the User-Agent that all its requests share

	frontier *frontier.Frontier
	health   *health.Monitor
	robots   robots.Cache
	network  *conns.Transport

	outcomes chan Outcome
	abort    context.CancelCauseFunc
}

func newCrawler(o Options) (*crawler, error) {
	if o.Concurrency < 0 || o.PerServer < 0 || !(o.Rate >= 0) {
		return nil, errors.New("crawl: Concurrency, PerServer and Rate must not be negative")
	}
	excluded, err := exclude.Parse(o.Exclude)
	if err != nil {
		return nil, err
	}
	concurrency := min(cmp.Or(o.Concurrency, 256), 1<<24)
	c := &crawler{
		lookUp:      o.Lookup,
		policy:      policy.Rules{AllowHTTP: o.Discover.AllowHTTP, AllowPrivate: o.Discover.AllowPrivate, Proxied: o.Discover.Proxy != nil},
		excluded:    excluded,
		maxOwnDelay: cmp.Or(o.MaxWait, 2*time.Minute),
		outcomes:    make(chan Outcome),
	}
	if c.lookUp == nil {
		c.lookUp = lookUpByForm
	}
	if err := c.setUpNetwork(o, concurrency+conns.Allowance-health.MaxProbes); err != nil {
		return nil, fmt.Errorf("crawl: %w", err)
	}
	c.frontier = frontier.New(frontier.Options{
		Concurrency: concurrency, PerServer: cmp.Or(o.PerServer, 8),
		Interval: interval(cmp.Or(o.Rate, 2)), MaxWait: cmp.Or(o.MaxWait, 30*time.Second),
		ManyParked: manyParked, MaxParked: maxParked, MaxLarge: maxLarge,
		Capacity: c.network.Capacity, Logger: o.Discover.Logger,
	})

	var client http.Client
	if o.Discover.HTTPClient != nil {
		client = *o.Discover.HTTPClient
	}
	client.Transport, client.Timeout = call.ToCrawl{}, 0
	o.Discover.HTTPClient = &client
	c.client = discover.New(o.Discover)
	return c, nil
}

func interval(rate float64) time.Duration {
	const longest = 1e9 // seconds; keeps a tiny rate from overflowing the Duration
	return time.Duration(min(1/rate, longest) * float64(time.Second))
}

// lookUpByForm is the default Lookup, which picks the protocol by the form of the target.
//
//nolint:revive // The order of the arguments is that of a method expression.
func lookUpByForm(client *discover.Client, ctx context.Context, typed string) (*discover.Result, error) {
	return target.LookUp(ctx, client, typed)
}

func (c *crawler) feed(targets iter.Seq[string]) {
	for typed := range targets {
		if !c.frontier.Add(typed, HostOf(typed)) {
			return
		}
	}
	c.frontier.EndList()
}

var never bool

// growStack makes the goroutine's stack at least 16 KiB, which a dial needs. The runtime grows a stack
// by copying it frame by frame, so doing that while there are few saves 3% of a crawl's processor time.
//
//go:noinline
func growStack() {
	if never { // the frame is reserved all the same, but need not be zeroed
		var room [9 << 10]byte // stack sizes are powers of two
		runtime.KeepAlive(&room)
	}
}

// work runs a job's lookup until it has an outcome, which it reports, or until it is shelved.
func (c *crawler) work(ctx context.Context, j *frontier.Job) {
	growStack()
	t, isResumed := j.Lookup.(*task)
	if !isResumed {
		t = &task{job: j, started: time.Now(), doubts: map[string]doubt{}}
		j.Lookup = t
	}
	o, next := c.visit(ctx, t)
	for next == runAgain && ctx.Err() == nil {
		o, next = c.visit(ctx, t)
	}
	if next == shelve && ctx.Err() == nil {
		j.Shelve()
		return
	}
	// Most hosts are seen only once, so the lookup that has fetched its host's robots.txt closes the
	// connection, unless more work is waiting there. Later lookups of that host leave it open.
	if homeHasWork := j.Leave(); t.robotsOrigin != nil && !homeHasWork {
		c.network.CloseIdle(t.robotsOrigin)
	}
	if ctx.Err() != nil { // the crawl is stopping, so the result says nothing about the host
		return
	}
	select {
	case c.outcomes <- o:
		j.Finish()
	case <-ctx.Done():
	}
}

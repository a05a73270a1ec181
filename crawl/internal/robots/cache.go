package robots

import (
	"crypto/sha256"
	"net/url"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/network/status"
)

const (
	budget = 16 << 20 // bytes
	// maxPackedRules is the size up to which rules are packed, and so copied each time that they are used.
	maxPackedRules = 4 << 10
)

// A Result is the result of one request for a robots.txt: rules, a redirect or an error. Each
// hop of a redirect is cached by itself, so hosts that redirect to one URL share one fetch of it.
type Result struct {
	From    string // the URL that was requested, which is also the key in the cache
	Status  int
	Rules   Rules
	MovedTo *url.URL
	Err     error

	Until     time.Time // when it expires; zero if it holds for only one request
	NotBefore time.Time // when the redirect may be followed, if it had a Retry-After
	Failures  int       // how many requests for it have failed in a row
	TimedOut  bool      // the last of them has used up its lookup's timeout
}

// A Cache keeps the most recently used results, within budget. Evicting one costs
// another request, which waits for its turn like any other. The zero value is an empty cache.
//
// Results go into the young generation. When that has used half the budget it replaces the old one,
// whose results are dropped unless they have been used meanwhile, and so copied to the young.
//
// It is no linked list, as LRU caches are, because the garbage collector would follow the pointers
// of 50,000 entries in every cycle. That takes a tenth of a long crawl's processor time.
type Cache struct {
	mu         sync.Mutex
	young, old generation
}

// A generation is a set of results, most of which are stored without a pointer.
type generation struct {
	epoch  time.Time // from which the packed times count
	packed map[digest]packedResult
	text   []byte            // the packed rules and URLs
	whole  map[digest]Result // the results with an error, a pause or long rules
	size   int               // an estimate of the bytes that all these take
}

// A digest is the hash of a robots.txt's URL.
type digest [sha256.Size]byte

// A packedResult is a [Result] that has only rules or a redirect.
type packedResult struct {
	until, delay time.Duration
	start, end   int32 // of its rules in the generation's text or, if it is a redirect, of its target
	status       int32
	isRedirect   bool
}

// Get returns the result for a URL, or the zero result, and whether that has yet to expire.
func (c *Cache) Get(key string) (r Result, fresh bool) {
	d := digest(sha256.Sum256([]byte(key)))
	c.mu.Lock()
	defer c.mu.Unlock()
	r, found := c.young.get(d)
	if !found {
		if r, found = c.old.get(d); found {
			c.add(d, r)
		}
	}
	r.From = key
	return r, time.Now().Before(r.Until)
}

// Put stores the result for a URL.
func (c *Cache) Put(key string, r Result) {
	if r.Until.IsZero() {
		r.Err = nil // only the count of failures is needed, and an error may hold whole certificates
	}
	d := digest(sha256.Sum256([]byte(key)))
	c.mu.Lock()
	defer c.mu.Unlock()
	c.add(d, r)
}

// add needs c.mu.
func (c *Cache) add(d digest, r Result) {
	if c.young.packed == nil {
		c.young = generation{epoch: time.Now(), packed: map[digest]packedResult{}, whole: map[digest]Result{}}
	}
	if c.young.put(d, r); c.young.size >= budget/2 {
		c.young, c.old = generation{}, c.young
	}
}

func (g *generation) get(d digest) (r Result, found bool) {
	p, isPacked := g.packed[d]
	if !isPacked {
		r, found = g.whole[d]
		return r, found
	}
	text := string(g.text[p.start:p.end]) // a copy, so that a waiting lookup does not keep a dropped generation alive
	r = Result{Status: int(p.status), Until: g.epoch.Add(p.until)}
	if !p.isRedirect {
		r.Rules = Rules{Delay: p.delay, Lines: text}
		return r, true
	}
	var err error
	if r.MovedTo, err = url.Parse(text); err != nil {
		return Result{}, false
	}
	return r, true
}

// put stores a result. One that it replaces still counts towards the size.
func (g *generation) put(d digest, r Result) {
	const packedEntry, wholeEntry = 150, 600 // with their share of a map that has just grown
	text := r.Rules.Lines
	if r.MovedTo != nil {
		text = r.MovedTo.String()
	}
	if r.Err != nil || r.Failures > 0 || r.NotBefore.After(time.Now()) || len(text) > maxPackedRules {
		delete(g.packed, d)
		g.whole[d] = r
		g.size += wholeEntry + len(r.From) + len(text) + status.ErrorSize(r.Err)
		return
	}
	start, capacity := len(g.text), cap(g.text)
	g.text = append(g.text, text...)
	delete(g.whole, d)
	g.packed[d] = packedResult{
		until: r.Until.Sub(g.epoch), delay: r.Rules.Delay, start: int32(start), end: int32(len(g.text)),
		status: int32(r.Status), isRedirect: r.MovedTo != nil,
	}
	g.size += packedEntry + cap(g.text) - capacity
}

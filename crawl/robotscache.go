package crawl

import (
	"crypto/sha256"
	"net/url"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/crawl/internal/robots"
)

const (
	robotsBudget = 16 << 20 // bytes
	// maxPackedRules is the size up to which rules are packed, and so copied each time that they are used.
	maxPackedRules = 4 << 10
)

// A robotsCache keeps the most recently used results, within robotsBudget. Evicting one costs
// another request, which waits for its turn like any other. The zero value is an empty cache.
//
// Results go into the young generation. When that has used half the budget it replaces the old one,
// whose results are dropped unless they have been used meanwhile, and so copied to the young.
//
// It is no linked list, as LRU caches are, because the garbage collector would follow the pointers
// of 50,000 entries in every cycle. That takes a tenth of a long crawl's processor time.
type robotsCache struct {
	mu         sync.Mutex
	young, old generation
}

// A generation is a set of results, most of which are stored without a pointer.
type generation struct {
	epoch  time.Time // from which the packed times count
	packed map[digest]packedResult
	text   []byte                  // the packed rules and URLs
	whole  map[digest]robotsResult // the results with an error, a pause or long rules
	size   int                     // an estimate of the bytes that all these take
}

// A digest is the hash of a robots.txt's URL.
type digest [sha256.Size]byte

// A packedResult is a [robotsResult] that has only rules or a redirect.
type packedResult struct {
	until, delay time.Duration
	start, end   int32 // of its rules in the generation's text or, if it is a redirect, of its target
	status       int32
	isRedirect   bool
}

// get returns the result for a URL, or the zero result, and whether that has yet to expire.
func (c *robotsCache) get(key string) (r robotsResult, fresh bool) {
	d := digest(sha256.Sum256([]byte(key)))
	c.mu.Lock()
	defer c.mu.Unlock()
	r, found := c.young.get(d)
	if !found {
		if r, found = c.old.get(d); found {
			c.add(d, r)
		}
	}
	r.from = key
	return r, time.Now().Before(r.until)
}

func (c *robotsCache) put(key string, r robotsResult) {
	if r.until.IsZero() {
		r.err = nil // only the count of failures is needed, and an error may hold whole certificates
	}
	d := digest(sha256.Sum256([]byte(key)))
	c.mu.Lock()
	defer c.mu.Unlock()
	c.add(d, r)
}

// add needs c.mu.
func (c *robotsCache) add(d digest, r robotsResult) {
	if c.young.packed == nil {
		c.young = generation{epoch: time.Now(), packed: map[digest]packedResult{}, whole: map[digest]robotsResult{}}
	}
	if c.young.put(d, r); c.young.size >= robotsBudget/2 {
		c.young, c.old = generation{}, c.young
	}
}

func (g *generation) get(d digest) (r robotsResult, found bool) {
	p, isPacked := g.packed[d]
	if !isPacked {
		r, found = g.whole[d]
		return r, found
	}
	text := string(g.text[p.start:p.end]) // a copy, so that a waiting lookup does not keep a dropped generation alive
	r = robotsResult{status: int(p.status), until: g.epoch.Add(p.until)}
	if !p.isRedirect {
		r.rules = robots.Rules{Delay: p.delay, Lines: text}
		return r, true
	}
	var err error
	if r.movedTo, err = url.Parse(text); err != nil {
		return robotsResult{}, false
	}
	return r, true
}

// put stores a result. One that it replaces still counts towards the size.
func (g *generation) put(d digest, r robotsResult) {
	const packedEntry, wholeEntry = 150, 600 // with their share of a map that has just grown
	text := r.rules.Lines
	if r.movedTo != nil {
		text = r.movedTo.String()
	}
	if r.err != nil || r.failures > 0 || r.notBefore.After(time.Now()) || len(text) > maxPackedRules {
		delete(g.packed, d)
		g.whole[d] = r
		g.size += wholeEntry + len(r.from) + len(text) + errorSize(r.err)
		return
	}
	start, capacity := len(g.text), cap(g.text)
	g.text = append(g.text, text...)
	delete(g.whole, d)
	g.packed[d] = packedResult{
		until: r.until.Sub(g.epoch), delay: r.rules.Delay, start: int32(start), end: int32(len(g.text)),
		status: int32(r.status), isRedirect: r.movedTo != nil,
	}
	g.size += packedEntry + cap(g.text) - capacity
}

package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
)

// settings are the options that travel with a crawl. The others belong to a machine: its
// concurrency, its proxy and its log.
//
// Each message in the crawl's stream of settings replaces the one before, except that
// exclusions add up. So none is ever lost, and a long list can take several messages.
type settings struct {
	Lookup       string            `json:"lookup,omitempty"`
	Rels         []string          `json:"rels,omitempty"`
	Vars         map[string]string `json:"vars,omitempty"`
	Exclude      []string          `json:"exclude,omitempty"`
	UserAgent    string            `json:"user_agent,omitempty"`
	Timeout      time.Duration     `json:"timeout_ns,omitempty"`
	MaxWait      time.Duration     `json:"max_wait_ns,omitempty"`
	Rate         float64           `json:"rate,omitempty"`
	PerServer    int               `json:"per_server,omitempty"`
	AllowPrivate bool              `json:"allow_private,omitempty"`
	AllowHTTP    bool              `json:"allow_http,omitempty"`
}

func settingsOf(c *cli.Crawl) settings {
	o, d := &c.Options, &c.Options.Discover
	s := settings{
		Lookup: c.Lookup, Exclude: o.Exclude, UserAgent: d.UserAgent, Timeout: d.Timeout, MaxWait: o.MaxWait,
		Rate:      min(o.Rate, math.MaxFloat64), // JSON has no infinity
		PerServer: o.PerServer, AllowPrivate: d.AllowPrivate, AllowHTTP: d.AllowHTTP,
	}
	// Otherwise these flags only filter the output, which is the submitter's own matter.
	if c.Lookup == "" || c.Lookup == "webfinger" {
		s.Rels = c.Filter.Rels
	}
	if c.Lookup != "" {
		s.Vars = c.Filter.Vars
	}
	return s
}

// apply returns a machine's own options with the settings in their place. The machine can still
// be more careful than the crawl: its exclusions are added, and the lower of two rates holds.
func (s *settings) apply(o crawl.Options) (_ crawl.Options, err error) {
	d := &o.Discover
	if s.AllowPrivate && !d.AllowPrivate {
		return o, errors.New("the crawl permits private addresses; to let it reach this machine's, add --allow-private")
	}
	d.UserAgent, d.Timeout, d.AllowPrivate, d.AllowHTTP = s.UserAgent, s.Timeout, s.AllowPrivate, s.AllowHTTP
	o.Exclude, o.MaxWait, o.PerServer = slices.Concat(o.Exclude, s.Exclude), s.MaxWait, s.PerServer
	o.Rate = min(cmp.Or(o.Rate, s.Rate), cmp.Or(s.Rate, o.Rate))
	o.Lookup, err = cli.LookupFunc(s.Lookup, s.Rels, s.Vars)
	return o, err
}

// loadSettings returns the crawl's settings, and their version: the sequence number of their last
// message, or 0 if there are none.
func (q *queue) loadSettings(ctx context.Context) (s settings, version uint64, err error) {
	version, err = q.read(ctx, q.settings, 0, func(msg *jetstream.RawStreamMsg) error {
		var next settings
		decoder := json.NewDecoder(bytes.NewReader(msg.Data))
		decoder.DisallowUnknownFields() // a later release's setting must not be ignored
		if err := decoder.Decode(&next); err != nil {
			return fmt.Errorf("the crawl's settings cannot be read: %w", err)
		}
		next.Exclude = append(s.Exclude, next.Exclude...)
		s = next
		return nil
	})
	return s, version, err
}

// compatibleSettings is loadSettings, but fails if the crawl's results answer another question than s asks.
// A run that only prints stored results may filter them by any relation, if the crawl has asked for all.
func (q *queue) compatibleSettings(
	ctx context.Context, s settings, onlyPrints bool,
) (stored settings, version uint64, err error) {
	if stored, version, err = q.loadSettings(ctx); err != nil {
		return stored, 0, err
	}
	if version == 0 { // any results are then those of the default lookup
		if first, err := q.get(ctx, q.results, 0, ""); first == nil {
			return stored, 0, err
		}
	}
	relsFit := slices.Equal(s.Rels, stored.Rels) || onlyPrints && len(stored.Rels) == 0
	if s.Lookup != stored.Lookup || !maps.Equal(s.Vars, stored.Vars) || !relsFit {
		err = fmt.Errorf("the crawl %q was started with another --lookup, --rel or --var (%s); "+
			"repeat those, or name a new crawl with -crawl",
			q.name, terminal.Marshal(settings{Lookup: stored.Lookup, Rels: stored.Rels, Vars: stored.Vars}))
	}
	return stored, version, err
}

// saveSettings makes s the crawl's settings. It writes only what is new, since each message makes
// every worker start over.
func (q *queue) saveSettings(ctx context.Context, s settings) error {
	wanted := s.Exclude
	for {
		stored, version, err := q.compatibleSettings(ctx, s, false)
		if err != nil {
			return err
		}
		slices.Sort(stored.Exclude)
		missing := slices.DeleteFunc(slices.Clone(wanted), func(name string) bool {
			_, isStored := slices.BinarySearch(stored.Exclude, name)
			return isStored
		})
		s.Exclude, stored.Exclude = nil, nil
		if version > 0 && len(missing) == 0 && bytes.Equal(terminal.Marshal(s), terminal.Marshal(stored)) {
			return nil
		}
		s.Exclude = missing[:fitting(missing, q.maxBytes()-len(terminal.Marshal(s)))]
		// If another submitter has written meanwhile, nothing is stored, and the loop looks again.
		if _, err := q.publish(ctx, q.settings.subject(""), version, s); err != nil {
			return err
		}
	}
}

// saveExclusions adds the exclusions of s to the crawl's, and leaves its other settings as they are.
func (q *queue) saveExclusions(ctx context.Context, s settings) error {
	stored, version, err := q.loadSettings(ctx)
	if err != nil || len(s.Exclude) == 0 {
		return err
	}
	if version > 0 {
		stored.Exclude = s.Exclude
		s = stored
	}
	return q.saveSettings(ctx, s)
}

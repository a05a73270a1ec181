package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/stored"
)

const unconfirmed = "unconfirmed"

// The words of --retry-only, besides the outcomes and unconfirmed.
var (
	reasons = strings.Fields("dns connect tls timeout status redirects limit damaged input")
	details = strings.Fields(`no-such-host no-answer resolver-error
		connection-refused unreachable reset malformed no-connection no-handshake no-response server-down
		expired wrong-name untrusted handshake
		robots excluded private-address plain-http
		crawl-delay rate-limit challenge denied`)
)

func retryWords() (words []string) {
	for _, o := range stored.Outcomes {
		words = append(words, string(o))
	}
	return slices.Concat(words, reasons, details, []string{unconfirmed})
}

func (c *Crawl) completeRetry() error {
	if c.flags.Changed("retry-only") && len(c.retryOnly) == 0 {
		c.retryOnly = []string{""}
	}
	for i, word := range c.retryOnly {
		word = strings.TrimSpace(word)
		if !slices.Contains(retryWords(), word) {
			return fmt.Errorf("--retry-only: there is no outcome, reason or detail %q; choose from %s",
				word, strings.Join(retryWords(), ", "))
		}
		c.retryOnly[i], c.Retry = word, true
	}
	return nil
}

// Retries reports whether an input is to be looked up again after this outcome.
func (c *Crawl) Retries(r *stored.Record) bool {
	if len(c.retryOnly) == 0 {
		return c.Retry && (r.Outcome == discover.Blocked || r.Outcome == discover.Failed)
	}
	return slices.ContainsFunc(c.retryOnly, func(word string) bool {
		return word == string(r.Outcome) || word == r.Reason || word == r.Detail || word == unconfirmed && r.Unconfirmed
	})
}

// warnOfUnusableRetryWords warns of each word of --retry-only that cannot match, because the file
// does not record it.
func (c *Crawl) warnOfUnusableRetryWords(path string, hasDetails bool) {
	t, isCSV := c.output.(*table)
	for _, word := range c.retryOnly {
		switch {
		case word == unconfirmed && isCSV && !slices.Contains(namesOf(t.columns), unconfirmed):
			c.say(path, "it has no column unconfirmed, so --retry-only cannot find those failures; use --retry")
		case slices.Contains(details, word) && word != stored.CrawlDelay && !hasDetails:
			c.say(path, "it has no details, so --retry-only cannot find "+word+"; name the outcome or the reason")
		}
	}
}

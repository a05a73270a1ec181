package main

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/network/call"
	"github.com/xrdscan/xrdscan/model"
)

// maxCautions is the most cautions that are printed for one document.
const maxCautions = 10

// cautions are the reasons not to rely on a document: a descriptor in it has expired
// (XRD CD01 2.1.2), or requires that its consumer know a type (2.1.5).
type cautions struct {
	messages   []string
	sawExpires bool // the current descriptor has had its Expires; a second one does not count
}

// check must be called with each event of the document, in order.
func (c *cautions) check(e *model.Event) {
	switch {
	case e.Kind == model.KindDescriptor:
		c.sawExpires = false
	case e.Kind == model.KindExpires && !c.sawExpires:
		c.sawExpires = true
		if t, ok := e.Expires.Value.Time(); ok && time.Now().After(t) {
			c.add("a descriptor expired at " + t.Format(time.RFC3339) + ", so it is no longer valid")
		}
	case e.Kind == model.KindType && e.Type.Required && !e.Type.InService:
		c.add(fmt.Sprintf("a descriptor has the required type %q; use its resource only if you know that type", quote.Short(e.Type.Value)))
	}
}

func (c *cautions) add(message string) {
	switch {
	case len(c.messages) > maxCautions || slices.Contains(c.messages, message):
	case len(c.messages) == maxCautions:
		c.messages = append(c.messages, "more descriptors have expired, or more types are required")
	default:
		c.messages = append(c.messages, message)
	}
}

func (a *app) sayCautions(about string, c *cautions) {
	for _, message := range c.messages {
		a.say(about, message)
	}
}

// sayingCautions returns a context whose lookups say the cautions of each document that they read.
func (a *app) sayingCautions(ctx context.Context) context.Context {
	var seen sync.Map // the URLs, since a lookup may read a document twice
	return call.With(ctx, call.Call{OnDocument: func(from *url.URL, doc *model.Document) {
		var c cautions
		for e := range doc.Events() {
			c.check(e)
		}
		if _, isRepeat := seen.LoadOrStore(from.String(), true); !isRepeat {
			a.sayCautions(from.Redacted(), &c)
		}
	}})
}

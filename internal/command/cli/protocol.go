package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// A Lookup has the form of a method expression such as (*discover.Client).Host.
type Lookup = func(*discover.Client, context.Context, string) (*discover.Result, error)

// A Protocol is a lookup that discover and crawl offer by name.
type Protocol struct {
	Name    string
	summary string
	LookUp  Lookup
}

var protocols = []Protocol{
	{"host", "the host-wide part of a host's host-meta", (*discover.Client).Host},
	{"host-meta", "all of it, templates too", (*discover.Client).HostMeta},
	{"resource", "host-meta's templates and LRDD documents, merged for a resource", (*discover.Client).Resource},
	{"webfinger", "WebFinger, or failing that the lrdd template of host-meta", webFinger},
	{"yadis", "the Yadis document of a URL, or the OpenID links of its page", (*discover.Client).Yadis},
	{"openid", "the OpenID services of a URL, from its Yadis document or its page", (*discover.Client).OpenID},
	{"url", "the descriptor at a URL", (*discover.Client).Get},
	{"nodeinfo", "the software that a host runs", (*discover.Client).NodeInfo},
	{"actor", "the confirmed account of a handle, and its ActivityPub actor", (*discover.Client).Actor},
}

//nolint:revive // The order of the arguments is that of a method expression.
func webFinger(c *discover.Client, ctx context.Context, target string) (*discover.Result, error) {
	return c.WebFinger(ctx, target)
}

// ProtocolNamed returns a protocol, or an error that lists them all.
func ProtocolNamed(name string) (Protocol, error) {
	for _, p := range protocols {
		if p.Name == name {
			return p, nil
		}
	}
	return Protocol{}, fmt.Errorf("there is no protocol %q; choose from %s", name, strings.Join(ProtocolNames(), ", "))
}

// ProtocolNames returns the names of all protocols.
func ProtocolNames() (names []string) {
	for _, p := range protocols {
		names = append(names, p.Name)
	}
	return names
}

// ProtocolHelp returns a line of help for each protocol.
func ProtocolHelp() string {
	var help strings.Builder
	for _, p := range protocols {
		fmt.Fprintf(&help, "  %-10s %s\n", p.Name, p.summary)
	}
	return help.String()
}

// LookupFunc returns the function for [crawl.Options.Lookup]: the named protocol or, for "", the
// one that suits each target. A WebFinger request carries the relations, without which some
// OpenID Connect servers do not answer.
func LookupFunc(name string, rels []string, vars map[string]string) (Lookup, error) {
	if name == "" {
		return func(c *discover.Client, ctx context.Context, input string) (*discover.Result, error) {
			return target.LookUp(ctx, c, input, rels...)
		}, nil
	}
	p, err := ProtocolNamed(name)
	return func(c *discover.Client, ctx context.Context, input string) (*discover.Result, error) {
		if c = c.WithVars(vars); name == "webfinger" {
			return c.WebFinger(ctx, input, rels...)
		}
		return p.LookUp(c, ctx, input)
	}, err
}

// Answer returns a document that holds only the URLs which the named protocol looks for, such as
// an account's actor, the best first. doc and link are those of a [discover.Result]. For a
// protocol that looks for a whole document, it returns doc.
func Answer(name string, doc *model.Document, link *model.Link) *model.Document {
	var links []model.Link
	switch name {
	case "actor", "nodeinfo":
		links = append(links, *link)
	case "openid":
		endpoints, _ := selector.OpenID(doc, inOrder) // the lookup has found some
		for _, e := range endpoints {
			links = append(links, model.Link{Href: model.Text(e.URL)})
		}
	default:
		return doc
	}
	return &model.Document{Descriptors: []model.Descriptor{{Links: links}}}
}

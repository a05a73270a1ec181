package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
)

// A protocol is a lookup that discover and crawl offer by name.
type protocol struct {
	name    string
	summary string
	lookUp  func(*discover.Client, context.Context, string) (*discover.Result, error)
}

var protocols = []protocol{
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

func protocolNamed(name string) (protocol, error) {
	for _, p := range protocols {
		if p.name == name {
			return p, nil
		}
	}
	return protocol{}, fmt.Errorf("there is no protocol %q; choose from %s", name, strings.Join(protocolNames(), ", "))
}

func protocolNames() (names []string) {
	for _, p := range protocols {
		names = append(names, p.name)
	}
	return names
}

// completeProtocols is the shell's completion of a protocol's name.
func completeProtocols(_ *cobra.Command, _ []string, typed string) (all []string, _ cobra.ShellCompDirective) {
	for _, p := range protocols {
		if strings.HasPrefix(p.name, typed) {
			all = append(all, cobra.CompletionWithDesc(p.name, p.summary))
		}
	}
	return all, cobra.ShellCompDirectiveNoFileComp
}

// outcomeLine says how a lookup has ended.
type outcomeLine struct {
	Kind       string            `json:"kind"`
	Input      *string           `json:"input,omitempty"`
	Outcome    discover.Outcome  `json:"outcome,omitempty"`
	Reason     discover.Reason   `json:"reason,omitempty"`
	Class      string            `json:"class,omitempty"`
	Message    string            `json:"message,omitempty"`
	Line       int               `json:"line,omitempty"`
	Column     int               `json:"column,omitempty"`
	URL        string            `json:"url,omitempty"`
	YadisURL   string            `json:"yadis_url,omitempty"`
	Status     int               `json:"status,omitempty"`
	RetryAfter int               `json:"retry_after,omitempty"`
	Resource   string            `json:"resource,omitempty"`
	Account    string            `json:"account,omitempty"`
	Actor      string            `json:"actor,omitempty"`
	Software   string            `json:"software,omitempty"`
	Version    string            `json:"version,omitempty"`
	NodeInfo   json.RawMessage   `json:"nodeinfo,omitempty"`
	Warnings   []string          `json:"warnings,omitempty"`
	Skipped    []string          `json:"skipped,omitempty"`
	Events     []json.RawMessage `json:"events,omitempty"`
}

// describe returns a lookup's outcome line, and whatever document it has given. It
// leaves Input, Warnings, Skipped and Events to a caller that wants them in the line.
func describe(r *discover.Result, err error) (outcomeLine, *model.Document) {
	line := outcomeLine{Kind: "outcome", Outcome: discover.OutcomeOf(err)}
	if err == nil {
		line.addResult(r)
		return line, r.Document
	}
	n := errorNotice(err, "")
	line.Class, line.Message, line.Line, line.Column = n.Class, n.Message, n.Line, n.Column
	e, ok := errors.AsType[*discover.Error](err)
	if !ok {
		return line, nil
	}
	line.Reason, line.Status, line.RetryAfter = e.Reason, e.Status, int(math.Ceil(e.RetryAfter.Seconds()))
	if e.URL != nil {
		line.URL = e.URL.Redacted()
	}
	return line, e.Partial
}

func (line *outcomeLine) addResult(r *discover.Result) {
	line.URL, line.Status = r.URL.String(), r.Status
	if r.YadisURL != nil {
		line.YadisURL = r.YadisURL.String()
	}
	line.Resource, line.Account, line.Actor = r.Resource, r.Account, r.Actor
	if info := r.NodeInfo; info != nil {
		line.Software, line.Version, line.NodeInfo = info.Software, info.Version, info.Document
	}
}

// skippedBy returns what a lookup has passed over, however it has ended.
func skippedBy(r *discover.Result, err error) []error {
	if e, ok := errors.AsType[*discover.Error](err); ok {
		return e.Skipped
	}
	if err != nil {
		return nil
	}
	return r.Skipped
}

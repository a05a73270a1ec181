package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/discover"
	selector "github.com/xrdscan/xrdscan/select"
)

func networkFlags(cmd *cobra.Command, o *discover.Options) {
	flags := cmd.Flags()
	flags.BoolVar(&o.AllowPrivate, "allow-private", false, "permit loopback, private and link-local addresses")
	flags.BoolVar(&o.AllowHTTP, "allow-http", false, "permit http URLs, and try HTTP where there is no TLS")
	flags.StringVar(&o.UserAgent, "user-agent", "", "the User-Agent `text`; say who you are")
	flags.DurationVar(&o.Timeout, "timeout", 0, "the longest that one lookup may take (default 20s)")
}

// discovery holds the flags of the discover command.
type discovery struct {
	options discover.Options
	filter
	seeAlso int
}

func (a *app) discoverCommand() *cobra.Command {
	var d discovery
	cmd := &cobra.Command{
		Use:   "discover host|host-meta|resource|webfinger|yadis TARGET",
		Short: "Fetch what a host or a resource offers",
		Long: `Fetch a descriptor and print its events, or those that the flags select, then a
line with the outcome.

  host       the host-wide part of a host's host-meta
  host-meta  all of it, templates too
  resource   host-meta's templates and LRDD documents, merged for a resource
  webfinger  WebFinger, or failing that the lrdd template of host-meta
  yadis      the Yadis document of a URL, or the OpenID links of its page

Exit with 1 if there is no descriptor or no match, and 2 for any other failure.`,
		Example: examples(
			"xrdscan discover webfinger alice@example.com",
			"xrdscan discover host --rel urn:xmpp:alt-connections:websocket --urls example.com",
			"xrdscan discover yadis https://alice.example.com/"),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("discover takes a protocol and a target; see xrdscan discover --help")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			client := discover.New(d.options)
			defer client.CloseIdleConnections()
			p, err := protocolNamed(args[0])
			if err != nil {
				return err
			}
			r, err := d.lookUp(cmd.Context(), client, p, args[1])
			if err == nil && d.seeAlso > 0 && d.addMatches(new(lines), r.Document) == 0 {
				r, err = client.SeeAlso(cmd.Context(), r, selector.Or(d.linkPreferences()...), d.seeAlso)
			}
			a.printLookup(&d.filter, r, err)
			return nil
		},
	}
	networkFlags(cmd, &d.options)
	d.flags(cmd)
	cmd.Flags().BoolVar(&d.options.HeadFirst, "head-first", false, "start Yadis discovery with a HEAD request")
	cmd.Flags().IntVar(&d.seeAlso, "see-also", 0, "if no link matches, follow see-also links to this `depth`")
	return cmd
}

// lookUp runs a protocol's lookup, and asks for no more than the flags want.
func (d *discovery) lookUp(ctx context.Context, c *discover.Client, p protocol, target string) (*discover.Result, error) {
	switch links := d.linkPreferences(); {
	case d.seeAlso > 0: // its links are needed as well
	case p.name == "webfinger":
		return c.WebFinger(ctx, target, d.rels...)
	case p.name == "resource" && d.first && len(links) == 1:
		return c.ResourceLink(ctx, target, links[0])
	}
	return p.lookUp(c, ctx, target)
}

func isFailure(err error) bool {
	return !errors.Is(err, discover.Absent) && !errors.Is(err, discover.NotDescriptor)
}

func (a *app) printLookup(f *filter, r *discover.Result, err error) {
	var out lines
	outcome, doc := describe(r, err)
	switch {
	case doc == nil:
	case !f.active():
		out.addDocument(doc)
	case f.addMatches(&out, doc) == 0:
		if a.exit(exitNegative); err == nil && slices.ContainsFunc(r.Skipped, isFailure) { // which may hide a match
			a.exit(exitError)
		}
	}
	if err == nil {
		for _, skipped := range r.Skipped {
			if n, _ := describe(nil, skipped); !f.bare {
				n.Kind, n.Class = "warning", "skipped"
				out.add(n)
			}
			a.say("", "skipped a linked document: "+skipped.Error())
		}
		a.finishMatches("", &out, f, r.Warnings, nil)
	} else if !f.bare { // as for every command, an error has a line of that kind
		outcome.Kind, outcome.Class = "error", cmp.Or(outcome.Class, string(outcome.Outcome))
	}
	if !f.bare {
		out.add(outcome)
	}
	a.print(&out)

	switch outcome.Outcome {
	case discover.Found:
	case discover.Absent, discover.NotDescriptor:
		a.fail(exitNegative, "", err)
	case discover.Refused:
		a.fail(exitError, "", fmt.Errorf("%w (see --allow-private and --allow-http)", err))
	default:
		a.fail(exitError, "", err)
	}
}

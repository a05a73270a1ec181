package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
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
		Use:   "discover PROTOCOL TARGET",
		Short: "Fetch what a host, an account or a URL offers",
		Long: `Fetch a descriptor and print its events, or those that the flags select, then a
line with the outcome. The protocols are:

` + protocolHelp() + `
The answers of nodeinfo and actor are in that last line. For those two and
openid, --urls without a filter prints only the URLs that are the answer.

Exit with 1 if there is no descriptor or no match, and 2 for any other failure.`,
		Example: examples(
			"xrdscan discover webfinger alice@example.com",
			"xrdscan discover actor --urls @alice@example.com",
			"xrdscan discover nodeinfo example.com",
			"xrdscan discover host --rel urn:xmpp:alt-connections:xbosh --urls example.com",
			"xrdscan discover openid https://alice.example.com/"),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return errors.New("discover takes a protocol and a target; see xrdscan discover --help")
			}
			return nil
		},
		ValidArgsFunction: func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return completeProtocols(cmd, args, typed)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := protocolNamed(args[0])
			if err == nil {
				a.discover(cmd.Context(), &d, p, args[1])
			}
			return err
		},
	}
	networkFlags(cmd, &d.options)
	d.flags(cmd)
	d.resourceFlag(cmd)
	cmd.Flags().BoolVar(&d.options.HeadFirst, "head-first", false, "start Yadis discovery with a HEAD request")
	cmd.Flags().IntVar(&d.seeAlso, "see-also", 0, "if no link matches, follow see-also links to this `depth`")
	return cmd
}

func protocolHelp() string {
	var help strings.Builder
	for _, p := range protocols {
		fmt.Fprintf(&help, "  %-10s %s\n", p.name, p.summary)
	}
	return help.String()
}

func (a *app) discover(ctx context.Context, d *discovery, p protocol, target string) {
	client := discover.New(d.options).WithVars(d.resolver.Vars)
	defer client.CloseIdleConnections()
	r, err := d.lookUp(ctx, client, p, target)
	if err == nil && d.seeAlso > 0 && d.addMatches(new(lines), r.Document) == 0 {
		r, err = client.SeeAlso(ctx, r, selector.Or(d.linkPreferences()...), d.seeAlso)
	}
	unfiltered := len(d.rels)+len(d.mediaTypes)+len(d.serviceTypes) == 0
	if err == nil && d.bare && unfiltered {
		narrowToAnswer(p, r)
	}
	a.printLookup(&d.filter, r, err)
}

// narrowToAnswer replaces the document by the URLs that are the protocol's answer, such as
// an account's actor, the best first.
func narrowToAnswer(p protocol, r *discover.Result) {
	var links []model.Link
	switch p.name {
	case "actor", "nodeinfo":
		links = append(links, *r.Link)
	case "openid":
		endpoints, _ := selector.OpenID(r.Document, inOrder) // the lookup has found some
		for _, e := range endpoints {
			links = append(links, model.Link{Href: model.Text(e.URL)})
		}
	default:
		return
	}
	r.Document = &model.Document{Descriptors: []model.Descriptor{{Links: links}}}
}

// lookUp runs a protocol's lookup, and asks for no more than the flags want.
func (d *discovery) lookUp(ctx context.Context, c *discover.Client, p protocol, name string) (*discover.Result, error) {
	switch links := d.linkPreferences(); {
	case d.seeAlso > 0: // the see-also links are needed too, so the whole document is fetched
	case p.name == "webfinger":
		return c.WebFinger(ctx, name, d.rels...)
	case p.name == "resource" && d.first && len(links) == 1:
		return c.ResourceLink(ctx, name, links[0])
	}
	return p.lookUp(c, ctx, name)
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
		if a.exit(exitNegative); err == nil && slices.ContainsFunc(r.Skipped, isFailure) { // that document may have had a match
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
	} else if !f.bare { // as in every command, an error is printed as a line of kind "error"
		outcome.Kind, outcome.Class = "error", cmp.Or(outcome.Class, string(outcome.Outcome))
		for _, skipped := range skippedBy(r, err) {
			outcome.Skipped = append(outcome.Skipped, skipped.Error())
		}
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

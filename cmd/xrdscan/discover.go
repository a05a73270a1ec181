package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/outcome"
	"github.com/xrdscan/xrdscan/internal/network/target"
	selector "github.com/xrdscan/xrdscan/select"
)

// discovery holds the flags of the discover command.
type discovery struct {
	options discover.Options
	network cli.Network
	filter
	seeAlso int
	headers []string
}

func (a *app) discoverCommand() *cobra.Command {
	var d discovery
	cmd := &cobra.Command{
		Use:   "discover PROTOCOL TARGET",
		Short: "Fetch what a host, an account or a URL offers",
		Long: `Fetch a descriptor and print its events, or those that the flags select, then a
line with the outcome. The protocols are:

` + cli.ProtocolHelp() + `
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
			return cli.CompleteProtocols(cmd, args, typed)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			header, err := parseHeaders(d.headers)
			if err != nil {
				return err
			}
			p, err := cli.ProtocolNamed(args[0])
			if err != nil {
				return err
			}
			if d.options.Proxy, err = d.network.Proxy(a.say); err != nil {
				return err
			}
			d.options.Logger = d.network.Logger(messages{a})
			isResource := slices.Contains([]string{"webfinger", "actor", "resource"}, p.Name)
			typed := a.dropLogin(args[1], isResource, "to log in, use --header 'Authorization: …'")
			if origin, err := target.Parse(typed); err == nil && len(header) > 0 { // else the lookup says what is wrong
				d.options.Wrap = (&originHeader{header: header, say: a.say, target: origin}).wrap
			}
			a.discover(cmd.Context(), &d, p, typed)
			return nil
		},
	}
	d.network.Flags(cmd, &d.options)
	d.flags(cmd)
	d.ResourceFlag(cmd)
	cmd.Flags().BoolVar(&d.options.HeadFirst, "head-first", false, "start Yadis discovery with a HEAD request")
	cmd.Flags().IntVar(&d.seeAlso, "see-also", 0, "if no link matches, follow see-also links to this `depth`")
	cmd.Flags().StringArrayVar(&d.headers, "header", nil, "send the header `'Name: value'` to the target's origin only; may be repeated")
	cli.CompleteWith(cmd, "see-also")
	cli.CompleteWith(cmd, "header")
	return cmd
}

func (a *app) discover(ctx context.Context, d *discovery, p cli.Protocol, name string) {
	client := discover.New(d.options).WithVars(d.Vars)
	defer client.CloseIdleConnections()
	ctx = a.sayingCautions(ctx)
	r, err := d.lookUp(ctx, client, p, name)
	if err == nil && d.seeAlso > 0 && d.addMatches(new(lines), r.Document) == 0 {
		r, err = client.SeeAlso(ctx, r, selector.Or(d.LinkPreferences()...), d.seeAlso)
	}
	if err == nil && d.bare && !d.Narrows() {
		r.Document = cli.Answer(p.Name, r.Document, r.Link)
	}
	a.printLookup(&d.filter, r, err)
}

// lookUp runs a protocol's lookup, and asks for no more than the flags want.
func (d *discovery) lookUp(
	ctx context.Context, c *discover.Client, p cli.Protocol, name string,
) (*discover.Result, error) {
	switch links := d.LinkPreferences(); {
	case d.seeAlso > 0: // the see-also links are needed too, so the whole document is fetched
	case p.Name == "webfinger":
		return c.WebFinger(ctx, name, d.Rels...)
	case p.Name == "resource" && d.First && len(links) == 1:
		return c.ResourceLink(ctx, name, links[0])
	}
	return p.LookUp(c, ctx, name)
}

func isFailure(err error) bool {
	return !errors.Is(err, discover.Absent) && !errors.Is(err, discover.NotDescriptor)
}

func (a *app) printLookup(f *filter, r *discover.Result, err error) {
	var out lines
	ending, doc := outcome.Describe(r, err)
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
			if n, _ := outcome.Describe(nil, skipped); !f.bare {
				n.Kind, n.Class = "warning", "skipped"
				out.add(n)
			}
			a.say("", "skipped a linked document: "+skipped.Error())
		}
		a.finishMatches("", &out, f, r.Warnings, nil)
	} else if !f.bare { // as in every command, an error is printed as a line of kind "error"
		ending.Kind, ending.Class = "error", cmp.Or(ending.Class, string(ending.Outcome))
		for _, skipped := range outcome.SkippedBy(r, err) {
			ending.Skipped = append(ending.Skipped, skipped.Error())
		}
	}
	if !f.bare {
		out.add(ending)
	}
	a.print(&out)

	switch ending.Outcome {
	case discover.Found:
	case discover.Absent, discover.NotDescriptor:
		a.fail(exitNegative, "", err)
	case discover.Refused:
		a.fail(exitError, "", fmt.Errorf("%w (see --allow-private and --allow-http)", err))
	default:
		a.fail(exitError, "", err)
	}
}

package docs_test

// The functions that the manual shows. A test holds the pages to this text.

import (
	"bytes"
	"context"
	"errors"
	"expvar"
	"fmt"
	"io"
	"log"
	"net/http"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
	"github.com/xrdscan/xrdscan/warc"
)

func findLRDD(body io.Reader) (string, error) {
	s := scan.New(body)
	defer s.Release()
	for e := range s.All() {
		if e.Kind == model.KindLink && e.Link.Rel.Equal("lrdd") {
			return e.Link.Template.String(), nil // the rest is not parsed
		}
	}
	return "", s.Err()
}

func census(ctx context.Context, options crawl.Options, hosts io.Reader) (map[string]int, error) {
	options.Lookup = (*discover.Client).NodeInfo
	list, software, seen := crawl.NewList(hosts), map[string]int{}, map[string]bool{}
	err := crawl.Run(ctx, options, list.All(), func(o crawl.Outcome) error {
		if o.Err == nil && !seen[o.Result.NodeInfo.Server] {
			seen[o.Result.NodeInfo.Server] = true
			software[strings.ToLower(o.Result.NodeInfo.Software)]++
		}
		return nil
	})
	return software, errors.Join(err, list.Err())
}

type measured struct {
	next   http.RoundTripper
	counts *expvar.Map
}

func (m measured) RoundTrip(req *http.Request) (*http.Response, error) {
	m.counts.Add("requests", 1)
	return m.next.RoundTrip(req)
}

func crawlWithMetrics(ctx context.Context, options crawl.Options, hosts []string, out io.Writer, counts *expvar.Map) error {
	options.Discover.Wrap = func(next http.RoundTripper) http.RoundTripper { return measured{next, counts} }
	return crawl.Run(ctx, options, slices.Values(hosts), func(o crawl.Outcome) error {
		counts.Add(string(discover.OutcomeOf(o.Err)), 1)
		counts.AddFloat("seconds", o.Took.Seconds())
		if detail := discover.DetailOf(o.Err); detail != "" {
			counts.Add(detail, 1)
		}
		_, err := out.Write(append(o.AppendJSON(nil), '\n'))
		return err
	})
}

func whoIs(ctx context.Context, client *discover.Client, handle string) (account, actor string, err error) {
	result, err := client.Actor(ctx, handle)
	if err != nil {
		return "", "", err // errors.Is(err, discover.Absent) if there is no such account
	}
	return result.Account, result.Actor, nil
}

func xmppWebSocket(ctx context.Context, client *discover.Client, domain string) (string, error) {
	result, err := client.Host(ctx, domain)
	if err != nil {
		return "", err
	}
	secure := func(l *model.Link) bool { return strings.HasPrefix(l.Href.String(), "wss://") }
	wanted := selector.And(selector.Rel("urn:xmpp:alt-connections:websocket"), secure)
	link, err := selector.FirstLink(result.Document, wanted)
	if err != nil {
		return "", err
	}
	return link.Href.String(), nil
}

func issuer(ctx context.Context, client *discover.Client, account string) (string, error) {
	const rel = "http://openid.net/specs/connect/1.0/issuer"
	result, err := client.WebFinger(ctx, account, rel)
	if err != nil {
		return "", err
	}
	secure := func(l *model.Link) bool { return strings.HasPrefix(l.Href.String(), "https://") }
	link, err := selector.FirstLink(result.Document, secure) // only links of that rel are left
	if err != nil {
		return "", err
	}
	return link.Href.String(), nil
}

func descriptorIn(resp *http.Response, body []byte) (*model.Document, error) {
	if !discover.IsDescriptor(resp.Request.URL, resp.Header, body) {
		return nil, scan.ErrNotDescriptor // a page, an image, a feed, another API's JSON
	}
	s := discover.NewScanner(resp.Header, bytes.NewReader(body))
	defer s.Release()
	doc := new(model.Document)
	return doc, s.Decode(doc)
}

func firstLRDD(resp *http.Response) (*model.Link, error) {
	stream, err := discover.Open(resp) // checks the status, and takes over the body
	if err != nil {
		return nil, err
	}
	defer stream.Close() // the connection can be reused after an early stop
	link, err := selector.FirstLink(stream.Scanner, selector.Rel("lrdd"))
	if err != nil {
		return nil, err
	}
	return link.Clone(), nil
}

func printTemplates(out io.Writer, archive io.Reader) {
	for capture, err := range warc.Find(archive) {
		if err != nil {
			log.Print(err) // a bad record; reading goes on
			continue
		}
		for link := range selector.Links(capture.Document, selector.Rel("lrdd")) {
			fmt.Fprintf(out, "%q %q\n", capture.URL, link.Template)
		}
	}
}

func subjectOf(body []byte) (string, error) {
	doc, err := scan.Parse(body)
	if err != nil {
		return "", err
	}
	return doc.Subject().String(), nil
}

// Command colly shows xrdscan inside a gocolly/colly crawler. It follows the links
// of the pages it is given, and prints the descriptors of each site that it meets.
//
//	go run ./colly https://example.com/
package main

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"strings"

	"github.com/gocolly/colly/v2"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: colly URL...")
	}
	// Pages choose the links, so the transport keeps the crawler off private networks.
	c := newCollector(discover.NewTransport(false), os.Stdout)
	for _, url := range os.Args[1:] {
		if err := c.Visit(url); err != nil {
			log.Print(err)
		}
	}
}

func newCollector(transport http.RoundTripper, out io.Writer) *colly.Collector {
	c := colly.NewCollector(colly.MaxDepth(2), colly.MaxBodySize(1<<20), colly.UserAgent("xrdscan-example"))
	c.IgnoreRobotsTxt = false
	c.WithTransport(transport)

	// Collector.Visit starts again at depth 1, so descriptors have a collector that follows
	// no links. It shares the transport, robots.txt and the set of URLs seen.
	descriptors := c.Clone()
	descriptors.OnResponse(func(r *colly.Response) { printDescriptor(out, r) })

	// Errors from Visit are mostly URLs that colly has seen, or must not fetch.
	c.OnHTML("a[href]", func(e *colly.HTMLElement) { _ = e.Request.Visit(e.Attr("href")) })
	c.OnResponse(func(r *colly.Response) {
		if printDescriptor(out, r) {
			return
		}
		_ = descriptors.Visit(r.Request.AbsoluteURL("/.well-known/host-meta"))
		if location, _ := discover.YadisLocation(*r.Headers, bytes.NewReader(r.Body)); location != "" {
			_ = descriptors.Visit(r.Request.AbsoluteURL(location))
		}
	})
	return c
}

// printDescriptor reports whether a response is one. IsDescriptor turns away pages, images
// and the JSON of other APIs in a fraction of a microsecond, so every response can be tried.
func printDescriptor(out io.Writer, r *colly.Response) (found bool) {
	if !discover.IsDescriptor(r.Request.URL, *r.Headers, r.Body) {
		return false
	}
	var options scan.Options
	if strings.Contains(strings.ToLower(r.Headers.Get("Content-Type")), "charset") {
		options.Charset = "utf-8" // colly has converted the body
	}
	s := options.NewBytes(r.Body)
	defer s.Release()
	for e := range s.All() {
		switch found = true; {
		case e.Kind == model.KindLink:
			fmt.Fprintf(out, "%s link %q\n", r.Request.URL, e.Link.Rel)
		case e.Type.InService:
			fmt.Fprintf(out, "%s service %q\n", r.Request.URL, e.Type.Value)
		}
	}
	if found && s.Err() != nil {
		log.Printf("%s: %v", r.Request.URL, s.Err())
	}
	return found
}

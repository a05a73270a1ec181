package crawl_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
)

// testClient has its own dialer, which keeps the examples' crawls from probing the resolver.
var testClient = &http.Client{Transport: &http.Transport{DialContext: new(net.Dialer).DialContext}}

// Which software runs on the hosts of a list?
func Example_census() {
	site := http.NewServeMux()
	site.HandleFunc("/.well-known/nodeinfo", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"links": [{"rel": "http://nodeinfo.diaspora.software/ns/schema/2.0", "href": "/2.0"}]}`)
	})
	site.HandleFunc("/2.0", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"software": {"name": "mastodon", "version": "4.3.1"}}`)
	})
	server := httptest.NewServer(site)
	defer server.Close()

	options := crawl.Options{
		Lookup:   (*discover.Client).NodeInfo,
		Discover: discover.Options{UserAgent: "mybot/1.0 (+https://example.com/bot)"},
	}
	// These are only for the test server's sake.
	options.Discover.AllowPrivate, options.Discover.AllowHTTP, options.Rate = true, true, 100
	options.Discover.HTTPClient = testClient

	list := crawl.NewList(strings.NewReader(server.URL + "\n"))
	software := map[string]int{}
	err := crawl.Run(context.Background(), options, list.All(), func(o crawl.Outcome) error {
		if o.Err == nil {
			software[o.Result.NodeInfo.Software]++
		}
		return nil
	})
	fmt.Println(software, errors.Join(err, list.Err()))
	// Output: map[mastodon:1] <nil>
}

// Every target gets an outcome, even one for which no request is sent.
func ExampleRun() {
	targets := slices.Values([]string{"ann@social.example.com", "not a host"})
	options := crawl.Options{Exclude: []string{"example.com"}, Concurrency: 1}
	err := crawl.Run(context.Background(), options, targets, func(o crawl.Outcome) error {
		fmt.Printf("%s: %s\n", o.Target, discover.OutcomeOf(o.Err))
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// ann@social.example.com: refused
	// not a host: failed
}

// A list of dead hosts looks just like an outage of our own network. With a Probe, the crawl can
// tell them apart, so the failure is confirmed.
func ExampleOptions_probe() {
	up := httptest.NewServer(http.NotFoundHandler())
	defer up.Close()
	silent := httptest.NewUnstartedServer(nil) // it listens, and never answers
	defer silent.Close()

	options := crawl.Options{
		Probe:    up.URL, // in a real crawl, a host such as "example.com"
		Discover: discover.Options{AllowPrivate: true, AllowHTTP: true, Timeout: 200 * time.Millisecond},
	}
	options.Discover.HTTPClient = testClient
	targets := slices.Values([]string{silent.Listener.Addr().String()})
	err := crawl.Run(context.Background(), options, targets, func(o crawl.Outcome) error {
		fmt.Println(discover.OutcomeOf(o.Err), "unconfirmed:", o.Unconfirmed)
		return nil
	})
	fmt.Println(err)
	// Output:
	// failed unconfirmed: false
	// <nil>
}

// A program that stores these lines can sum them up with "xrdscan report".
func ExampleOutcome_AppendJSON() {
	o := crawl.Outcome{ // as Run passes it to report
		Target: "example.com",
		Result: &discover.Result{Status: 200, NodeInfo: &discover.NodeInfo{
			Software: "mastodon", Document: []byte(`{"software": {"name": "mastodon"}}`),
		}},
		Time: time.Date(2026, time.March, 1, 12, 0, 0, 0, time.UTC),
	}
	fmt.Printf("%s\n", o.AppendJSON(nil))
	// Output: {"kind":"outcome","input":"example.com","outcome":"found","status":200,"software":"mastodon","nodeinfo":{"software":{"name":"mastodon"}},"time":"2026-03-01T12:00:00Z"}
}

func ExampleList() {
	list := crawl.NewList(strings.NewReader("#domain,#severity\na.example.com,silence\nb.example.com,suspend\n"))
	fmt.Println(slices.Collect(list.All()), list.Err())
	// Output: [a.example.com b.example.com] <nil>
}

func ExampleList_Notify() {
	list := crawl.NewList(strings.NewReader("a.example.com,b.example.com\nc.example.com,d.example.com\n"))
	list.Notify(func(notice error) { fmt.Println("is about the column:", errors.Is(notice, crawl.ErrHostColumn)) })
	fmt.Println(slices.Collect(list.All()), list.Err())
	// Output:
	// is about the column: true
	// [a.example.com c.example.com] <nil>
}

func ExampleList_Exclusions() {
	optOuts := crawl.NewList(strings.NewReader("# asked not to be crawled\nb.example.com\na.example.com\n"))
	fmt.Println(optOuts.Exclusions()) // for Options.Exclude
	// Output: [a.example.com b.example.com] <nil>
}

func ExampleHostOf() {
	fmt.Println(crawl.HostOf("alice@Example.COM"), crawl.HostOf("https://example.com/alice"))
	// Output: example.com example.com
}

package crawl_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
)

// Which software runs on the hosts of a list?
func Example_census() {
	list, software := crawl.NewList(os.Stdin), map[string]int{}
	options := crawl.Options{
		Lookup:   (*discover.Client).NodeInfo,
		Discover: discover.Options{UserAgent: "mybot/1.0 (+https://example.com/bot)"},
	}
	err := crawl.Run(context.Background(), options, list.All(), func(o crawl.Outcome) error {
		if o.Err == nil {
			software[o.Result.NodeInfo.Software]++
		}
		return nil
	})
	if err := errors.Join(err, list.Err()); err != nil {
		log.Fatal(err)
	}
	fmt.Println(software)
}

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

func ExampleList() {
	list := crawl.NewList(strings.NewReader("#domain,#severity\na.example.com,silence\nb.example.com,suspend\n"))
	fmt.Println(slices.Collect(list.All()), list.Err())
	// Output: [a.example.com b.example.com] <nil>
}

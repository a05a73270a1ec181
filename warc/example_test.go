package warc_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/xrdscan/xrdscan/warc"
)

func ExampleFind() {
	file, err := os.Open("../testdata/archives/package.wacz")
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()

	for c, err := range warc.Find(file) {
		if err != nil {
			log.Print(err) // a bad record, after which reading goes on
			continue
		}
		for _, d := range c.Document.Descriptors {
			for _, link := range d.Links {
				fmt.Println(c.URL, link.Rel, link.Href)
			}
		}
	}
	// Output: https://example.com/.well-known/host-meta lrdd https://example.com/a
}

// All also gives the captures that hold no descriptor.
func ExampleAll() {
	record := func(url, response string) string {
		return fmt.Sprintf("WARC/1.1\r\nWARC-Type: response\r\nWARC-Target-URI: %s\r\nContent-Length: %d\r\n\r\n%s\r\n\r\n",
			url, len(response), response)
	}
	archive := record("https://example.com/", "HTTP/1.1 404 Not Found\r\n\r\n") +
		record("https://example.com/alice", "HTTP/1.1 200 OK\r\n\r\n"+`{"subject": "acct:alice@example.com", "links": []}`)

	for c, err := range warc.All(strings.NewReader(archive)) {
		if err != nil {
			log.Print(err)
			continue
		}
		fmt.Println(c.URL, c.Status, c.Kind == warc.Descriptor)
	}
	// Output:
	// https://example.com/ 404 false
	// https://example.com/alice 200 true
}

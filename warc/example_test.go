package warc_test

import (
	"fmt"
	"log"
	"os"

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

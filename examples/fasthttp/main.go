// Command fasthttp shows xrdscan on a body that valyala/fasthttp has fetched. It
// prints the lrdd template of the host-meta at each URL.
//
//	go run ./fasthttp https://example.com/.well-known/host-meta
package main

import (
	"bytes"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/valyala/fasthttp"

	"github.com/xrdscan/xrdscan/discover"
	selector "github.com/xrdscan/xrdscan/select"
)

const timeout = 20 * time.Second

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: fasthttp URL...")
	}
	// The guard keeps the client off private networks, whatever a name resolves to.
	client := newClient(&net.Dialer{Control: discover.GuardDial, Timeout: timeout})
	for _, url := range os.Args[1:] {
		template, err := fetch(client, url)
		if err != nil {
			log.Printf("%s: %v", url, err)
			continue
		}
		fmt.Printf("%s %q\n", url, template)
	}
}

func newClient(dialer *net.Dialer) *fasthttp.Client {
	return &fasthttp.Client{
		Name:                "xrdscan-example",
		MaxResponseBodySize: 1 << 20,
		Dial:                func(address string) (net.Conn, error) { return dialer.Dial("tcp", address) },
	}
}

func fetch(client *fasthttp.Client, url string) (string, error) {
	req, resp := fasthttp.AcquireRequest(), fasthttp.AcquireResponse()
	defer fasthttp.ReleaseRequest(req)
	defer fasthttp.ReleaseResponse(resp)
	req.SetRequestURI(url)
	req.Header.Set("Accept-Encoding", "gzip, br, zstd")
	if err := client.DoTimeout(req, resp, timeout); err != nil {
		return "", err
	}
	if resp.StatusCode() != fasthttp.StatusOK {
		return "", fmt.Errorf("status %d", resp.StatusCode())
	}
	return lrddTemplate(resp)
}

var isLRDD = selector.And(selector.Rel("lrdd"), selector.HasTemplate())

func lrddTemplate(resp *fasthttp.Response) (string, error) {
	header := http.Header{
		"Content-Type":     {string(resp.Header.ContentType())},
		"Content-Encoding": {string(resp.Header.ContentEncoding())},
	}
	s := discover.NewScanner(header, bytes.NewReader(resp.Body()))
	defer s.Release()
	link, err := selector.FirstLink(s, isLRDD)
	if err != nil {
		return "", err
	}
	return link.Template.String(), nil // a copy, which outlives the scanner
}

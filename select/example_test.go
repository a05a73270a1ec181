package selector_test

import (
	"fmt"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
	selector "github.com/xrdscan/xrdscan/select"
)

var hostMeta = []byte(`<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
	<Link rel="lrdd" template="https://example.com/lookup?uri={uri}"/>
	<Link rel="icon" type="image/png" href="https://example.com/icon.png"/>
</XRD>`)

func ExampleFirstLink() {
	icon := selector.And(selector.Rel("icon"), selector.MediaType("image/*"))

	s := scan.NewBytes(hostMeta)
	defer s.Release()
	if link, err := selector.FirstLink(s, icon); err == nil {
		fmt.Println(link.Href)
	}
	// Output: https://example.com/icon.png
}

func ExampleEndpoint() {
	s := scan.NewBytes(hostMeta)
	defer s.Release()
	fmt.Println(selector.Endpoint(s, "lrdd", selector.Resolver{Resource: "acct:alice@example.com"}))
	// Output: https://example.com/lookup?uri=acct%3Aalice%40example.com <nil>
}

// A scanner does not rewind, so a second question sees only the rest of the document.
// To ask several in any order, parse the document, or use AppendFirstLinks.
func ExampleFirstLink_twice() {
	icon, lrdd := selector.Rel("icon"), selector.Rel("lrdd")

	s := scan.NewBytes(hostMeta)
	defer s.Release()
	_, first := selector.FirstLink(s, icon)
	_, second := selector.FirstLink(s, lrdd) // which the scanner has passed
	fmt.Println(first, second)

	doc, _ := scan.Parse(hostMeta)
	_, first = selector.FirstLink(doc, icon)
	_, second = selector.FirstLink(doc, lrdd)
	fmt.Println(first, second)
	// Output:
	// <nil> selector: no match
	// <nil> <nil>
}

func ExampleAppendFirstLinks() {
	wanted := []selector.Predicate[model.Link]{selector.Rel("icon"), selector.Rel("lrdd"), selector.Rel("license")}

	s := scan.NewBytes(hostMeta)
	defer s.Release()
	if links, err := selector.AppendFirstLinks(nil, s, wanted); err == nil {
		fmt.Println(links[0].Href, links[1].Template, links[2] == nil)
	}
	// Output: https://example.com/icon.png https://example.com/lookup?uri={uri} true
}

func ExampleLinks() {
	s := scan.NewBytes(hostMeta)
	defer s.Release()
	for link := range selector.Links(s, selector.HostWide()) {
		fmt.Println(link.Rel)
	}
	fmt.Println(s.Err())
	// Output:
	// icon
	// <nil>
}

func ExampleServices() {
	s := scan.NewBytes([]byte(`<xrds:XRDS xmlns:xrds="xri://$xrds" xmlns="xri://$xrd*($v*2.0)"><XRD>
		<Service priority="20"><Type>http://specs.openid.net/auth/2.0/signon</Type><URI>https://backup.example.com/</URI></Service>
		<Service priority="10"><Type>http://specs.openid.net/auth/2.0/signon</Type><URI>https://id.example.com/</URI></Service>
	</XRD></xrds:XRDS>`))
	defer s.Release()
	for service := range selector.Services(s, selector.ServiceType("http://specs.openid.net/auth/2.0/signon")) {
		fmt.Println(service.Priority, service.URIs[0].Value)
	}
	// Output:
	// 10 https://id.example.com/
	// 20 https://backup.example.com/
}

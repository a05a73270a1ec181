package selector_test

import (
	"fmt"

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

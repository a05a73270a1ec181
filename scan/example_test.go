package scan_test

import (
	"errors"
	"fmt"
	"strings"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func Example() {
	body := strings.NewReader(`<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
		<Link rel="lrdd" template="https://example.com/lookup?v=2&uri={uri}"/>
	</XRD>`)

	s := scan.New(body)
	defer s.Release()
	for s.Next() {
		if e := s.Event(); e.Kind == model.KindLink && e.Link.Rel.Equal("lrdd") {
			fmt.Println(e.Link.Template)
		}
	}
	fmt.Println(s.Err(), s.Warnings())
	// Output:
	// https://example.com/lookup?v=2&uri={uri}
	// <nil> bare-ampersand
}

func ExampleScanner_Decode() {
	s := scan.NewBytes([]byte(`{"subject": "acct:alice@example.com", "links": [{"rel": "self"}]}`))
	defer s.Release()
	var doc model.Document
	if err := s.Decode(&doc); err == nil {
		fmt.Println(doc.Descriptors[0].Subject.Value, doc.Descriptors[0].Links[0].Rel)
	}
	// Output: acct:alice@example.com self
}

func ExampleError() {
	s := scan.NewBytes([]byte("<!DOCTYPE html><html><body>Welcome"))
	defer s.Release()
	fmt.Println(s.Next(), errors.Is(s.Err(), scan.ErrNotDescriptor))
	fmt.Println(s.Err())
	// Output:
	// false true
	// line 1, column 16: not-descriptor: the input starts with the element "html"
}

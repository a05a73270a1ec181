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

// A loop may stop at any event. The rest of the document is then not checked.
func ExampleScanner_All() {
	s := scan.NewBytes([]byte(`{"subject": "acct:alice@example.com", "links": [{"rel": "self"}, {"rel": "cut o`))
	defer s.Release()
	for e := range s.All() {
		if fmt.Println(e.Kind); e.Kind == model.KindLink {
			break
		}
	}
	fmt.Println(s.Err())
	// Output:
	// descriptor
	// subject
	// link
	// <nil>
}

func ExampleParse() {
	doc, err := scan.Parse([]byte(`<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
		<Subject>acct:alice@example.com</Subject></XRD>`))
	fmt.Println(doc.Subject(), err)
	// Output: acct:alice@example.com <nil>
}

func ExampleOptions() {
	damaged := []byte(`{"subject": "acct:alice@example.com",}`)
	for _, options := range []scan.Options{{}, {Strict: true}} {
		s := options.NewBytes(damaged)
		err := s.Decode(new(model.Document))
		fmt.Println(s.Warnings().Names(), errors.Is(err, scan.ErrSyntax))
		s.Release()
	}
	// Output:
	// [trailing-comma] false
	// [] true
}

package model_test

import (
	"fmt"

	"github.com/xrdscan/xrdscan/model"
)

func ExampleDocument_Append() {
	doc := model.Document{Descriptors: []model.Descriptor{{
		Links: []model.Link{{Rel: model.Text("lrdd"), Template: model.Text("https://example.com/lookup?v=2&uri={uri}")}},
	}}}
	out, losses, err := doc.Append(nil, model.FormatXRD)
	fmt.Println(string(out), losses, err)
	// Output:
	// <?xml version="1.0" encoding="UTF-8"?>
	// <XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
	//   <Link rel="lrdd" template="https://example.com/lookup?v=2&amp;uri={uri}"/>
	// </XRD>
	//  [] <nil>
}

func ExampleValidate() {
	doc := model.Document{Descriptors: []model.Descriptor{{Subject: model.Leaf{Value: model.Text("alice@example.com")}}}}
	for _, f := range model.Validate(&doc) {
		fmt.Printf("%s: %s (%s)\n", f.Severity, f.Message, f.Section)
	}
	// Output: error: Subject "alice@example.com" is not an absolute URI (XRD CD01 2.1.3)
}

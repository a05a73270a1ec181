package model_test

import (
	"database/sql/driver"
	"fmt"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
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

// An event is borrowed from its scanner, so a link that is kept must be cloned.
func ExampleLink_Clone() {
	s := scan.NewBytes([]byte(`{"links": [{"rel": "self"}, {"rel": "avatar"}]}`))
	var links []*model.Link
	for e := range s.All() {
		if e.Kind == model.KindLink {
			links = append(links, e.Link.Clone())
		}
	}
	s.Release()
	fmt.Println(links[0].Rel, links[1].Rel)
	// Output: self avatar
}

// database/sql takes a Text for bytes, which SQLite stores as a BLOB. Pass its String.
func ExampleText_String() {
	href := model.Text("https://example.com/alice")
	for _, argument := range []any{href, href.String()} {
		value, _ := driver.DefaultParameterConverter.ConvertValue(argument)
		fmt.Printf("%T\n", value)
	}
	// Output:
	// []uint8
	// string
}

func ExampleText_Time() {
	fmt.Println(model.Text("2030-01-01T09:00:00+09:00").Time())
	// Output: 2030-01-01 00:00:00 +0000 UTC true
}

func ExampleEvent_AppendJSON() {
	e := model.Event{Kind: model.KindLink, Link: model.Link{Rel: model.Text("self"), Href: model.Text("https://example.com/alice")}}
	fmt.Printf("%s\n", e.AppendJSON(nil))
	// Output: {"kind":"link","rel":"self","href":"https://example.com/alice"}
}

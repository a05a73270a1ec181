// Package model holds the plain data of XRD, XRDS and JRD documents, and
// writes and validates it.
//
// One family of structs serves every dialect, as events and as documents. An
// [Event] from a scanner is borrowed; [Event.Clone] makes it the caller's. A
// [Document] owns everything in it:
//
//	var doc model.Document
//	err := scanner.Decode(&doc)
//	for _, d := range doc.Descriptors {
//		for _, link := range d.Links {
//			fmt.Println(link.Rel, link.Href)
//		}
//	}
//
// With encoding/json, events and documents marshal to readable objects that
// unmarshal to the same values. For the JRD wire format, use
// [Document.Append].
package model

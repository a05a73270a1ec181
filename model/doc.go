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
// Values are of the type [Text], which is a []byte. database/sql passes that to
// a driver as a BLOB, so give it [Text.String] instead. They are also whatever a
// server has sent: a URL among them is untrusted, and may be private.
//
// With encoding/json, events and documents marshal to readable objects that
// unmarshal to the same values. For the JRD wire format, use
// [Document.Append].
package model

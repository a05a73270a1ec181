// Package selector finds the links and services that a program wants, by the
// rules of each dialect, and reads no more of a document than it must.
//
//	lrdd := selector.Rel("lrdd") // built once, shared between goroutines
//
//	s := scan.New(body)
//	defer s.Release()
//	link, err := selector.FirstLink(s, lrdd)
//
// Every function takes a live scanner or a decoded document, with the same
// result. From a scanner, results are borrowed like its events, and an iterator
// leaves an error in the scanner's Err.
//
// A scanner does not rewind. A second [FirstLink] on it goes on from where the
// first has stopped, and misses the links before that. To ask several questions,
// use [AppendFirstLinks], or select from a document of [scan.Parse].
//
// A URL from a descriptor is untrusted: it may have any scheme, or lead to a
// private address. Package discover has a transport that refuses those addresses.
//
// Once an answer is certain, nothing more is read, and the unread rest of the
// document is not checked: it may be ill-formed or cut short.
package selector

package warc

import (
	"bytes"
	"errors"
	"slices"

	"github.com/xrdscan/xrdscan/internal/mediatype"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// isPage knows the usual start of an HTML page, which spares the scanner making an
// error to say the same.
func isPage(start []byte) bool {
	start = trimSpace(start)
	if hasPrefixFold(start, "<!DOCTYPE html") {
		_, start, _ = bytes.Cut(start, []byte(">"))
		start = trimSpace(start)
	}
	return hasPrefixFold(start, "<html>") || hasPrefixFold(start, "<html ")
}

// judge tells from what the scanner has made of a body what kind it is.
func (e *examiner) judge() Kind {
	descriptors, err := e.document.Descriptors, e.capture.Err
	for i := range descriptors {
		if d := &descriptors[i]; d.Dialect != model.DialectJRD || e.isJRD(d) {
			return Descriptor
		}
	}
	switch {
	case err == nil || errors.Is(err, scan.ErrNotDescriptor):
		return Other
	case errors.Is(err, scan.ErrIO) && e.hasType(opaqueTypes):
		return Other
	case errors.Is(err, scan.ErrIO):
		return Unreadable
	case e.hasType(jrdTypes) || e.hasType(xrdTypes) || hasDescriptorURL(e.capture.URL) || hasDescriptorRoot(e.body.kept):
		return Descriptor // though the scanner has not come as far as to say so
	}
	return Other
}

var (
	jrdTypes = []string{"application/jrd+json", "application/xrd+json"}
	xrdTypes = []string{"application/xrd+xml", "application/xrds+xml"}
	// Browsers archive these decoded and keep the label, and what is not text cannot
	// be told from a corrupt coding.
	opaqueTypes = []string{"image/", "font/", "audio/", "video/", "application/font", "application/x-font",
		"application/vnd.ms-fontobject", "application/wasm", "application/pdf"}
)

func (e *examiner) hasType(types []string) bool {
	return slices.ContainsFunc(types, func(t string) bool { return mediatype.Is(e.response.contentType, t) })
}

// isJRD asks more of JSON than the scanner does. At an arbitrary URL, a member named
// "links", "properties" or "subject" is most often some other API's.
func (e *examiner) isJRD(d *model.Descriptor) bool {
	subject := d.Subject.Value
	oneWord := bytes.IndexByte(subject, ' ') < 0
	if oneWord && bytes.IndexByte(subject, ':') >= 0 || e.hasType(jrdTypes) || hasDescriptorURL(e.capture.URL) {
		return true
	}
	bareAccount := oneWord && bytes.IndexByte(subject, '@') >= 0 // as Nextcloud writes it
	_, wellKnown := wellKnownName(e.capture.URL)
	return (bareAccount || wellKnown) && slices.ContainsFunc(d.Links, func(l model.Link) bool { return l.Rel != nil })
}

// wellKnownName returns what follows "/.well-known/" in the path of a URL (RFC 8615).
func wellKnownName(url []byte) (name []byte, ok bool) {
	if end := bytes.IndexAny(url, "?#"); end >= 0 {
		url = url[:end]
	}
	_, name, ok = bytes.Cut(url, []byte("/.well-known/"))
	return bytes.TrimSuffix(name, []byte("/")), ok
}

func hasDescriptorURL(url []byte) bool {
	switch name, _ := wellKnownName(url); string(name) {
	case "host-meta", "host-meta.json", "webfinger", "nodeinfo":
		return true
	}
	return false
}

// hasDescriptorRoot reports whether the first element in some XML is an XRD or XRDS.
func hasDescriptorRoot(text []byte) bool {
	for tag := range bytes.SplitSeq(text, []byte("<")) {
		name := tag
		if end := bytes.IndexAny(tag, " \t\r\n/>"); end >= 0 {
			name = tag[:end]
		}
		if len(name) == 0 || name[0] == '?' || name[0] == '!' || name[0] >= 0x80 {
			continue
		}
		local := name[bytes.LastIndexByte(name, ':')+1:]
		return bytes.EqualFold(local, []byte("XRD")) || bytes.EqualFold(local, []byte("XRDS"))
	}
	return false
}

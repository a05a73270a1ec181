package warc

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"sync"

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
	case e.seemsDescriptor():
		return Descriptor
	}
	return Other
}

// seemsDescriptor judges a text that the scanner has given up on before it could say what it
// is: XML by the name of its root, and JSON by having a URI as its subject. Failing those, it
// goes by the media type and the URL, unless the text is HTML.
func (e *examiner) seemsDescriptor() bool {
	const enough = 16 << 10
	start := e.body.kept[:min(len(e.body.kept), enough)]
	ascii := bytes.ReplaceAll(start, []byte{0}, nil) // in case it is UTF-16
	switch root := rootName(ascii); {
	case root == "xrd", root == "xrds", root == "" && uriSubject().Match(ascii):
		return true
	case root == "html":
		return false
	}
	return e.hasType(jrdTypes) || e.hasType(xrdTypes) || hasDescriptorURL(e.capture.URL)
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
	oneWord := len(subject) > 0 && bytes.IndexByte(subject, ' ') < 0
	isURI := oneWord && bytes.IndexByte(subject, ':') >= 0 || hasPrefixFold(subject, "acct:")
	if isURI || e.hasType(jrdTypes) || hasDescriptorURL(e.capture.URL) {
		return true
	}
	_, wellKnown := wellKnownName(e.capture.URL)
	return (oneWord || wellKnown) && slices.ContainsFunc(d.Links, func(l model.Link) bool { return l.Rel != nil })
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

// rootName returns the local name of a text's doctype or else of its first element, in lower case.
func rootName(text []byte) string {
	isJSON := bytes.HasPrefix(trimSpace(text), []byte("{"))
	name := firstName().FindSubmatch(comment().ReplaceAll(text, nil))
	if name == nil || isJSON {
		return ""
	}
	return string(bytes.ToLower(name[1]))
}

var (
	comment    = lazyRegexp(`(?s)<!--.*?(?:-->|$)`)
	firstName  = lazyRegexp(`<(?:(?i:!DOCTYPE)\s+)?(?:[\w.-]+:)?([\w.-]+)`)
	uriSubject = lazyRegexp(`"subject"\s*:\s*"(?:acct:|[a-z][a-z0-9+.-]*:[^" ]*(?:"|$))`)
)

func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

package detect

import (
	"bytes"

	"github.com/xrdscan/xrdscan/internal/format/mediatype"
)

// Hints are what the URL and the media type of a response say of its body.
type Hints struct {
	jrdType, xrdType bool
	wellKnown        bool // the URL is under /.well-known/ (RFC 8615)
	descriptorURL    bool // it is that of host-meta, WebFinger or NodeInfo
}

// HintsOf returns the hints in the path of a URL, without its query, and in a Content-Type.
func HintsOf[T string | []byte](path T, contentType string) (h Hints) {
	const directory = "/.well-known/"
	if mediatype.Is(contentType, "application/") {
		subtype := contentType[len("application/"):]
		h.jrdType = startsWithFold(subtype, "jrd+json") || startsWithFold(subtype, "xrd+json")
		h.xrdType = startsWithFold(subtype, "xrd+xml") || startsWithFold(subtype, "xrds+xml")
	}
	for i := 0; i+len(directory) <= len(path) && !h.wellKnown; i++ {
		if path[i+1] != '.' || string(path[i:i+len(directory)]) != directory {
			continue
		}
		name := path[i+len(directory):]
		if len(name) > 0 && name[len(name)-1] == '/' {
			name = name[:len(name)-1]
		}
		h.wellKnown = true
		for _, known := range [...]string{"host-meta", "host-meta.json", "webfinger", "nodeinfo"} {
			h.descriptorURL = h.descriptorURL || len(name) == len(known) && string(name) == known
		}
	}
	return h
}

// NamesDescriptor reports whether the URL or the media type is that of a descriptor.
func (h Hints) NamesDescriptor() bool { return h.jrdType || h.xrdType || h.descriptorURL }

// IsJRD is the rule by which JSON that has a JRD's members counts as a JRD. At an arbitrary
// URL, a member named "links", "properties" or "subject" is most often some other API's.
// hasRel says whether any link has a rel.
func (h Hints) IsJRD(subject []byte, hasRel bool) bool {
	oneWord := len(subject) > 0 && bytes.IndexByte(subject, ' ') < 0
	isURI := oneWord && bytes.IndexByte(subject, ':') >= 0 || startsWithFold(subject, "acct:")
	return isURI || h.jrdType || h.descriptorURL || hasRel && (oneWord || h.wellKnown)
}

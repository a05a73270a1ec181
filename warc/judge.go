package warc

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"sync"

	"github.com/xrdscan/xrdscan/internal/format/detect"
	"github.com/xrdscan/xrdscan/internal/format/mediatype"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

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
	return e.hints().NamesDescriptor()
}

// opaqueTypes are those that browsers archive decoded while keeping the label of the coding.
// They are not text, so they cannot be told from a corrupt coding.
var opaqueTypes = []string{"image/", "font/", "audio/", "video/", "application/font", "application/x-font",
	"application/vnd.ms-fontobject", "application/wasm", "application/pdf"}

func (e *examiner) hasType(types []string) bool {
	return slices.ContainsFunc(types, func(t string) bool { return mediatype.Is(e.response.contentType, t) })
}

// hints returns what the capture's URL and media type say.
func (e *examiner) hints() detect.Hints {
	url := e.capture.URL
	if end := bytes.IndexAny(url, "?#"); end >= 0 {
		url = url[:end]
	}
	return detect.HintsOf([]byte(url), e.response.contentType)
}

func (e *examiner) isJRD(d *model.Descriptor) bool {
	hasRel := slices.ContainsFunc(d.Links, func(l model.Link) bool { return l.Rel != nil })
	return e.hints().IsJRD(d.Subject.Value, hasRel)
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

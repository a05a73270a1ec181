package discover

import (
	"bytes"
	"net/http"
	"net/url"
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/body/coding"
	"github.com/xrdscan/xrdscan/internal/format/detect"
)

// IsDescriptor reports whether a response is worth scanning. It is for a crawler that sees every
// response, almost none of which is a descriptor. The URL and the header may be nil. The body may
// be only the start of the whole; 8 KiB is enough.
//
// The answer is true for XRD and XRDS, however damaged or encoded, and whatever the URL and the
// media type. Many APIs have a member named "links", so JSON needs one of these signs of a JRD:
//
//   - a subject that is a URI;
//   - the media type application/jrd+json or application/xrd+json;
//   - the well-known URL of host-meta, WebFinger or NodeInfo;
//   - a link with a rel, and either another URL under /.well-known/ or a subject of one word.
//
// When in doubt, as for a body that is still compressed, the answer is true, and the scanner
// decides. Brotli and bare deflate have no signature, so they are suspected only with a
// Content-Encoding other than gzip, or with a descriptor's URL or media type.
//
// IsDescriptor looks at no more than 16 KiB, neither changes nor keeps the body, and never
// allocates.
func IsDescriptor(u *url.URL, header http.Header, body []byte) bool {
	var path string
	if u != nil {
		path = u.Path
	}
	hints := detect.HintsOf(path, firstValue(header, "Content-Type"))
	return mayBeCompressed(header, body, hints) || detect.MayBeDescriptor(body, charsetOf(header), hints)
}

// mayBeCompressed reports whether [NewScanner] may find a content coding to undo. Brotli and bare
// deflate have no signature, so they are suspected only if the header or the hints give a reason.
func mayBeCompressed(header http.Header, body []byte, hints detect.Hints) bool {
	if len(body) < 2 {
		return false
	}
	isGzip := bytes.HasPrefix(body, []byte("\x1f\x8b"))
	isZlib := body[0]&0x8F == 8 && (int(body[0])<<8|int(body[1]))%31 == 0 // RFC 1950 2.2
	suspected := isZlib || hints.NamesDescriptor()
	for _, label := range header["Content-Encoding"] {
		suspected = suspected || !strings.EqualFold(label, "gzip") && !strings.EqualFold(label, "identity")
	}
	return isGzip || coding.IsZstd(body) || suspected && !startsAsText(body)
}

// startsAsText reports whether the first bytes are UTF-8 without control characters, as those
// of compressed data almost never are.
func startsAsText(body []byte) bool {
	const sample = 16
	for i := 0; i < min(len(body), sample); {
		r, size := utf8.DecodeRune(body[i:])
		if r == utf8.RuneError || r < ' ' && r != '\t' && r != '\n' && r != '\r' {
			return false
		}
		i += size
	}
	return true
}

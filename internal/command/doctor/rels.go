package doctor

import (
	"slices"
	"strings"
)

const (
	relSelf      = "self"
	relLRDD      = "lrdd"
	relBOSH      = "urn:xmpp:alt-connections:xbosh"
	relWebSocket = "urn:xmpp:alt-connections:websocket"
	relNodeInfo  = "http://nodeinfo.diaspora.software/ns/schema/" // a version follows
)

var knownRels = []string{
	relSelf, relLRDD, relBOSH, relWebSocket,
	relNodeInfo + "1.0", relNodeInfo + "1.1", relNodeInfo + "2.0", relNodeInfo + "2.1", relNodeInfo + "2.2",
	"http://webfinger.net/rel/profile-page", "http://webfinger.net/rel/avatar", "http://ostatus.org/schema/1.0/subscribe",
	"http://openid.net/specs/connect/1.0/issuer", "http://microformats.org/profile/hcard",
	"http://schemas.google.com/g/2010#updates-from", "restconf",
}

// isNeeded reports whether a lookup depends on the link with this rel.
func isNeeded(rel string) bool {
	return slices.Contains([]string{relSelf, relLRDD, relBOSH, relWebSocket, "restconf"}, rel) || strings.HasPrefix(rel, relNodeInfo)
}

// checkRels reports the rels that nearly match a known one, which the document lacks.
func (e *exam) checkRels(d document) {
	for _, known := range knownRels {
		if i := d.nearMatch(known); i >= 0 && d.links(known) == nil {
			source := "RFC 8288 2.1"
			if d.url.Query().Has("resource") {
				source = "RFC 7033 4.4.4.1"
			}
			isFatal := isNeeded(known) && !strings.HasPrefix(known, relNodeInfo) // whose readers are lenient
			e.note(errorIf(isFatal), rule{"rel", source, "Write the rel exactly as " + known}, d.url,
				"the rel %q is nearly %q, but clients compare it as a string", d.Links[i].Rel, known)
		}
	}
}

// nearMatch returns the index of the first link whose rel is close to the known one, or -1.
func (d document) nearMatch(known string) int {
	for i := range d.Links {
		if rel := d.Links[i].Rel.String(); !slices.Contains(knownRels, rel) && isClose(rel, known) {
			return i
		}
	}
	return -1
}

// isClose reports whether two rels are equal but for case, scheme, padding and at most one typo. A
// different digit is no typo, since it names another version.
func isClose(a, b string) bool {
	plain := func(rel string) string {
		return strings.Trim(strings.Replace(strings.ToLower(rel), "https:", "http:", 1), " /")
	}
	for a, b = plain(a), plain(b); a != "" && b != "" && a[0] == b[0]; {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	swapped := len(a) == 2 && len(b) == 2 && a[0] == b[1] && a[1] == b[0]
	return (len(a) <= 1 && len(b) <= 1 || swapped) && !strings.ContainsAny(a+b, "0123456789")
}

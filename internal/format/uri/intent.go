package uri

import "bytes"

const (
	intentRels   = "https://w3id.org/fep/3b86/" // how the rels of Activity Intents start
	subscribeRel = "http://ostatus.org/schema/1.0/subscribe"
)

// IsIntent reports whether a link relation is that of an Activity Intent (FEP-3b86).
func IsIntent(rel []byte) bool { return bytes.HasPrefix(rel, []byte(intentRels)) }

// HrefIsTemplate reports whether a link's href holds a template. That of an Activity Intent
// may (FEP-3b86 3.2), and some servers write OStatus's subscribe link in the same way.
func HrefIsTemplate(rel, href []byte) bool {
	return (IsIntent(rel) || string(rel) == subscribeRel) && bytes.ContainsRune(href, '{')
}

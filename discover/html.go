package discover

import (
	"io"
	"net/http"

	"github.com/xrdscan/xrdscan/internal/htmlhead"
)

// YadisLocation returns the location of the Yadis document that a response names,
// as it is written, or "". It looks in the header, then in the head of an HTML
// body, whose codings it undoes as [NewScanner] does. It stops reading soon after
// the head, or at 1 MiB. The body may be nil.
func YadisLocation(header http.Header, body io.Reader) (string, error) {
	if location := headerLocation(header); location != "" || body == nil {
		return location, nil
	}
	page := decodeUpTo(header, body, defaultMaxBody)
	defer page.Return()
	return htmlhead.Location(page, charsetOf(header), defaultMaxBody)
}

// head is what discovery wants from the head of a page.
type head htmlhead.Head

// readHead reads a page until its head has ended, or the limit is reached.
func readHead(body io.Reader, label string, limit int64) (head, error) {
	h, err := htmlhead.Read(body, label, limit)
	return head(h), err
}

func (h head) location() string { return htmlhead.Head(h).Location() }

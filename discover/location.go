package discover

import (
	"io"
	"net/http"
)

// YadisLocation returns the location of the Yadis document that a response names,
// as it is written, or "". It looks in the header, then in the head of an HTML
// body, of which it reads at most 1 MiB. The body may be nil.
func YadisLocation(header http.Header, body io.Reader) (string, error) {
	if location := headerLocation(header); location != "" || body == nil {
		return location, nil
	}
	page, err := readHead(decode(header, body), charsetOf(header), defaultMaxBody)
	if location := page.location(); location != "" {
		return location, nil
	}
	return "", err
}

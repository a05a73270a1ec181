package discover

import (
	"io"
	"net/http"

	"github.com/xrdscan/xrdscan/internal/body/htmlhead"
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

// head holds the Yadis location and the OpenID links from the head of an HTML page.
type head htmlhead.Head

// readHead reads a page until its head has ended or the limit is reached, and closes it.
// With an error it returns what came before that.
func (l *lookup) readHead(d *download) (head, error) {
	var (
		h   htmlhead.Head
		err error
	)
	read := func(c *content) { h, err = htmlhead.Read(c, d.charset, l.options.MaxBodyBytes) }
	l.parseAsItArrives(d, read)
	d.close()
	var text int64
	for _, value := range h {
		text += int64(len(value))
	}
	if text > 0 {
		h = nil           // free it while reserve waits; it is parsed again below
		const escaped = 3 // percent-encoding may triple a value
		if err := l.reserve(textWeight*escaped*text, &d.url, d.status); err != nil {
			return nil, err
		}
		l.parse(&d.payload, read)
	}
	return head(h), err
}

func (h head) location() string { return htmlhead.Head(h).Location() }

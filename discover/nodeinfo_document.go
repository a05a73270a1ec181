package discover

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/format/charset"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/scan"
)

// NodeInfo is what a server says of itself. All of it but Server is the server's own claim.
type NodeInfo struct {
	Software string // such as "mastodon"; never empty
	Version  string // of the software; empty if the server hides it
	// Document is the whole NodeInfo document, a JSON object in UTF-8. Servers stray
	// far from the schema, so expect any type in any other member.
	Document json.RawMessage

	// Server is the host that has served the document, after redirects and delegation, in
	// one spelling: lower-case ASCII, without a last dot or the default port.
	Server string
	// Users, ActiveMonth and Posts are usage.users.total, usage.users.activeMonth and
	// usage.localPosts. Each is nil unless the document has a whole number from 0 to 2^53
	// there, which may be written as a string.
	Users, ActiveMonth, Posts *int64
	// OpenRegistrations is nil unless the document says true or false.
	OpenRegistrations *bool
}

// getNodeInfo fetches the document that a link of the index points to.
func (l *lookup) getNodeInfo(req request) (*Result, error) {
	req.accept = onlyJSON
	req.purpose = "NodeInfo"
	x, err := l.do(req)
	if err != nil {
		return nil, err
	}
	defer x.close()
	return l.readNodeInfo(x.content)
}

// readNodeInfo returns a result with the NodeInfo in a download. Like read, it measures
// the document before it keeps it.
func (l *lookup) readNodeInfo(d *download) (*Result, error) {
	r := &Result{URL: new(d.url), Status: d.status}
	var (
		size int
		err  error
	)
	l.parseAsItArrives(d, func(c *content) {
		var object []byte
		object, r.Warnings, err = readObject(c, d.charset, l.options.MaxBodyBytes)
		size = len(object)
	})
	if err != nil {
		return nil, failure(r.URL, r.Status, err)
	}
	d.close()
	if err := l.reserve(textWeight*int64(size), r.URL, r.Status); err != nil {
		return nil, err
	}
	l.parse(&d.payload, func(c *content) {
		object, _, _ := readObject(c, d.charset, l.options.MaxBodyBytes) // it has succeeded above
		r.NodeInfo = parseNodeInfo(object)
	})
	if r.NodeInfo.Software == "" {
		return nil, failure(r.URL, r.Status, notNodeInfo("it names no software"))
	}
	r.NodeInfo.Server = target.Server(r.URL)
	return r, nil
}

// readObject returns the JSON object in a body, as UTF-8. Servers that put junk around a JRD do so
// around NodeInfo too, so it makes the same repairs as a scanner.
func readObject(body *content, label string, limit int64) (object []byte, warnings scan.Warnings, err error) {
	if _, known := charset.Lookup(label); label != "" && !known {
		label, warnings = "", scan.WarnUnknownCharset
	}
	raw, readErr := io.ReadAll(io.LimitReader(body, max(limit, limit+1))) // the sum may overflow
	if readErr != nil && !body.BrokeOff(readErr) {
		return nil, 0, readErr
	}
	if objectStart(bytes.TrimSpace(raw)) >= 0 && charset.OutranksLabel(raw) {
		label = "utf-8" // ToUTF8 does not look for JSON after junk
	}
	text, err := charset.ToUTF8(raw, label)
	if err != nil {
		return nil, 0, cmp.Or[error](readErr, notNodeInfo(err.Error()))
	}
	text = bytes.TrimSpace(text)
	start := objectStart(text)
	object, err = firstJSONValue(text[max(start, 0):])
	switch {
	case readErr != nil && (start < 0 || err != nil):
		return nil, 0, readErr
	case readErr != nil:
		warnings |= scan.WarnUnfinishedBody
	case start < 0, start > 0 && err != nil: // a page may have braces
		return nil, 0, notNodeInfo("it is not a JSON object")
	case err != nil && int64(len(raw)) > limit:
		return nil, 0, fmt.Errorf("%w: the document has more than %d bytes", scan.ErrLimit, limit)
	case err != nil:
		return nil, 0, because(ReasonDamaged, fmt.Errorf("the NodeInfo document is damaged: %w", err))
	}
	if start > 0 {
		warnings |= scan.WarnJunkBeforeRoot
	}
	if start+len(object) < len(text) {
		warnings |= scan.WarnJunkAfterRoot
	}
	if !utf8.Valid(object) {
		object, warnings = strayBytesAsWindows1252(object), warnings|scan.WarnBadEncoding
	}
	return object, warnings, nil
}

// objectStart returns the index of the brace that opens a text's JSON object, or -1.
func objectStart(text []byte) int {
	const mostJunk = 4 << 10
	if bytes.HasPrefix(text, []byte("{")) {
		return 0
	}
	for i, c := range text[:min(len(text), mostJunk)] {
		if c == '{' && bytes.HasPrefix(bytes.TrimSpace(text[i+1:]), []byte(`"`)) {
			return i
		}
	}
	return -1
}

func firstJSONValue(text []byte) (value json.RawMessage, err error) {
	err = json.NewDecoder(bytes.NewReader(text)).Decode(&value)
	return value, err
}

func strayBytesAsWindows1252(text []byte) (valid []byte) {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charset.Windows1252(text[0])
		}
		valid, text = utf8.AppendRune(valid, r), text[size:]
	}
	return valid
}

// notNodeInfo is the error for a body that is something else.
type notNodeInfo string

func (why notNodeInfo) Error() string { return "no NodeInfo document: " + string(why) }
func (notNodeInfo) Unwrap() error     { return NotDescriptor }

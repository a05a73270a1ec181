package discover

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/internal/charset"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// NodeInfo is what a server says of itself. All of it is the server's own text.
type NodeInfo struct {
	Software string // such as "mastodon"; never empty
	Version  string // of the software; empty if the server hides it
	// Document is the whole NodeInfo document, a JSON object in UTF-8. Servers stray
	// far from the schema, so expect any type in any other member.
	Document json.RawMessage
}

// getNodeInfo fetches the document that a link of the index points to.
func (l *lookup) getNodeInfo(link *model.Link) (*Result, error) {
	req, err := requestFor(link)
	if err != nil {
		return nil, err
	}
	req.accept = onlyJSON
	x, err := l.do(req)
	if err != nil {
		return nil, err
	}
	defer x.close()
	r := &Result{URL: x.Request.URL, Status: x.StatusCode}
	label := charsetOf(x.Header)
	if _, known := charset.Lookup(label); label != "" && !known {
		label, r.Warnings = "", scan.WarnUnknownCharset
	}
	if err := r.readNodeInfo(x.content, label, l.options.MaxBodyBytes); err != nil {
		return nil, failure(r.URL, r.Status, err)
	}
	return r, nil
}

// readNodeInfo sets the result's NodeInfo. The programs that put junk around a JRD
// put it around this document too, so it makes those repairs as a scanner does.
func (r *Result) readNodeInfo(body io.Reader, label string, limit int64) error {
	raw, err := io.ReadAll(io.LimitReader(body, max(limit, limit+1))) // the sum may overflow
	if err != nil {
		return err
	}
	text, err := charset.ToUTF8(raw, label)
	if err != nil {
		return notNodeInfo(err.Error())
	}
	text = bytes.TrimSpace(text)
	start := objectStart(text)
	object, err := firstJSONValue(text[max(start, 0):])
	switch {
	case start < 0, start > 0 && err != nil: // a page may have braces
		return notNodeInfo("it is not a JSON object")
	case err != nil && int64(len(raw)) > limit:
		return fmt.Errorf("%w: the document has more than %d bytes", scan.ErrLimit, limit)
	case err != nil:
		return because(ReasonDamaged, fmt.Errorf("the NodeInfo document is damaged: %w", err))
	}
	if start > 0 {
		r.Warnings |= scan.WarnJunkBeforeRoot
	}
	if start+len(object) < len(text) {
		r.Warnings |= scan.WarnJunkAfterRoot
	}
	if !utf8.Valid(object) {
		object, r.Warnings = strayBytesAsWindows1252(object), r.Warnings|scan.WarnBadEncoding
	}
	r.NodeInfo, err = parseNodeInfo(object)
	return err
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

func parseNodeInfo(text []byte) (*NodeInfo, error) {
	// Maps, since a struct would also take members whose names differ in case.
	var document, software map[string]json.RawMessage
	_ = json.Unmarshal(text, &document)                 // it has been read as an object before
	_ = json.Unmarshal(document["software"], &software) // if it is no object, it has no name
	info := &NodeInfo{Software: scalar(software["name"]), Version: scalar(software["version"]), Document: text}
	if info.Software == "" {
		return nil, notNodeInfo("it names no software")
	}
	return info, nil
}

// scalar returns a JSON string's value, a number as it is written, or else "".
func scalar(value json.RawMessage) string {
	var text string
	if json.Unmarshal(value, &text) == nil {
		return text
	}
	var number json.Number
	_ = json.Unmarshal(value, &number)
	return number.String()
}

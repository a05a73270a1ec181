package discover

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"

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
	if r.NodeInfo, err = readNodeInfo(x.content, label, l.options.MaxBodyBytes); err != nil {
		return nil, failure(r.URL, r.Status, err)
	}
	return r, nil
}

func readNodeInfo(body io.Reader, label string, limit int64) (*NodeInfo, error) {
	raw, err := io.ReadAll(io.LimitReader(body, max(limit, limit+1))) // the sum may overflow
	if err != nil {
		return nil, err
	}
	text, err := charset.ToUTF8(raw, label)
	if err != nil {
		return nil, notNodeInfo(err.Error())
	}
	text = bytes.ToValidUTF8(bytes.TrimSpace(text), []byte("\uFFFD"))
	switch {
	case !bytes.HasPrefix(text, []byte("{")):
		return nil, notNodeInfo("it is not a JSON object")
	case int64(len(raw)) > limit:
		return nil, fmt.Errorf("%w: the document has more than %d bytes", scan.ErrLimit, limit)
	}
	return parseNodeInfo(text)
}

// notNodeInfo is the error for a body that is something else.
type notNodeInfo string

func (why notNodeInfo) Error() string { return "no NodeInfo document: " + string(why) }
func (notNodeInfo) Unwrap() error     { return NotDescriptor }

func parseNodeInfo(text []byte) (*NodeInfo, error) {
	// Maps, since a struct would also take members whose names differ in case.
	var document, software map[string]json.RawMessage
	if err := json.Unmarshal(text, &document); err != nil {
		return nil, because(ReasonDamaged, fmt.Errorf("the NodeInfo document is damaged: %w", err))
	}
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

package stored

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/valyala/fastjson"

	"github.com/xrdscan/xrdscan/discover"
)

// outcomeStart is how the command starts every line of JSON Lines.
const outcomeStart = `{"kind":"outcome","input":"`

// readJSON reads a line that is a JSON object. Any object with an input and an outcome is an outcome.
func (r *Reader) readJSON(text []byte) bool {
	if text[0] != '{' {
		return false
	}
	v, err := r.json.ParseBytes(text)
	if err != nil {
		if v, err = r.json.ParseBytes(withoutNodeInfo(text)); err != nil {
			return false
		}
	}
	input := cmp.Or(v.Get("input"), v.Get("host")) // the JetStream program's first release has only the second
	outcome, kind := discover.Outcome(v.GetStringBytes("outcome")), v.GetStringBytes("kind")
	if input == nil || input.Type() != fastjson.TypeString || !isOutcome(outcome) || kind != nil && string(kind) != "outcome" {
		return true
	}
	l := &r.line
	l.Kind, l.Input, l.Outcome = Outcome, string(input.GetStringBytes()), outcome
	for name, field := range l.texts {
		*field = string(v.GetStringBytes(name))
	}
	l.inferDetail(v.GetStringBytes("message"))
	l.Unconfirmed = v.GetBool("unconfirmed")
	// Lines that are older than these two members have the numbers in the server's document.
	users := v.Get("nodeinfo", "usage", "users")
	l.Users = claimIn(cmp.Or(v.Get("users"), users.Get("total")))
	l.ActiveMonth = claimIn(cmp.Or(v.Get("active_month"), users.Get("activeMonth")))
	l.addRelsAndTypes(v)
	return true
}

// texts yields the fields that are plain texts, by their name in both formats.
func (r *Record) texts(yield func(name string, field *string) bool) {
	_ = yield("reason", &r.Reason) && yield("detail", &r.Detail) && yield("time", &r.Time) && yield("url", &r.URL) &&
		yield("software", &r.Software) && yield("version", &r.Version) && yield("server", &r.Server)
}

func (r *Record) addRelsAndTypes(line *fastjson.Value) {
	items := line.GetArray("events")
	if items == nil { // as in the JetStream program's first release
		for _, d := range line.GetArray("document", "descriptors") {
			items = append(append(items, d.GetArray("links")...), d.GetArray("services")...)
		}
	}
	for _, item := range items {
		if kind := string(item.GetStringBytes("kind")); kind != "" && kind != "link" && kind != "service" {
			continue
		}
		if rel := item.GetStringBytes("rel"); len(rel) > 0 {
			r.Rels = append(r.Rels, string(rel))
		}
		if t := item.GetStringBytes("type"); len(t) > 0 {
			r.MediaTypes = append(r.MediaTypes, string(t))
		}
		for _, t := range item.GetArray("types") {
			r.ServiceTypes = append(r.ServiceTypes, string(t.GetStringBytes("value")))
		}
	}
}

// withoutNodeInfo returns an object without the one member that may be nested more deeply than
// fastjson allows, or nil if the text is no object.
func withoutNodeInfo(text []byte) []byte {
	var members map[string]json.RawMessage
	if json.Unmarshal(text, &members) != nil {
		return nil
	}
	delete(members, "nodeinfo")
	text, _ = json.Marshal(members) // they have just been parsed
	return text
}

func claimIn(v *fastjson.Value) Claim {
	switch {
	case v == nil:
		return Claim{}
	case v.Type() == fastjson.TypeString:
		return parseClaim(string(v.GetStringBytes()))
	}
	return parseClaim(v.String())
}

// parseClaim accepts the same numbers as [discover.NodeInfo]: whole ones from 0 to 2^53.
func parseClaim(text string) Claim {
	if text == "" {
		return Claim{}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || n < 0 || n > 1<<53 || n != float64(int64(n)) {
		return Claim{}
	}
	return Claim{int64(n), true}
}

// isCutJSON reports whether a line is the start of an outcome, and nothing else.
func isCutJSON(text []byte, isEnded bool) bool {
	if !startsLike(text, outcomeStart) || isEnded && len(text) == 1 { // as any indented JSON starts
		return false
	}
	err := json.NewDecoder(bytes.NewReader(text)).Decode(new(json.RawMessage))
	return errors.Is(err, io.ErrUnexpectedEOF)
}

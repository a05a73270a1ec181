package discover

import (
	"encoding/json"
	"math/big"
	"regexp"
	"strings"
)

// parseNodeInfo picks the members that NodeInfo has fields for out of a JSON object.
func parseNodeInfo(object []byte) *NodeInfo {
	document := membersOf(object)
	software, usage := membersOf(document["software"]), membersOf(document["usage"])
	users := membersOf(usage["users"])
	info := &NodeInfo{
		Software: scalar(software["name"]), Version: scalar(software["version"]), Document: object,
		Users: count(users["total"]), ActiveMonth: count(users["activeMonth"]), Posts: count(usage["localPosts"]),
	}
	if open := string(document["openRegistrations"]); open == "true" || open == "false" {
		info.OpenRegistrations = new(open == "true")
	}
	return info
}

// membersOf returns the known members of a JSON object, and none for any other value.
// It uses a map, since a struct would also take members whose names differ in case.
func membersOf(value json.RawMessage) (members map[memberName]json.RawMessage) {
	_ = json.Unmarshal(value, &members)
	return members
}

// A memberName is a name that parseNodeInfo asks for, or "" for all others. That keeps
// the map of a very wide object small.
type memberName string

func (n *memberName) UnmarshalText(name []byte) error {
	switch string(name) {
	case "software", "name", "version", "usage", "users", "total", "activeMonth", "localPosts", "openRegistrations":
		*n = memberName(name)
	default:
		*n = ""
	}
	return nil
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

// decimal matches the spellings of a count: 12, and from programs that keep it as a
// float, 12.0 or 1.2E7. Its bounds keep the arithmetic cheap.
var decimal = regexp.MustCompile(`^\d{1,20}(\.\d{1,20})?([eE]\+?\d{1,2})?$`)

// count returns the whole number in a JSON number or string, or nil.
func count(value json.RawMessage) *int64 {
	const largest = 1 << 53 // beyond which readers of JSON round
	text := strings.TrimSpace(scalar(value))
	if !decimal.MatchString(text) {
		return nil
	}
	n, _ := new(big.Rat).SetString(text) // it reads all that the pattern matches
	if !n.IsInt() || n.Cmp(big.NewRat(largest, 1)) > 0 {
		return nil
	}
	return new(n.Num().Int64())
}

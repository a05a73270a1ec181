package list

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// isJSON tells an array or an object from a line such as "[2001:db8::1]:8443".
func isJSON(text *bufio.Reader) bool {
	var seen []byte // the first two bytes that are neither white space nor digits after a bracket
	for n := 1; len(seen) < 2; n++ {
		ahead, err := text.Peek(n)
		if err != nil {
			return len(seen) > 0
		}
		c := ahead[n-1]
		isDigitWithin := len(seen) > 0 && '0' <= c && c <= '9'
		if c > ' ' && !isDigitWithin {
			seen = append(seen, c)
		}
		if len(seen) > 0 && seen[0] != '[' && seen[0] != '{' {
			return false
		}
	}
	return strings.IndexByte(`"{}[],n`, seen[1]) >= 0
}

// An object is a JSON object. Unlike a map, it keeps the order of its members, and both
// of two that have one key.
type object struct {
	keys   []string
	values []any // each an object, a []any, a string, a json.Number, a bool or nil
}

// MarshalJSON is for showing an element that names nothing.
func (o object) MarshalJSON() ([]byte, error) {
	members := map[string]any{}
	for i, key := range o.keys {
		members[key] = o.values[i]
	}
	return json.Marshal(members)
}

// decodeValue reads the next value, which is inside depth others.
func decodeValue(d *json.Decoder, depth int) (any, error) {
	token, err := d.Token()
	opening, isContainer := token.(json.Delim)
	if err != nil || !isContainer {
		return token, err
	}
	return decodeRest(d, opening, depth)
}

// decodeRest reads an array or an object after its opening bracket.
func decodeRest(d *json.Decoder, opening json.Delim, depth int) (any, error) {
	const maxDepth = 200
	if depth > maxDepth {
		return nil, errors.New("nested too deeply")
	}
	o := object{values: []any{}}
	for d.More() {
		if opening == '{' {
			key, err := d.Token()
			if err != nil {
				return nil, err
			}
			o.keys = append(o.keys, fmt.Sprint(key))
		}
		value, err := decodeValue(d, depth+1)
		if err != nil {
			return nil, err
		}
		o.values = append(o.values, value)
	}
	_, err := d.Token()
	if opening == '[' {
		return o.values, err
	}
	return o, err
}

// stringsIn returns those of the values that are strings, trimmed.
func stringsIn(values []any) (texts []string) {
	for _, value := range values {
		if text, ok := value.(string); ok {
			texts = append(texts, Trim(text))
		}
	}
	return texts
}

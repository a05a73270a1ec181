package list

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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
	o, err := decodeRest(d, opening, depth)
	if opening == '[' {
		return o.values, err
	}
	return o, err
}

// decodeRest reads an object, or the values of an array, after the opening bracket.
func decodeRest(d *json.Decoder, opening json.Delim, depth int) (object, error) {
	const maxDepth = 200
	if depth > maxDepth {
		return object{}, errors.New("nested too deeply")
	}
	o := object{values: []any{}}
	for d.More() {
		if opening == '{' {
			key, err := d.Token()
			if err != nil {
				return object{}, err
			}
			o.keys = append(o.keys, fmt.Sprint(key))
		}
		value, err := decodeValue(d, depth+1)
		if err != nil {
			return object{}, err
		}
		o.values = append(o.values, value)
	}
	_, err := d.Token()
	return o, err
}

// stringsIn returns the keys and the strings in a value, at any depth.
func stringsIn(value any) (texts []string) {
	switch value := value.(type) {
	case string:
		return []string{value}
	case object:
		return append(stringsIn(value.values), value.keys...)
	case []any:
		for _, element := range value {
			texts = append(texts, stringsIn(element)...)
		}
	}
	return texts
}

// A mender reads JSON. In JSON Lines, it makes an object of each line that is no JSON,
// so that the line is one bad entry and the decoder goes on.
type mender struct {
	text    *bufio.Reader
	isLines bool   // the text starts with "{", and no value has spanned lines so far
	line    []byte // what is left of the current one
	number  int    // of that line
}

func (m *mender) Read(p []byte) (n int, err error) {
	if len(m.line) == 0 {
		if !m.isLines {
			n, err = m.text.Read(p)
			return copy(p, bytes.ReplaceAll(p[:n], []byte{endOfFile}, []byte(" "))), err
		}
		if m.line, err = m.text.ReadBytes('\n'); len(m.line) == 0 {
			return 0, err
		}
		m.number++
		m.mend(Trim(string(m.line)))
	}
	n = copy(p, m.line)
	m.line = m.line[n:]
	return n, nil
}

func (m *mender) mend(line string) {
	values := strings.TrimSuffix(line, ",") // which may have been cut out of an array
	var err error
	for d := json.NewDecoder(strings.NewReader(values)); err == nil; {
		err = d.Decode(new(json.RawMessage))
	}
	switch {
	case errors.Is(err, io.EOF) && (values == "" || strings.ContainsAny(line[:1], "{[")):
		m.line = []byte(values + "\n")
	case errors.Is(err, io.ErrUnexpectedEOF) && m.goesOn(line), m.number == 1 && m.peek() != '{':
		m.isLines = false
	default:
		m.line, _ = json.Marshal(map[string]string{fmt.Sprint("line ", m.number): line}) // which cannot fail
	}
}

// goesOn reports whether an unfinished line is the start of a longer value, or the end of
// a file that was cut short.
func (m *mender) goesOn(line string) bool {
	return strings.ContainsAny(line[len(line)-1:], "{[,") || m.peek() <= ' '
}

// peek returns the first byte of the next line, or 0.
func (m *mender) peek() byte {
	if next, err := m.text.Peek(1); err == nil {
		return next[0]
	}
	return 0
}

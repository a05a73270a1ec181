package list

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
)

// isJSON tells an array or an object from a line such as "[2001:db8::1]:8443".
func isJSON(text *bufio.Reader) bool {
	var seen []byte // what is not white space, nor a first element's digits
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

// readJSON reads any number of arrays and objects. An array is read as a stream.
func readJSON(text io.Reader, put sink) error {
	d := json.NewDecoder(text)
	d.UseNumber()
	for isFirst := true; ; isFirst = false {
		token, err := d.Token()
		if err == io.EOF { //nolint:errorlint // A decoder does not wrap it.
			return nil
		}
		if err == nil {
			err = readValue(d, token, isFirst, put)
		}
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if err != nil {
			return fmt.Errorf("JSON after byte %d: %w", d.InputOffset(), err)
		}
	}
}

func readValue(d *json.Decoder, opening json.Token, isFirst bool, put sink) error {
	switch opening {
	case json.Delim('['):
		return readArray(d, put)
	case json.Delim('{'):
		return readObject(d, isFirst, put)
	}
	return errors.New("neither an array nor an object")
}

func readArray(d *json.Decoder, put sink) error {
	for d.More() {
		var element any
		if err := d.Decode(&element); err != nil {
			return err
		}
		if err := put(targetIn(element)); err != nil {
			return err
		}
	}
	_, err := d.Token()
	return err
}

// readObject reads a line of JSON Lines, or a wrapper such as {"instances": [...]}.
func readObject(d *json.Decoder, isFirst bool, put sink) error {
	object := map[string]any{}
	for d.More() {
		key, err := d.Token()
		if err != nil {
			return err
		}
		var value any
		if err := d.Decode(&value); err != nil {
			return err
		}
		object[fmt.Sprint(key)] = value
	}
	if _, err := d.Token(); err != nil {
		return err
	}
	isAlone := func() bool { return isFirst && !d.More() } // which waits for more of a pipe
	target, isNamed := namedMember(object)
	if isNamed && (!wrapsTargets(object) || !isAlone()) {
		return put(target)
	}
	lists := listsIn(object)
	if len(lists) == 0 && isAlone() {
		return errors.New(`an object with neither a list nor a member such as "domain"`)
	}
	if len(lists) == 0 {
		return put(targetIn(object))
	}
	for _, element := range slices.Concat(lists...) {
		if err := put(targetIn(element)); err != nil {
			return err
		}
	}
	return nil
}

// wrapsTargets reports whether an object has targets in a member such as "instances" or
// "data". Its "url" or "server" then says only where they are from.
func wrapsTargets(object map[string]any) bool {
	for key, value := range object {
		isListName := namesTarget(key) || slices.Contains([]string{"data", "items", "nodes", "results"}, key)
		if isListName && len(slices.Concat(listsIn(map[string]any{key: value})...)) > 0 {
			return true
		}
	}
	return false
}

// listsIn returns the arrays in an object, at any depth, that are empty or hold targets.
func listsIn(object map[string]any) (lists [][]any) {
	isTarget := func(element any) bool {
		target, ok := findTarget(element)
		return ok && looksLikeTarget(target)
	}
	for _, key := range slices.Sorted(maps.Keys(object)) {
		switch value := object[key].(type) {
		case []any:
			if len(value) == 0 || slices.ContainsFunc(value, isTarget) {
				lists = append(lists, value)
			}
		case map[string]any:
			lists = append(lists, listsIn(value)...)
		}
	}
	return lists
}

// targetIn returns an element's target. If it has none, that is the element in words
// that no lookup takes for a name, so that it still gets an outcome.
func targetIn(element any) string {
	if target, ok := findTarget(element); ok {
		return target
	}
	text, _ := json.Marshal(element) // it has come from JSON
	return "JSON " + strings.ReplaceAll(string(text), "@", `\u0040`)
}

func findTarget(element any) (string, bool) {
	switch element := element.(type) {
	case string:
		return strings.TrimSpace(element), true
	case map[string]any:
		return namedMember(element)
	case []any:
		for _, cell := range element {
			if text, ok := cell.(string); ok && looksLikeTarget(text) {
				return text, true
			}
		}
	}
	return "", false
}

// namedMember returns the string whose name ranks first among the headings.
func namedMember(object map[string]any) (target string, ok bool) {
	best := len(headings) + 1
	for _, key := range slices.Sorted(maps.Keys(object)) {
		text, isText := object[key].(string)
		rank := headingRank(key)
		if key == "name" && looksLikeTarget(text) {
			rank = len(headings)
		}
		if isText && rank >= 0 && rank < best {
			target, ok, best = strings.TrimSpace(text), true, rank
		}
	}
	return target, ok
}

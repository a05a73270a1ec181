package list

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
)

// readJSON reads any number of arrays and objects. An array is read as a stream.
func (f *file) readJSON(text io.Reader) error {
	d := json.NewDecoder(text)
	d.UseNumber()
	for isFirst := true; ; isFirst = false {
		token, err := d.Token()
		switch {
		case err == io.EOF: //nolint:errorlint // A decoder does not wrap it.
			return nil
		case err != nil:
		case token == json.Delim('['):
			err = f.readArray(d)
		case token == json.Delim('{'):
			var o object
			if o, err = decodeRest(d, '{', 0); err == nil {
				err = f.readObject(o, isFirst, func() bool { return isFirst && !d.More() })
			}
		default:
			err = errors.New("neither an array nor an object")
		}
		if errors.Is(err, io.EOF) {
			err = io.ErrUnexpectedEOF
		}
		if errors.Is(err, ErrHostColumn) {
			return err
		} else if err != nil {
			return fmt.Errorf("JSON after byte %d: %w", d.InputOffset(), err)
		}
	}
}

func (f *file) readArray(d *json.Decoder) error {
	for d.More() {
		element, err := decodeValue(d, 1)
		if err == nil {
			err = f.addAll(element, f.rowsOf(element))
		}
		if err != nil {
			return err
		}
	}
	_, err := d.Token()
	return err
}

// addAll adds the rows that a value has given.
func (f *file) addAll(value any, rows []row) error {
	hasOwnHeadings := slices.ContainsFunc(rows, func(r row) bool { return r.isRecord || r.keys != nil })
	for _, text := range stringsIn(value) {
		// A table in JSON may have its headings anywhere, so it is not known which names they reverse.
		if !hasOwnHeadings && hasReversedHeading(text) {
			return errors.New(`the list seems to be a table of reversed names, since it has "host_rev"; save it as CSV`)
		} else if f.isExclusions() && mayBeName(text) {
			f.aside(text)
		}
	}
	for _, r := range rows {
		if err := f.add(r); err != nil {
			return err
		}
	}
	return nil
}

// rowsOf returns the rows of an array's element. There is one even if it names nothing.
func (f *file) rowsOf(element any) []row {
	r := row{element: element}
	switch element := element.(type) {
	case string:
		r.cells = []string{Trim(element)}
	case []any:
		for _, value := range element {
			text, _ := value.(string)
			r.cells = append(r.cells, Trim(text))
		}
	case object:
		if rows := f.memberRows(element); rows != nil {
			return rows
		}
		if rows := keyRows(element); rows != nil && f.named == "" {
			return rows
		}
		r = recordOf(element)
	}
	if f.named == "" {
		return []row{r}
	}
	if at := f.namedIndex(); at >= 0 && at < len(r.cells) && !r.isRecord {
		return []row{{element: element, cells: r.cells[at : at+1]}}
	}
	return []row{{element: element}}
}

// recordOf returns the row of an object's strings, those with the best headings first.
func recordOf(o object) row {
	r := row{element: o, isRecord: true}
	for i, key := range o.keys {
		if text, ok := o.values[i].(string); ok {
			at, rank := len(r.keys), memberRank(key)
			for rank <= len(headings) && at > 0 && memberRank(r.keys[at-1]) > rank {
				at--
			}
			r.keys, r.cells = slices.Insert(r.keys, at, key), slices.Insert(r.cells, at, Trim(text))
		}
	}
	return r
}

// memberRows returns the rows in the member that the user has named or else the object as
// a record, if it has a member such as "domain". It returns nil without either.
func (f *file) memberRows(o object) (rows []row) {
	f.noteColumns(o.keys)
	if f.named == "" {
		if r := recordOf(o); r.likeliest() >= 0 {
			rows = []row{r}
		}
		for i, key := range o.keys { // a record may exclude more "domains"
			if more, ok := o.values[i].([]any); ok && rows != nil && f.isExclusions() && isHostHeading(key) {
				rows = append(rows, slices.DeleteFunc(f.arrayRows(more), func(r row) bool { return !hasHost(r) })...)
			}
		}
		return rows
	}
	at := f.findNamed(o.keys)
	if at < 0 {
		for _, value := range o.values { // as in {"node": {"base": "example.com"}}
			if inner, ok := value.(object); ok {
				rows = append(rows, f.memberRows(inner)...)
			}
		}
		return rows
	}
	var unnamed file
	switch value := o.values[at].(type) {
	case string:
		return []row{{element: o, cells: []string{Trim(value)}, keys: o.keys[at : at+1]}}
	case []any:
		return unnamed.arrayRows(value)
	}
	return unnamed.rowsOf(o.values[at])
}

// keyRows returns the keys of an object such as {"example.com": {...}}, or nil if none is a
// name. A key whose value is of another type than theirs, such as the list's date, is no row.
func keyRows(o object) (rows []row) {
	types := map[reflect.Type]bool{}
	for i, key := range o.keys {
		if isName(key) {
			types[reflect.TypeOf(o.values[i])] = true
		}
	}
	for i, key := range o.keys {
		switch {
		case !types[reflect.TypeOf(o.values[i])] && (len(types) == 0 || !mayBeMistypedName(key)):
		case formOf(key) == word:
			rows = append(rows, row{line: strconv.Quote(key), cells: []string{}})
		default:
			rows = append(rows, row{element: key, cells: []string{Trim(key)}})
		}
	}
	return rows
}

// arrayRows returns the rows of an array that is in memory. The result is not nil.
func (f *file) arrayRows(elements []any) []row {
	rows := []row{}
	for _, element := range elements {
		rows = append(rows, f.rowsOf(element)...)
	}
	return rows
}

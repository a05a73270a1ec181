package list

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
)

// readJSON reads any number of arrays and objects. An array is read as a stream.
func (p *parser) readJSON(text io.Reader) error {
	d := json.NewDecoder(text)
	d.UseNumber()
	for isFirst := true; ; isFirst = false {
		token, err := d.Token()
		switch {
		case err == io.EOF: //nolint:errorlint // A decoder does not wrap it.
			return nil
		case err != nil && isAtEnd(d, text):
			return nil
		case err != nil:
		case token == json.Delim('['):
			err = p.readArray(d)
		case token == json.Delim('{'):
			err = p.readObject(d, isFirst)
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

// isAtEnd reports whether all that is left is the mark with which DOS programs end a file.
func isAtEnd(d *json.Decoder, text io.Reader) bool {
	const enough = 64
	buffered, _ := io.ReadAll(d.Buffered()) // from memory
	if !strings.Contains(string(buffered), "\x1a") {
		return false
	}
	more, err := io.ReadAll(io.LimitReader(text, enough))
	return err == nil && len(more) < enough && Trim(string(buffered)+string(more)) == ""
}

func (p *parser) readArray(d *json.Decoder) error {
	for d.More() {
		element, err := decodeValue(d, 1)
		if err == nil {
			err = p.showDeepHosts(element)
		}
		if err == nil {
			err = p.putAll(p.entriesOf(element))
		}
		if err != nil {
			return err
		}
	}
	_, err := d.Token()
	return err
}

// readObject reads a line of JSON Lines, or a wrapper such as {"instances": [...]}.
func (p *parser) readObject(d *json.Decoder, isFirst bool) error {
	value, err := decodeRest(d, '{', 0)
	if err == nil {
		err = p.showDeepHosts(value)
	}
	if err != nil {
		return err
	}
	o, _ := value.(object)
	isAlone := func() bool { return isFirst && !d.More() } // on a pipe, this waits for more
	own := p.memberEntries(o)
	inner, inNamedList := p.entriesWithin(o)
	switch {
	case inner == nil && own != nil:
		return p.putAll(own)
	case inner == nil && isEmptyList(o) && (len(o.keys) > 0 || isAlone()):
		return nil
	case inner == nil && isAlone():
		return p.unclear("the JSON object has no list of hosts")
	case inner == nil:
		return p.putAll(p.entriesOf(o))
	case len(own) == 0, inNamedList && isAlone(): // a "url" or "server" says where the list is from
		return p.putAll(inner)
	}
	// The object names a host and has a list too. Among others like it, it is a record,
	// unless it looks like one page of a longer list.
	mayBeWrapper := isAlone() || inNamedList && own[0].form == page
	if mayBeWrapper {
		own[0].rival = inner[0].text
	}
	if mayBeWrapper || inNamedList {
		for _, e := range inner {
			own[0].mention(e)
		}
	}
	return p.putAll(own)
}

// showDeepHosts shows skip the hosts that the members of an object have further down, under
// a key such as "domain" or "hosts". The layouts that give entries may have passed them over.
func (p *parser) showDeepHosts(value any) error {
	o, isObject := value.(object)
	if p.skip == nil || !isObject {
		return nil
	}
	var hosts []string
	for i, member := range o.values {
		if _, isText := member.(string); !isText {
			hosts = appendHosts(hosts, o.keys[i], member)
		}
	}
	return p.skip(strings.Join(hosts, " "))
}

func appendHosts(hosts []string, key string, value any) []string {
	switch value := value.(type) {
	case string:
		if isHostHeading(key) {
			if e := entryUnder(key, value); e.form == hostName || e.form == address {
				hosts = append(hosts, e.text)
			}
		}
	case []any:
		for _, element := range value {
			hosts = appendHosts(hosts, key, element)
		}
	case object:
		for i, member := range value.values {
			hosts = appendHosts(hosts, value.keys[i], member)
		}
	}
	return hosts
}

// entriesOf returns the entries of an array's element. If it names nothing, its entry is
// the element in a form that no lookup takes for a name, so that it still gets an outcome.
func (p *parser) entriesOf(element any) []entry {
	if entries := p.findEntries(element); entries != nil {
		return entries
	}
	text, _ := json.Marshal(element) // it has come from JSON
	return []entry{{text: "JSON " + strings.ReplaceAll(string(text), "@", `\u0040`)}}
}

func (p *parser) findEntries(element any) []entry {
	switch element := element.(type) {
	case string:
		if p.column == "" {
			return []entry{bareEntry(element)}
		}
	case object:
		if entries := p.memberEntries(element); entries != nil || p.column != "" {
			return entries
		}
		return keyEntries(element)
	case []any:
		if at := p.columnIndex(); at >= 0 && at < len(element) {
			element = element[at : at+1]
		} else if p.column != "" {
			return nil
		}
		if e, ok := firstName(stringsIn(element)); ok {
			return []entry{e}
		}
	}
	return nil
}

// memberEntries returns the entries in the member that the user has named or else, as one
// entry, the string whose key comes first among the headings. It returns nil without either.
func (p *parser) memberEntries(o object) []entry {
	p.noteColumns(o.keys)
	if p.column != "" {
		return p.chosenMember(o)
	}
	var best entry
	var others []entry
	bestRank := len(headings)
	for i, key := range o.keys {
		text, isText := o.values[i].(string)
		if rank := headingRank(key); isText && rank >= 0 {
			e := entryUnder(key, text)
			if others = append(others, e); rank < bestRank {
				best, bestRank = e, rank
			}
		}
	}
	// A "name" is often a host, but may be one for display that only looks like it.
	var name entry
	if at := slices.Index(o.keys, "name"); at >= 0 {
		name, _ = firstName(stringsIn(o.values[at : at+1]))
	}
	switch {
	case others != nil:
		for _, other := range append(others, name) {
			best.mention(other)
		}
		best.isBare = best.isBare && !slices.ContainsFunc(stringsIn(o.values), isName)
		return []entry{best}
	case name.form > word:
		name.addRivals(stringsIn(o.values))
		return []entry{name}
	}
	return nil
}

// chosenMember reads the member that the user has named. It may be a target, a list of
// them, or an object whose keys are hosts.
func (p *parser) chosenMember(o object) (entries []entry) {
	at := p.findColumn(o.keys)
	if at < 0 {
		for _, value := range o.values { // as in {"node": {"base": "example.com"}}
			if inner, ok := value.(object); ok {
				entries = append(entries, p.memberEntries(inner)...)
			}
		}
		return entries
	}
	unnamed := parser{}
	switch value := o.values[at].(type) {
	case string:
		return []entry{entryUnder(o.keys[at], value)}
	case object:
		return unnamed.entriesOf(value)
	case []any:
		entries = []entry{} // not nil, since the member is there
		for _, element := range value {
			entries = append(entries, unnamed.entriesOf(element)...)
		}
		return entries
	}
	return unnamed.entriesOf(o.values[at])
}

// keyEntries returns the keys of an object such as {"example.com": {...}}, or nil if none
// is a name. A key whose value is of another type than theirs, such as the date of the
// list, is no entry.
func keyEntries(o object) (entries []entry) {
	types := map[reflect.Type]bool{}
	for i, key := range o.keys {
		if isName(key) {
			types[reflect.TypeOf(o.values[i])] = true
		}
	}
	for i, key := range o.keys {
		if !types[reflect.TypeOf(o.values[i])] && (len(types) == 0 || !mayBeMistypedName(key)) {
			continue
		}
		e := entryOf(key)
		e.isKey = true
		if e.form == word {
			e.form = nothing
		}
		// The key may be the name of a list or a record that has the hosts.
		var unnamed parser
		values, isArray := o.values[i].([]any)
		if !isArray {
			values = []any{o.values[i]}
		}
		for _, value := range values {
			for _, inner := range unnamed.findEntries(value) {
				if inner.form == hostName {
					e.mention(inner)
				}
			}
		}
		entries = append(entries, e)
	}
	return entries
}

// entriesWithin returns the entries of all the lists in a wrapper, at any depth. It also
// reports whether any is under a key such as "instances" or "data", or is itself a key.
func (p *parser) entriesWithin(o object) (entries []entry, inNamedList bool) {
	if p.column == "" {
		entries = keyEntries(o)
		inNamedList = entries != nil
	}
	for i, key := range o.keys {
		if p.column == "" && isName(key) {
			continue
		}
		var found []entry
		switch value := o.values[i].(type) {
		case []any:
			found = p.listEntries(value)
		case object:
			p.noteColumns(value.keys)
			var isNamed bool
			found, isNamed = p.entriesWithin(value)
			inNamedList = inNamedList || isNamed
		}
		// Objects are also used as indexes, such as of the hosts' addresses, so keys are
		// taken only where they are the one list.
		if len(entries) > 0 && len(found) > 0 && (entries[0].isKey || found[0].isKey) {
			entries[0].rival = found[0].text
		}
		entries = append(entries, found...)
		inNamedList = inNamedList || found != nil && isListKey(key)
	}
	return entries, inNamedList
}

// listEntries returns the entries of an array in a wrapper, or nil if it is a list of
// something else, such as languages.
func (p *parser) listEntries(elements []any) (entries []entry) {
	hasHosts := false
	for _, element := range elements {
		found := p.entriesOf(element)
		entries = append(entries, found...)
		hasHosts = hasHosts || slices.ContainsFunc(found, func(e entry) bool { return e.form > word })
		// Hosts under an unknown member must not be dropped in silence.
		if record, ok := element.(object); ok && !hasHosts && p.column == "" {
			hasHosts = slices.ContainsFunc(stringsIn(record.values), func(s string) bool { return formOf(s) == hostName })
		}
	}
	if !hasHosts {
		return nil
	}
	return entries
}

func isListKey(key string) bool {
	return isHostHeading(key) || slices.Contains([]string{"data", "items", "nodes", "results", "blocks"}, key)
}

// isEmptyList reports whether a wrapper without entries is a list that is empty, as
// {"instances": []} is, rather than an error message or a layout that is not understood.
func isEmptyList(o object) bool {
	hasEmptyList := len(o.keys) == 0
	for i, key := range o.keys {
		isEmpty := false
		switch value := o.values[i].(type) {
		case []any:
			if isEmpty = len(value) == 0; !isEmpty {
				return false
			}
		case object:
			if isEmpty = isEmptyList(value); !isEmpty && isListKey(key) {
				return false
			}
		case string:
			if key == "error" && value != "" {
				return false
			}
		}
		hasEmptyList = hasEmptyList || isEmpty && (isListKey(key) || len(o.keys) == 1)
	}
	return hasEmptyList
}

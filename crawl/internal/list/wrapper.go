package list

import (
	"slices"

	"github.com/xrdscan/xrdscan/internal/format/quote"
)

// readObject reads a line of JSON Lines, or a wrapper such as {"instances": [...]}.
// On a pipe, isAlone waits for more.
func (f *file) readObject(o object, isFirst bool, isAlone func() bool) error {
	own := f.memberRows(o)
	lists := f.listsWithin("", o)
	switch {
	case lists == nil && own != nil:
		return f.addAll(o, own)
	case lists == nil && isEmptyList(o) && (len(o.keys) > 0 || isAlone()):
		return nil
	case lists == nil && isAlone():
		return f.unclear("the JSON object has no list of hosts")
	case lists == nil:
		return f.addAll(o, f.rowsOf(o))
	}
	isListed := slices.ContainsFunc(lists, func(l innerList) bool { return l.isListed })
	if len(own) == 0 || isListed && isAlone() { // a "url" or "server" says where the list is from
		return f.addLists(o, lists)
	}
	// The object names a host and has a list too. It is a record, unless it may be a page of a list.
	isSource := slices.Contains([]string{"url", "uri", "server"}, own[0].key(0)) && f.named == ""
	isPage := isSource && own[0].entryAt(0).form == page
	switch mayBeWrapper := isPage && isListed && (isFirst || f.isExclusions()) || isSource && isAlone(); {
	case mayBeWrapper && f.isExclusions():
		if err := f.addLists(o, lists); err != nil || isPage {
			return err
		}
	case mayBeWrapper:
		return f.unclear("the JSON seems to have its hosts in %q, but has a %q too", quote.Short(lists[0].key), own[0].key(0))
	case f.named == "" && !f.isExclusions() && isAlone():
		f.notify(f.unclear("reading %q and not the list %q", quote.Short(own[0].key(0)), quote.Short(lists[0].key)))
	}
	return f.addAll(o, own)
}

// An innerList is an array in a wrapper, or an object whose keys are hosts.
type innerList struct {
	key      string
	rows     []row
	isListed bool // it is under a key such as "instances" or "data"
	isArray  bool
	isSure   bool // it has names where they are looked for, and not only under unknown members
}

// addLists adds the rows of a wrapper. Its arrays of hosts are read together. Objects are also
// used as indexes, such as of the hosts' addresses, so only the likeliest one is read.
func (f *file) addLists(o object, lists []innerList) error {
	best := lists[max(0, slices.IndexFunc(lists, func(l innerList) bool { return l.isSure && l.isArray }))]
	if at := slices.IndexFunc(lists, func(l innerList) bool { return l.isSure && l.isListed }); at >= 0 {
		best = lists[at]
	}
	var rows []row
	for _, l := range lists {
		switch {
		case l.key == best.key,
			l.isSure && !f.isExclusions() && l.isArray && best.isArray,
			l.isSure && f.isExclusions() && (l.isListed || slices.ContainsFunc(l.rows, hasHost)): // and not contacts
			rows = append(rows, l.rows...)
		case !f.isExclusions():
			f.notify(f.unclear("reading the list %q and not %q", quote.Short(best.key), quote.Short(l.key)))
		}
	}
	return f.addAll(o, rows)
}

func hasHost(r row) bool { return slices.ContainsFunc(r.cells, isHostName) }

// listsWithin returns the lists of hosts in an object, at any depth. key is the object's own.
func (f *file) listsWithin(key string, o object) (lists []innerList) {
	f.noteColumns(o.keys)
	if rows := keyRows(o); rows != nil && f.named == "" {
		lists = append(lists, innerList{key: key, rows: rows, isListed: key == "", isSure: true})
	}
	for i, key := range o.keys {
		if f.named == "" && isName(key) {
			continue
		}
		var found []innerList
		switch value := o.values[i].(type) {
		case object:
			found = f.listsWithin(key, value)
		case []any: // which may be a list of something else, such as languages
			rows := f.arrayRows(value)
			isSure := slices.ContainsFunc(rows, func(r row) bool { at := r.likeliest(); return at >= 0 && isName(r.cells[at]) })
			if isSure || slices.ContainsFunc(rows, hasHost) {
				found = []innerList{{key: key, rows: rows, isArray: true, isSure: isSure}}
			}
		}
		for _, l := range found {
			l.isListed = l.isListed || isListKey(key)
			lists = append(lists, l)
		}
	}
	return lists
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

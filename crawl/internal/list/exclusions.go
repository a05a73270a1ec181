package list

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/net/publicsuffix"

	"github.com/xrdscan/xrdscan/internal/target"
)

// Exclusions returns every name that a list's entries mention. It fails at the first
// entry that mentions none, or that has something that may be a mistyped name.
func Exclusions(r io.Reader, column string) ([]string, error) {
	var x exclusions
	err := unwrap(r, 0, func(file io.Reader) error {
		p := parser{column: column, put: x.addEntry, skip: x.addSkipped}
		return p.parse(file)
	})
	if unclear, ok := errors.AsType[*unclearError](err); ok && column == "" {
		err = fmt.Errorf("%s; write one domain on each line", unclear.problem)
	}
	if err != nil {
		return nil, err
	}
	return x.all()
}

// exclusions collects the names of a list.
type exclusions struct {
	names    []string
	words    []string // entries without a dot, such as "onion" and "intranet"
	headings []string // that are top-level domains too, such as "site"
}

func (x *exclusions) addSkipped(text string) error {
	if isTopLevelDomain(text) {
		x.headings = append(x.headings, text)
	}
	names, err := namesIn(text)
	x.names = append(x.names, names...)
	return err
}

func (x *exclusions) addEntry(e entry) error {
	names, err := namesIn(strings.Join(e.mentions, " "))
	x.names = append(x.names, names...)
	switch {
	case err != nil:
		return err
	case e.form != word && len(names) == 0:
		return fmt.Errorf("cannot exclude %.100q: it names no domain; write one domain on each line", e.text)
	case e.form != word || len(names) > 0 && !isTopLevelDomain(e.text):
	case e.isBare && (target.IsASCII(e.text) || isTopLevelDomain(e.text)): // other words may be text in a wrong encoding
		x.words = append(x.words, e.text)
	default:
		return doubtfulWord(e.text)
	}
	return nil
}

// all returns the names and the words. In a file without a name, a word may be the
// "Forbidden" that a failed download has left, so it must be a top-level domain.
func (x *exclusions) all() ([]string, error) {
	for _, word := range x.words {
		if len(x.names) == 0 && word != "*" && !isTopLevelDomain(word) {
			return nil, doubtfulWord(word)
		}
	}
	if slices.ContainsFunc(x.words, isTopLevelDomain) { // among these, a first line "site" may be one more
		x.words = append(x.words, x.headings...)
	}
	return append(x.names, x.words...), nil
}

func doubtfulWord(word string) error {
	return fmt.Errorf("cannot exclude %.100q: if it is a domain, write *.%.100s", word, word)
}

// namesIn returns the names and the patterns among the words of a text.
func namesIn(text string) (names []string, err error) {
	isSeparator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(separators+`"`, r) }
	for field := range strings.FieldsFuncSeq(text, isSeparator) {
		field = Trim(field)
		isPattern := strings.HasPrefix(field, ".") || strings.Contains(field, "*") && strings.Trim(field, "*") != ""
		switch f := formOf(field); {
		case f > word, f == word && isPattern:
			names = append(names, field)
		case mayBeMistypedName(field):
			return nil, fmt.Errorf("cannot exclude %.100q: it is not a domain or an address", field)
		}
	}
	return names, nil
}

// mayBeMistypedName tells "a..example" and "192.0.2.256" from "spam.", "2.5" and "v4.2.1".
func mayBeMistypedName(text string) bool {
	dots := strings.Count(strings.Trim(text, "."), ".")
	last := lastLabel(strings.TrimRight(text, "."))
	endsInNumber := last != "" && unicode.IsDigit(rune(last[0]))
	isLikeIPv6 := strings.Contains(text, "::") && !strings.Contains(text, "%") // hosts files have "fe80::1%lo0"
	return dots >= 3 || dots > 0 && !endsInNumber || isLikeIPv6
}

func isTopLevelDomain(text string) bool {
	_, name := target.Classify(text)
	if name == "" || strings.Contains(name, ".") {
		return false
	}
	_, isDelegated := publicsuffix.PublicSuffix("a." + name)
	return isDelegated || slices.Contains([]string{"test", "example", "invalid", "local", "internal"}, name)
}

package list

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/net/publicsuffix"
)

// Exclusions returns every name that a list's entries mention. It fails at the first
// entry that mentions none, or that has something that may be a mistyped name.
func Exclusions(r io.Reader, column string) (names []string, err error) {
	err = unwrap(r, 0, func(file io.Reader) error {
		p := parser{column: column, put: func(e entry) error {
			found, err := e.exclusions()
			names = append(names, found...)
			return err
		}}
		p.skip = func(line string) error { // which may have been an entry after all
			found, err := namesIn(line)
			names = append(names, found...)
			return err
		}
		return p.parse(file)
	})
	if unclear, ok := errors.AsType[*unclearError](err); ok && column == "" {
		err = fmt.Errorf("%s; write one domain on each line", unclear.problem)
	}
	return names, err
}

func (e entry) exclusions() ([]string, error) {
	names, err := namesIn(strings.Join(e.mentions, " "))
	switch {
	case err != nil || len(names) > 0:
		return names, err
	case e.isBare && (e.text == "*" || isTopLevelDomain(e.text)):
		return []string{e.text}, nil
	case e.form == word: // such as the "Forbidden" that a failed download has left
		return nil, fmt.Errorf("cannot exclude %.100q: if it is a domain, write *.%.100s", e.text, e.text)
	}
	return nil, fmt.Errorf("cannot exclude %.100q: it names no domain; write one domain on each line", e.text)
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
	name := strings.ToLower(strings.TrimSuffix(text, "."))
	_, isDelegated := publicsuffix.PublicSuffix("a." + name)
	return isDelegated || slices.Contains([]string{"test", "example", "invalid", "local", "internal"}, name)
}

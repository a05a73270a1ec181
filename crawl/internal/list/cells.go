package list

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// separators are those of the tables that are read, besides white space.
const separators = "\t;,|"

// spreadsheetError matches the start of a cell such as "#N/A" or "#DIV/0!".
var spreadsheetError = regexp.MustCompile(`^"?#(N/A|NV\b|[\p{Lu}/0]+[!?])`)

// isComment reports whether a line starts with #. A spreadsheet may have put it in quotes.
func isComment(line string) bool {
	text, isQuoted := strings.CutPrefix(Trim(line), `"`)
	if !strings.HasPrefix(text, "#") || spreadsheetError.MatchString(line) {
		return false
	}
	_, laterCells, _ := strings.Cut(strings.ReplaceAll(text, `""`, ""), `"`)
	return !isQuoted || !strings.Contains(laterCells, ".")
}

// isProse reports whether a line starts with "# ", as a comment written for people does.
func isProse(line string) bool { return strings.HasPrefix(strings.TrimPrefix(Trim(line), `"`), "# ") }

var remark = regexp.MustCompile(`^(/[/*] |!|-- |;+ \S+ [^;]*$)`)

// isRemark reports whether a line starts as comments do in other formats, such as "! Title: Ads".
func isRemark(line string) bool { return remark.MatchString(line) }

func hasLetter(text string) bool { return strings.ContainsFunc(text, unicode.IsLetter) }

func hasCapitals(text string) bool { return text != strings.ToLower(text) }

func hasLetterOrDigit(text string) bool {
	return hasLetter(text) || strings.ContainsFunc(text, unicode.IsDigit)
}

func withoutComment(line string) string {
	for i := 1; i < len(line); i++ {
		if line[i] == '#' && (line[i-1] == ' ' || line[i-1] == '\t') && isComment(line[i:]) {
			return Trim(line[:i])
		}
	}
	return Trim(line)
}

// decimalComma matches the start of a row such as "9,5;example.com".
var decimalComma = regexp.MustCompile(`^[-+\d.]+,\d+;`)

var quotedCell = regexp.MustCompile(`(^|[` + separators + ` ])("[^"]*")+`)

// guessSeparator returns what divides the cells of a line that has no headings to go by.
// A space stands for any white space.
func guessSeparator(line string) string {
	if strings.Contains(line, `"`) { // a separator in a quoted cell does not count
		line = quotedCell.ReplaceAllString(line, `$1""`)
	}
	at := strings.IndexAny(line, separators)
	switch {
	case strings.Contains(line, "\t"): // the cells between tabs may have commas
		return "\t"
	case at < 0 || isURLWithPath(line[strings.LastIndexByte(line[:at], ' ')+1:at]): // and so may a URL
		return " "
	case decimalComma.MatchString(line):
		return ";"
	}
	return line[at : at+1]
}

// paddedQuote matches the end of a quoted cell in a table that is aligned, which encoding/csv does not read.
var paddedQuote = regexp.MustCompile(`" +([` + separators + `])`)

// splitCells returns the cells of a row, trimmed. Unless it is lenient, it returns nil
// if a quote is out of place.
func splitCells(row, separator string, lenient bool) []string {
	var cells []string
	switch {
	case strings.Contains(row, `"`):
		reader := csv.NewReader(strings.NewReader(paddedQuote.ReplaceAllString(row, `"$1`)))
		reader.Comma, reader.LazyQuotes = rune(separator[0]), lenient
		reader.TrimLeadingSpace = separator != "\t"
		var err error
		if cells, err = reader.Read(); err != nil {
			return nil
		}
	case separator == " ":
		cells = strings.Fields(row)
	default:
		cells = strings.Split(row, separator)
	}
	return each(cells, Trim)
}

func withoutEmpty(cells []string) []string {
	return slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
}

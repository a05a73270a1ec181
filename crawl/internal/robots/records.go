package robots

import (
	"bytes"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/xrdscan/xrdscan/internal/format/charset"
)

// decode returns the first MaxSize bytes of a file in UTF-8, without a line that the limit cuts.
func decode(file []byte) string {
	isCut := len(file) > MaxSize
	file = file[:min(len(file), MaxSize+1)]
	if bytes.IndexByte(file, 0) >= 0 { // as UTF-16 and UTF-32 have beside each ASCII letter
		// Where the byte-order mark is damaged or wrong, or the encoding changes partway,
		// dropping the zeros still gives the ASCII.
		ascii := bytes.ReplaceAll(file, []byte{0}, nil)
		encoding, bom, _ := charset.Sniff(file[:min(len(file), 4)])
		if encoding.IsWide() {
			file, _ = io.ReadAll(encoding.NewReader(bytes.NewReader(file[bom:]))) // bad text is no error
		}
		if !encoding.IsWide() || keyWords(file) < keyWords(ascii) {
			file = ascii
		}
	}
	if isCut {
		file = file[:bytes.LastIndexAny(file, "\r\n")+1]
	}
	return string(file)
}

// keyWords counts the words that show a text to be a readable robots.txt.
func keyWords(text []byte) int {
	text = bytes.ToLower(text)
	return bytes.Count(text, []byte("agent")) + bytes.Count(text, []byte("allow"))
}

// records returns the key and the value of each record that Parse knows. The key is in
// lower case and rightly spelt.
func records(file []byte) iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		for line := range strings.FieldsFuncSeq(decode(file), isLineEnd) {
			line, _, _ = strings.Cut(line, "#")
			for _, record := range splitRecords(line) {
				if key, value := cutRecord(record); key != "" && !yield(key, value) {
					return
				}
			}
		}
	}
}

func isLineEnd(r rune) bool { return r == '\n' || r == '\r' }

var laterKey = regexp.MustCompile(`(?i)\s(user-agent|disallow|allow|crawl-delay|sitemap) ?:`)

// splitRecords divides a line such as "User-agent: * Disallow: /".
func splitRecords(line string) []string {
	if strings.Count(line, ":") < 2 {
		return []string{line}
	}
	return strings.Split(laterKey.ReplaceAllString(line, "\n$1:"), "\n")
}

var (
	keys = []string{"user-agent", "disallow", "allow", "crawl-delay"}
	// looseRecord has a group for each of the keys, with its usual misspellings, then one
	// for the colon or what stands in for it, and one for the value.
	looseRecord = regexp.MustCompile(`(?i)^(?:(u[ser]{2,3}[ _\p{Pd}]*ag[ent]{2,3}s?)|` +
		`(d[aeios -]{1,6}l+[aow]{1,3}(?:ed|s)?)|(al+ow(?:ed|s)?)|(cra[wl]{1,2}(?:er)?[ _\p{Pd}]*del[ae]y))` +
		`\b[\s\pZ]*([:：=;]*)(.*)`)
)

// cutRecord returns a record's key and value, or "" if it is none that Parse knows.
func cutRecord(record string) (key, value string) {
	// This drops a byte-order mark, be it whole, cut short or converted to another encoding.
	record = strings.TrimLeftFunc(record, func(r rune) bool { return r <= ' ' || r > '~' || r == '?' })
	key, value, hasColon := strings.Cut(record, ":")
	if key = strings.ToLower(key); hasColon && slices.Contains(keys, key) {
		return key, trimValue(value)
	}
	groups := looseRecord.FindStringSubmatch(record)
	if groups == nil {
		return "", ""
	}
	key = keys[slices.IndexFunc(groups[1:], func(group string) bool { return group != "" })]
	colon, value := groups[len(keys)+1], trimValue(groups[len(keys)+2])
	isEvident := strings.HasPrefix(value, "/") || strings.EqualFold(groups[1], "user-agent") && value != ""
	if colon == "" && len(strings.Fields(value)) != 1 && !isEvident { // a sentence, such as "User agents are logged"
		return "", ""
	}
	return key, value
}

// trimValue removes white space, invisible characters and a pair of quotes.
func trimValue(value string) string {
	value = strings.TrimFunc(value, func(r rune) bool { return r <= ' ' || unicode.In(r, unicode.Z, unicode.Cf) })
	if len(value) > 2 && (value[0] == '"' || value[0] == '\'') && value[len(value)-1] == value[0] {
		return value[1 : len(value)-1]
	}
	return value
}

package stored

import "regexp"

// messageStart matches how a line of standard error starts: a notice or an error of the command,
// nohup's notice, a line of --verbose, or a line that the JetStream program has logged.
const messageStart = `(?:xrdscan|nohup): |time=\d{4}-\S+ msg=|` +
	`\d{4}/\d\d/\d\d \d\d:\d\d:\d\d (?:jetstream: |stopped early|connecting directly|.*: loaded \d+ names? to exclude)`

var (
	message   = regexp.MustCompile(`^(?:` + messageStart + `)`)
	headline  = regexp.MustCompile(`^\d+ inputs in \S+ \(\S+ a second\), \d+ found$`)
	inSummary = regexp.MustCompile(`^( |\d+  |[\w ;-]+:\s*$)`)
)

// isMessage reports whether a line is from standard error. A crawl's summary is a headline, and
// then titles that end in a colon, with counts or indented lines below them.
func (r *Reader) isMessage(raw, text []byte) bool {
	if headline.Match(text) {
		r.inSummary = true
	} else if r.inSummary && !inSummary.Match(raw) {
		r.inSummary = false
	}
	return r.inSummary || message.Match(text)
}

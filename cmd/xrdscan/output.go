package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// lines collects JSON Lines that are to be printed together.
type lines struct {
	text   []byte
	origin []byte // a member that every line has, with its comma, or nil
}

// from returns lines that each say where they come from.
func from(member, value string) lines {
	return lines{origin: fmt.Appendf(nil, `,"%s":%s`, member, marshal(value))}
}

func (l *lines) add(object any) {
	text := marshal(object)
	l.text = append(append(append(l.text, text[:len(text)-1]...), l.origin...), "}\n"...)
}

func (l *lines) addDocument(doc *model.Document) {
	for e := range doc.Events() {
		l.add(e)
	}
}

func (l *lines) addWarnings(w scan.Warnings) {
	for _, name := range w.Names() {
		l.add(notice{Kind: "warning", Class: name})
	}
}

// notice is a line that is no event: a warning, an error or an outcome.
type notice struct {
	Kind       string            `json:"kind"`
	Input      *string           `json:"input,omitempty"`
	Outcome    discover.Outcome  `json:"outcome,omitempty"`
	Class      string            `json:"class,omitempty"`
	Value      string            `json:"value,omitempty"`
	Message    string            `json:"message,omitempty"`
	Line       int               `json:"line,omitempty"`
	Column     int               `json:"column,omitempty"`
	URL        string            `json:"url,omitempty"`
	YadisURL   string            `json:"yadis_url,omitempty"`
	Status     int               `json:"status,omitempty"`
	RetryAfter int               `json:"retry_after,omitempty"`
	Warnings   []string          `json:"warnings,omitempty"`
	Skipped    []string          `json:"skipped,omitempty"`
	Events     []json.RawMessage `json:"events,omitempty"`
}

// errorNotice describes an error. One that is not the scanner's has the given class.
func errorNotice(err error, class string) notice {
	n := notice{Kind: "error", Class: class, Message: err.Error()}
	if e, ok := errors.AsType[*scan.Error](err); ok {
		n.Class, n.Message, n.Line, n.Column = string(e.Class), e.Message, e.Line, e.Column
	}
	return n
}

// marshal returns JSON that is safe to show on a terminal.
func marshal(v any) []byte {
	if e, ok := v.(*model.Event); ok { // an encoder would go over its text again
		if text, err := e.MarshalJSON(); err == nil {
			return escapeControls(text, `\u%04x`)
		}
	}
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	if err := enc.Encode(v); err != nil {
		panic(err) // no type that is printed can fail
	}
	return escapeControls(bytes.TrimSuffix(b.Bytes(), []byte("\n")), `\u%04x`)
}

// isControl reports whether a terminal may act on r, or reorder text for it.
func isControl(r rune) bool { return unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) }

// escapeControls spells out the control characters beyond those that every
// encoder escapes. Both JSON and XML have a spelling that keeps the value.
func escapeControls(text []byte, format string) []byte {
	hidden := func(r rune) bool { return r >= 0x7F && isControl(r) }
	var out []byte
	for {
		i := bytes.IndexFunc(text, hidden)
		if i < 0 && out == nil {
			return text
		} else if i < 0 {
			return append(out, text...)
		}
		r, size := utf8.DecodeRune(text[i:])
		out, text = fmt.Appendf(append(out, text[:i]...), format, r), text[i+size:]
	}
}

// printable returns text for people, with every control character spelled out.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if isControl(r) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// print writes whole lines, and empties l. An error stays in the writer for flush.
func (a *app) print(l *lines) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.clearProgress()
	_, _ = a.stdout.Write(l.text)
	l.text = l.text[:0]
}

func (a *app) flush() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.stdout.Flush()
}

// say tells the user something about a file or URL, which may be "".
func (a *app) say(about, message string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.clearProgress()
	_ = a.stdout.Flush() // for the order, where both go to one place
	if about != "" {
		message = about + ": " + message
	}
	_, _ = fmt.Fprintln(a.stderr, "xrdscan:", printable(strings.ReplaceAll(message, "\n", "; ")))
}

// fail says an error in words and raises the exit status.
func (a *app) fail(status int, about string, err error) {
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == about {
		err = e.Err // a file that cannot be read has no line to blame
	}
	a.say(about, err.Error())
	a.exit(status)
}

func (a *app) exit(status int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.status = max(a.status, status)
}

package main

import (
	"errors"
	"io/fs"
	"strings"

	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/format/jsonstring"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// lines collects JSON Lines that are to be printed together.
type lines struct {
	text   []byte
	origin []byte // a member that every line has, with its comma, or nil
}

// from returns an empty set of lines, each of which will have a member such as "file".
func from(member, value string) (l lines) {
	l.setOrigin(member, value)
	return l
}

// setOrigin names where the next lines come from, reusing l's memory.
func (l *lines) setOrigin(member, value string) {
	key := append(append(l.origin[:0], `,"`...), member...)
	l.origin = terminal.EscapeControls(jsonstring.Append(key, `":`, []byte(value)), 0, terminal.JSONEscape)
}

// add adds a line with the JSON of an object. Events go through addEvent.
func (l *lines) add(object any) {
	l.text = append(l.text, terminal.Marshal(object)...)
	l.endLine()
}

// addEvent adds a line for an event. It allocates only to grow l.
func (l *lines) addEvent(e *model.Event) {
	l.text = terminal.AppendEvent(l.text, e)
	l.endLine()
}

// endLine adds the origin to the last object in l, and then a line feed.
func (l *lines) endLine() {
	if len(l.origin) > 0 {
		open := l.text[:len(l.text)-1]
		l.text = append(append(open, l.origin...), '}')
	}
	l.text = append(l.text, '\n')
}

func (l *lines) addDocument(doc *model.Document) {
	for e := range doc.Events() {
		l.addEvent(e)
	}
}

func (l *lines) addWarnings(w scan.Warnings) {
	for _, name := range w.Names() {
		l.add(notice{Kind: "warning", Class: name})
	}
}

// notice is a line that is no event and no outcome: a warning, an error or a location.
type notice struct {
	Kind    string `json:"kind"`
	Class   string `json:"class,omitempty"`
	Value   string `json:"value,omitempty"`
	Message string `json:"message,omitempty"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
}

// errorNotice describes an error. One that is not the scanner's has the given class.
func errorNotice(err error, class string) notice {
	n := notice{Kind: "error", Class: class, Message: err.Error()}
	if e, ok := errors.AsType[*scan.Error](err); ok {
		n.Class, n.Message, n.Line, n.Column = string(e.Class), e.Message, e.Line, e.Column
	}
	return n
}

// print writes whole lines, and empties l. An error stays in the writer for flush.
func (a *app) print(l *lines) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.clearProgressForOutput()
	_, _ = a.stdout.Write(l.text)
	l.text = l.text[:0]
}

// printIfFull prints l once it is as large as the output buffer.
func (a *app) printIfFull(l *lines) {
	if len(l.text) >= outputBuffer {
		a.print(l)
	}
}

func (a *app) flush() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.stdout.Flush()
}

// say prints a message on standard error. about is the file or URL that it concerns, or empty.
func (a *app) say(about, message string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	_ = a.stdout.Flush() // to keep the order if both streams go to one terminal or file
	if about != "" {
		message = about + ": " + message
	}
	a.show("xrdscan: "+terminal.Printable(strings.ReplaceAll(message, "\n", "; "))+"\n", false)
}

// fail prints an error on standard error, and raises the exit status to at least status.
func (a *app) fail(status int, about string, err error) {
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == about {
		err = e.Err // say prints the path already
	}
	a.say(about, err.Error())
	a.exit(status)
}

// exit raises the exit status to at least status. It does not end the process.
func (a *app) exit(status int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.status = max(a.status, status)
}

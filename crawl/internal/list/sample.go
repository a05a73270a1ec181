package list

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/xrdscan/xrdscan/internal/target"
)

const (
	// sampleSize is how many entries of a file are checked before any is passed on.
	sampleSize = 100
	// sampleTimeout is how long they are held back while a slow source, such as a pipe,
	// has no more to give.
	sampleTimeout = 500 * time.Millisecond
)

// Targets passes each target of a list to put, whose error ends the reading. column names
// the column or the member that has the targets, or is "".
func Targets(r io.Reader, column string, put func(target string) error) error {
	source := &source{r: r}
	return unwrap(source, 0, func(file io.Reader) error {
		s := &sample{parser: parser{column: column}, deliver: put}
		s.put, source.sample = s.add, s
		return s.finish(s.parse(file))
	})
}

// A sample holds back the first entries of a file, so that a list that is being misread
// is refused before any host is contacted.
type sample struct {
	parser
	deliver func(target string) error

	held       []entry
	deadline   time.Time // for holding them
	isAccepted bool      // entries now pass straight through
	doubt      error     // about the first entry that could not be read with certainty
	err        error     // once it is set, nothing more is delivered
}

func (s *sample) add(e entry) error {
	if s.err != nil {
		return s.err
	}
	e.text = strings.ToValidUTF8(e.text, "\uFFFD")
	switch {
	case e.rival != "":
		s.doubt = cmp.Or(s.doubt, s.unclear("both %.100q and %.100q may be what is meant", e.text, e.rival))
		e = entry{text: e.text + " or " + e.rival}
	case e.form > word && strings.Contains(e.text, "\uFFFD"):
		s.doubt = cmp.Or(s.doubt, fmt.Errorf("%.100q is not in UTF-8; save the list as UTF-8", e.text))
		e.form = nothing
	}
	if s.isAccepted {
		s.err = s.deliver(e.target())
		return s.err
	}
	if len(s.held) == 0 {
		s.deadline = time.Now().Add(sampleTimeout)
	}
	if s.held = append(s.held, e); len(s.held) == sampleSize {
		s.decide()
	}
	return s.err
}

// target returns the text to look up. If the entry names nothing, but a lookup would take
// its text for a host all the same, the text is put in quotes.
func (e entry) target() string {
	if e.form == nothing {
		if kind, _ := target.Classify(e.text); kind != target.Invalid {
			return strings.ReplaceAll(strconv.Quote(e.text), "@", `\u0040`)
		}
	}
	return e.text
}

// objection returns the reason to refuse the entries held so far, or nil.
func (s *sample) objection() error {
	var bad []string
	for _, e := range s.held {
		if e.form == nothing || e.form == word && !e.isBare {
			bad = append(bad, e.text)
		}
	}
	if s.doubt == nil && 2*len(bad) > len(s.held) {
		return s.unclear("no host is named by %d of the first %d entries, such as %.100q", len(bad), len(s.held), bad[0])
	}
	return s.doubt
}

// decide refuses the file, or delivers what is held and accepts the rest.
func (s *sample) decide() {
	s.err = s.objection()
	s.isAccepted = s.err == nil
	for _, e := range s.held {
		if s.err == nil {
			s.err = s.deliver(e.target())
		}
	}
	s.held = nil
}

// finish is called at the end of the file, with the parser's error. It returns the file's.
func (s *sample) finish(err error) error {
	if s.err == nil && !s.isAccepted {
		s.decide()
	}
	return cmp.Or(s.err, err, s.doubt)
}

// A source reads the list's bytes. If they stop coming while a sound sample is held back,
// it lets the sample go, so that hosts from a pipe are looked up as they arrive.
type source struct {
	r      io.Reader
	sample *sample // of the file that is being read, or nil
	err    error   // the sample's, if a read has been abandoned for it
}

func (src *source) Read(p []byte) (int, error) {
	s := src.sample
	if src.err != nil {
		return 0, src.err
	}
	if s == nil || len(s.held) == 0 && s.release == nil {
		return src.r.Read(p)
	}
	if len(s.held) == 0 {
		s.deadline = time.Now().Add(sampleTimeout)
	}
	var (
		n      int
		err    error
		buffer = make([]byte, len(p)) // since the read may outlive this call
		done   = make(chan struct{})
	)
	go func() {
		defer close(done)
		n, err = src.r.Read(buffer)
	}()
	select {
	case <-done:
	case <-time.After(time.Until(s.deadline)):
		if s.release != nil {
			_ = s.release() // its error is s.err
		}
		if s.objection() == nil {
			s.decide()
		}
		if src.err = s.err; src.err != nil {
			return 0, src.err
		}
		<-done
	}
	return copy(p, buffer[:n]), err
}

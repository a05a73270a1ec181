// Package outcome builds the line of JSON that reports the outcome of a lookup.
package outcome

import (
	"bytes"
	"encoding/json"
	"errors"
	"iter"
	"math"
	"time"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/network/status"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// A Line says how a lookup has ended.
type Line struct {
	Kind              string           `json:"kind"`
	Input             *string          `json:"input,omitempty"`
	Outcome           discover.Outcome `json:"outcome,omitempty"`
	Reason            discover.Reason  `json:"reason,omitempty"`
	Detail            string           `json:"detail,omitempty"`
	Unconfirmed       bool             `json:"unconfirmed,omitempty"`
	Class             string           `json:"class,omitempty"`
	Message           string           `json:"message,omitempty"`
	Line              int              `json:"line,omitempty"`
	Column            int              `json:"column,omitempty"`
	URL               string           `json:"url,omitempty"`
	YadisURL          string           `json:"yadis_url,omitempty"`
	Status            int              `json:"status,omitempty"`
	RetryAfter        int              `json:"retry_after,omitempty"`
	Resource          string           `json:"resource,omitempty"`
	Account           string           `json:"account,omitempty"`
	Actor             string           `json:"actor,omitempty"`
	Software          string           `json:"software,omitempty"`
	Version           string           `json:"version,omitempty"`
	Server            string           `json:"server,omitempty"`
	Users             *int64           `json:"users,omitempty"`
	ActiveMonth       *int64           `json:"active_month,omitempty"`
	Posts             *int64           `json:"posts,omitempty"`
	OpenRegistrations *bool            `json:"open_registrations,omitempty"`
	NodeInfo          json.RawMessage  `json:"nodeinfo,omitempty"`
	Warnings          []string         `json:"warnings,omitempty"`
	Skipped           []string         `json:"skipped,omitempty"`
	Time              string           `json:"time,omitempty"` // in RFC 3339 and UTC
}

// Describe returns a lookup's outcome line, and whatever document it has given. It
// leaves Input, Warnings and Skipped to a caller that wants them in the line.
func Describe(r *discover.Result, err error) (Line, *model.Document) {
	line := Line{Kind: "outcome", Outcome: discover.OutcomeOf(err), Time: time.Now().UTC().Format(time.RFC3339)}
	if err == nil {
		line.addResult(r)
		return line, r.Document
	}
	line.Message, line.Detail = explain(err), discover.DetailOf(err)
	if e, ok := errors.AsType[*scan.Error](err); ok {
		line.Class, line.Message, line.Line, line.Column = string(e.Class), e.Message, e.Line, e.Column
	}
	e, ok := errors.AsType[*discover.Error](err)
	if !ok {
		return line, nil
	}
	line.Reason, line.Status, line.RetryAfter = e.Reason, e.Status, int(math.Ceil(e.RetryAfter.Seconds()))
	if e.URL != nil {
		line.URL = e.URL.Redacted()
	}
	return line, e.Partial
}

func (line *Line) addResult(r *discover.Result) {
	if line.Status = r.Status; r.URL != nil {
		line.URL = r.URL.String()
	}
	if r.YadisURL != nil {
		line.YadisURL = r.YadisURL.String()
	}
	line.Resource, line.Account, line.Actor = r.Resource, r.Account, r.Actor
	if info := r.NodeInfo; info != nil {
		line.Software, line.Version, line.NodeInfo = info.Software, info.Version, portable(info.Document)
		if line.NodeInfo == nil {
			line.Message = "the NodeInfo document is nested too deeply to be printed"
		}
		line.Server, line.OpenRegistrations = info.Server, info.OpenRegistrations
		line.Users, line.ActiveMonth, line.Posts = info.Users, info.ActiveMonth, info.Posts
	}
}

// SkippedBy returns the errors of the documents that a lookup has skipped, whether it succeeded or
// failed.
func SkippedBy(r *discover.Result, err error) []error {
	if e, ok := errors.AsType[*discover.Error](err); ok {
		return e.Skipped
	}
	if err != nil {
		return nil
	}
	return r.Skipped
}

// explain returns an error's text, with the flag that would have avoided it.
func explain(err error) string {
	if errors.Is(err, status.ErrCrawlDelay) {
		return err.Error() + " (see --max-wait)"
	}
	return err.Error()
}

// A Record is all that any format needs to print the outcome of an input.
type Record struct {
	Line     Line
	Document *model.Document // whole or partial, or nil
	Link     *model.Link     // see [discover.Result]
}

// A Lookup has the fields of a crawl.Outcome, so that one converts to it. Package crawl imports
// this one, which therefore cannot name that type.
type Lookup struct {
	Target      string
	Result      *discover.Result
	Err         error
	Time        time.Time
	Took        time.Duration
	Unconfirmed bool
}

// RecordOf returns the record of an outcome that has just been reported.
func RecordOf(o Lookup) (r Record) {
	if o.Result == nil { // as a user's own Lookup may leave it
		o.Result = new(discover.Result)
	}
	r.Line, r.Document = Describe(o.Result, o.Err)
	r.Line.Input, r.Line.Unconfirmed = &o.Target, o.Unconfirmed
	if !o.Time.IsZero() {
		r.Line.Time = o.Time.UTC().Format(time.RFC3339)
	}
	if o.Err == nil {
		r.Line.Warnings, r.Link = o.Result.Warnings.Names(), o.Result.Link
	}
	for _, err := range SkippedBy(o.Result, o.Err) {
		r.Line.Skipped = append(r.Line.Skipped, explain(err))
	}
	return r
}

// Events returns all the events of the record's document, if it has one.
func (r Record) Events() iter.Seq[*model.Event] {
	if r.Document == nil {
		return func(func(*model.Event) bool) {}
	}
	return r.Document.Events()
}

// AppendJSON appends the line, with any events as its last member. If spill is not nil, it is
// called with the buffer before each event, may write it out, and returns the buffer to go on
// with.
func (line *Line) AppendJSON(dst []byte, events iter.Seq[*model.Event], spill func([]byte) []byte) []byte {
	// The events are appended to the object by hand, since an encoder would go over them again.
	dst = append(dst, bytes.TrimSuffix(terminal.Marshal(line), []byte("}"))...)
	before, end := `,"events":[`, "}"
	for e := range events {
		if spill != nil {
			dst = spill(dst)
		}
		dst = terminal.AppendEvent(append(dst, before...), e)
		before, end = ",", "]}"
	}
	return append(dst, end...)
}

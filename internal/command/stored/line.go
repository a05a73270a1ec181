// Package stored reads what crawls have written: JSON Lines and CSV of any release, from the
// command or from examples/jetstream, with whatever else has got into the file. It only tells
// the lines apart. Whether a file may be resumed, and what counts in a report, is up to its users.
//
//	var r stored.Reader
//	for line, err := range r.Lines(text) {
//		if err == nil && line.Kind == stored.Outcome {
//			fmt.Println(line.Input, line.Outcome)
//		}
//	}
package stored

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/status"
)

// A Kind is what a line is.
type Kind int

// The kinds of lines.
const (
	Foreign Kind = iota // none of the others
	Blank               // white space, or a row of empty cells
	Zeros               // what a power cut can leave at the end
	Outcome             // an outcome, or one of its rows
	Header              // of a CSV
	Message             // a crawl's standard error, or nohup's
	Cut                 // the start of an outcome or a header, as a killed run leaves it
)

// A Line is a line of a file. Where something has been written straight after a cut line,
// each of the two parts is a Line.
type Line struct {
	Kind       Kind
	Number     int    // from 1
	Text       []byte // without the white space and the zero bytes around it
	Start, End int64  // the offsets in the text, with the line end
	Ended      bool   // it has a line end
	// Columns is the header that a line is, or that a row belongs to. It is empty for JSON.
	Columns string
	Record
}

// A Record is what a line says of an input. In a CSV, the texts are spelled as in their cells.
type Record struct {
	Input              string
	Outcome            discover.Outcome
	Reason, Detail     string
	Unconfirmed        bool
	Time, URL          string
	Software, Version  string
	Server             string
	Users, ActiveMonth Claim
	// Of the links and services. A CSV has a service's types in Rels.
	Rels, MediaTypes, ServiceTypes []string
	// Match and Matches say that this is row Match, from 1, of an outcome's Matches rows. They
	// are equal in its last row, and 0 where an outcome has one line.
	Match, Matches int
}

// A Claim is a number that a server may have given.
type Claim struct {
	N     int64
	Given bool
}

// OrNil returns the number, or nil if none was given.
func (c *Claim) OrNil() *int64 {
	if !c.Given {
		return nil
	}
	return &c.N
}

// CrawlDelay is the only detail that can be inferred from the message of a line that has no
// detail.
const CrawlDelay = string(status.CrawlDelay)

func (r *Record) inferDetail(message []byte) {
	if r.Outcome == discover.Blocked && r.Detail == "" && bytes.Contains(message, []byte("Crawl-delay is longer")) {
		r.Detail = CrawlDelay
	}
}

// Unquoted removes the quotes that a list puts around an entry such as N/A to keep it from being
// looked up. Older files have such an entry without quotes.
func Unquoted(input string) string {
	if strings.HasPrefix(input, `"`) {
		if entry, err := strconv.Unquote(input); err == nil {
			return entry
		}
	}
	return input
}

// Outcomes are the words for an outcome.
var Outcomes = []discover.Outcome{
	discover.Found, discover.Absent, discover.NotDescriptor, discover.Blocked, discover.Refused, discover.Failed,
}

func isOutcome(word discover.Outcome) bool { return slices.Contains(Outcomes, word) }

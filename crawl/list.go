package crawl

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"net/url"
	"slices"
	"sync/atomic"

	"github.com/xrdscan/xrdscan/crawl/internal/exclude"
	"github.com/xrdscan/xrdscan/crawl/internal/list"
	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// ErrHostColumn is wrapped by the error or the notice of a list that does not show where its
// hosts are. That error names the columns that were seen, for [List.HostColumn].
var ErrHostColumn = list.ErrHostColumn

// A List reads targets from a file in any of these layouts:
//
//   - one a line, with blank lines and # comments;
//   - a CSV such as "rank,domain", or one with a heading such as "#domain" over the targets;
//   - a hosts file, a zone file, or an ad blocker's rules for whole domains;
//   - a JSON array of strings, or of objects with a member such as "domain";
//   - a JSON object whose keys are hosts.
//
// The file may be in UTF-8 or UTF-16, and plain or in gzip, bzip2, tar or zip.
//
// The column of the targets is chosen once, by what the first 100 rows hold. An entry that
// names no host is still a target, so that it gets an outcome. Only a file whose hosts would
// be missed or misread, such as YAML, gives no target at all, and Err says what it seems to be.
type List struct {
	// HostColumn is the CSV heading or the JSON member that has the targets, or the number
	// of a column, from 1. If it is empty, the list looks for names such as "domain".
	// Set it before reading.
	HostColumn string

	r      io.Reader
	notify *func(error)          // a pointer, so that lists stay comparable
	err    atomic.Pointer[error] // atomic, since a crawl that is stopped does not wait for its list
}

// NewList returns a list that reads from r as its targets are asked for.
func NewList(r io.Reader) *List { return &List{r: r} }

// Notify has f called with what the user should know although the list is read: that another
// column may have been meant, or that a name in a file of exclusions was left out. Call it
// before reading. f runs on the goroutine that reads.
func (l *List) Notify(f func(notice error)) { l.notify = &f }

func (l *List) tell(notice error) {
	if l.notify != nil && *l.notify != nil {
		(*l.notify)(notice)
	}
}

var errEnough = errors.New("no more targets are wanted")

// All returns the targets, in valid UTF-8. It can be ranged over once.
func (l *List) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		err := list.Targets(l.r, l.HostColumn, l.tell, func(target string) error {
			if !yield(target) {
				return errEnough
			}
			return nil
		})
		if !errors.Is(err, errEnough) {
			l.err.Store(&err)
		}
	}
}

// Err returns the reason why All has not given the whole list, if there is one.
func (l *List) Err() error {
	if err := l.err.Load(); err != nil {
		return *err
	}
	return nil
}

// Exclusions reads the list for [Options.Exclude], in place of All, and returns its names
// in sorted order. A line that is only names of one kind gives them all. Any other line gives
// its host, and the names that are left out come as a notice: see [List.Notify]. So that no
// opt-out is lost, Exclusions fails if a host is mistyped, or if the file has text but no host.
func (l *List) Exclusions() ([]string, error) {
	names, mentioned, err := list.Exclusions(l.r, l.HostColumn)
	if err != nil {
		return nil, err
	}
	excluded, err := exclude.Parse(names)
	if err != nil {
		return nil, err
	}
	slices.Sort(names)
	slices.Sort(mentioned)
	leftOut := slices.DeleteFunc(slices.Compact(mentioned), func(text string) bool {
		name, _ := target.NameAndPort(&url.URL{Host: HostOf(text)})
		_, isListed := slices.BinarySearch(names, text)
		return isListed || name != "" && excluded.Covers(name)
	})
	const most, advice = 100, "to exclude a name, give it a line of its own"
	if len(leftOut) > most {
		l.tell(fmt.Errorf("not excluding %q and %d more; %s", quote.Each(leftOut[:most]), len(leftOut)-most, advice))
	} else if len(leftOut) > 0 {
		l.tell(fmt.Errorf("not excluding %q; %s", quote.Each(leftOut), advice))
	}
	return slices.Compact(names), nil
}

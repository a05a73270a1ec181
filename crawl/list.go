package crawl

import (
	"errors"
	"io"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/xrdscan/xrdscan/crawl/internal/list"
)

// ErrHostColumn is wrapped by the error of a list that does not show where its hosts are.
// That error names the columns that were seen, for [List.HostColumn].
var ErrHostColumn = list.ErrHostColumn

// A List reads targets from a file in any of these layouts:
//
//   - one a line, with blank lines and # comments;
//   - a CSV such as "rank,domain", or one with a heading such as "#domain" over the targets;
//   - a blocklist in the form of a hosts file;
//   - a JSON array of strings, or of objects with a member such as "domain";
//   - a JSON object whose keys are hosts.
//
// The file may be in UTF-8 or UTF-16, and plain or in gzip, bzip2, tar or zip.
//
// An entry that names no host is still a target, so that it gets an outcome. But if
// most of the first 100 entries name no host, or one of them could mean either of two
// hosts, the list gives no target at all, and Err says why.
type List struct {
	// HostColumn is the CSV heading or the JSON member that has the targets, or the number
	// of a column, from 1. If it is empty, the list looks for names such as "domain".
	// Set it before reading.
	HostColumn string

	r   io.Reader
	err atomic.Pointer[error] // atomic, since a crawl that is stopped does not wait for its list
}

// NewList returns a list that reads from r as its targets are asked for.
func NewList(r io.Reader) *List { return &List{r: r} }

var errEnough = errors.New("no more targets are wanted")

// All returns the targets, in valid UTF-8. It can be ranged over once.
func (l *List) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		err := list.Targets(l.r, l.HostColumn, func(target string) error {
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
// in sorted order. So that no opt-out is lost, it takes every name on a line, and fails if
// any entry cannot be excluded.
func (l *List) Exclusions() ([]string, error) {
	names, err := list.Exclusions(l.r, l.HostColumn)
	if err == nil {
		_, err = parseDomains(names)
	}
	if err != nil {
		return nil, err
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

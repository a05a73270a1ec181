package crawl

import (
	"errors"
	"io"
	"iter"
	"strings"
	"sync/atomic"

	"github.com/xrdscan/xrdscan/crawl/internal/list"
)

// A List reads targets from a file as people get it:
//
//   - one a line, with blank lines and # comments;
//   - a CSV such as "rank,domain", or one with a heading such as "#domain" over the targets;
//   - a blocklist in the form of a hosts file;
//   - a JSON array of strings, or of objects with a member such as "domain";
//
// in UTF-8 or UTF-16, and plain or in gzip, bzip2, tar or zip. An entry that names nothing
// is a target all the same, so that it gets an outcome.
type List struct {
	r   io.Reader
	err atomic.Pointer[error] // a crawl that is stopped does not wait for its list
}

// NewList returns a list that reads from r as its targets are asked for.
func NewList(r io.Reader) *List { return &List{r: r} }

var errEnough = errors.New("no more targets are wanted")

// All returns the targets, in valid UTF-8. It can be ranged over once.
func (l *List) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		err := list.Read(l.r, func(target string) error {
			if !yield(strings.ToValidUTF8(target, "\uFFFD")) {
				return errEnough
			}
			return nil
		})
		if !errors.Is(err, errEnough) {
			l.err.Store(&err)
		}
	}
}

// Err returns the error that has ended the list early, if any.
func (l *List) Err() error {
	if err := l.err.Load(); err != nil {
		return *err
	}
	return nil
}

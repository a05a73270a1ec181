package cli

import (
	"bytes"
	"errors"
	"os"
	"slices"

	"github.com/xrdscan/xrdscan/internal/command/stored"
)

// damage records what killed runs have left in an output file: truncated lines, and the first CSV
// rows of an outcome whose last row is missing. Nothing else is ever removed.
type damage struct {
	size         int64
	keepUntil    int64  // where the last line to keep ends
	lacksLineEnd bool   // at keepUntil
	cuts         []span // cut lines of JSON, wherever they are
	lastRows     []span // the cut and the unfinished rows of a CSV since its last whole outcome
	order        rowOrder
}

type span struct{ start, end int64 }

// add must be called with each line of the file, in order.
func (d *damage) add(line *stored.Line) {
	d.size = line.End
	here := span{line.Start, line.End}
	if line.Kind == stored.Outcome {
		d.order.add(line)
	}
	switch {
	case line.Kind == stored.Cut && line.Text[0] == '{':
		d.cuts = append(d.cuts, here)
	case line.Kind == stored.Cut, line.Match != line.Matches && !d.order.isReordered:
		d.lastRows = append(d.lastRows, here)
	case len(line.Text) == 0 && (!line.Ended || d.keepUntil < line.Start): // zeros, or a blank line after damage
	default:
		d.keepUntil, d.lacksLineEnd = line.End, !line.Ended
		if line.Kind == stored.Outcome || line.Kind == stored.Header {
			d.lastRows = d.lastRows[:0]
		}
	}
}

var errGrown = errors.New("another program keeps writing to it")

// repair removes the damage in place, since the shell may have the file open. The text that was
// read starts at the given offset.
func (d *damage) repair(file *os.File, offset int64) error {
	if len(d.cuts)+len(d.lastRows) == 0 && d.keepUntil == d.size && !d.lacksLineEnd {
		return nil
	}
	if info, err := file.Stat(); err != nil {
		return err
	} else if info.Size() != offset+d.size {
		return errGrown
	}
	err := file.Truncate(offset + d.keepUntil)
	overwrite := func(at int64, text []byte) {
		if err == nil {
			_, err = file.WriteAt(text, offset+at)
		}
	}
	if d.lacksLineEnd {
		overwrite(d.keepUntil, []byte("\n"))
	}
	// Damage before the end is overwritten with spaces, which JSON allows before the next line.
	// Removing it would mean moving the rest of the file, which a second kill could lose.
	for _, s := range slices.Concat(d.cuts, d.lastRows) {
		if s.end <= d.keepUntil {
			overwrite(s.start, bytes.Repeat([]byte(" "), int(s.end-s.start)))
		}
	}
	return err
}

// A rowOrder notices that somebody has sorted or filtered the rows of a CSV. In such a
// file, a last row like "match 1 of 2" is no sign of a kill, and must be kept.
type rowOrder struct {
	input       string
	next        int // the number of the row that must follow, or 0 after an outcome's last
	isReordered bool
}

func (o *rowOrder) add(row *stored.Line) {
	follows := row.Match <= 1
	if o.next > 0 {
		follows = row.Input == o.input && row.Match == o.next
	}
	o.input, o.next, o.isReordered = row.Input, 0, o.isReordered || !follows
	if row.Match != row.Matches {
		o.next = row.Match + 1
	}
}

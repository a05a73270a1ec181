package cli

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
)

var errNotPlain = errors.New("it is not plain UTF-8 with line feeds, so a crawl cannot add to it; " +
	"convert it, or write to another file")

// mend removes what a killed run has left of an outcome. It changes the file in place,
// since the shell may have it open, and not at all unless a crawl has written every line.
func mend(path string, format resumable) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	d, err := findDamage(file, format)
	if err != nil || d.size == 0 {
		return err
	}
	// A cut line in the middle is overwritten with spaces, which JSON allows before the next
	// line. Removing it would mean moving the rest of the file, which a second kill could lose.
	for _, cut := range d.cuts {
		if cut.end <= d.soundEnd {
			_, failed := file.WriteAt(bytes.Repeat([]byte(" "), int(cut.end-cut.start)), cut.start)
			err = errors.Join(err, failed)
		}
	}
	if d.soundEnd < d.size {
		err = errors.Join(err, file.Truncate(d.soundEnd))
	}
	if d.lacksLineEnd {
		_, failed := file.WriteAt([]byte("\n"), d.soundEnd)
		err = errors.Join(err, failed)
	}
	return err
}

// damage is what is wrong with a file. It is zero for one that is not to be touched.
type damage struct {
	size         int64
	soundEnd     int64  // where the last whole outcome ends; what follows is to be removed
	lacksLineEnd bool   // at soundEnd
	cuts         []span // lines that a kill has cut short
}

type span struct{ start, end int64 }

func findDamage(file io.Reader, format resumable) (d damage, err error) {
	var order lineOrder
	for lines, number := bufio.NewReader(file), 0; ; {
		raw, err := lines.ReadString('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return damage{}, err
		}
		if raw == "" && number == 0 {
			return damage{}, nil
		} else if raw == "" {
			return d, nil
		}
		at, line, isEnded := d.size, trimLine(raw), err == nil
		d.size += int64(len(raw))
		if line == "" {
			continue
		}
		number++
		stored, err := format.read(line, number, isEnded)
		if err != nil || strings.ContainsAny(line, "\r\x00") { // as when it is compressed, or in UTF-16
			return damage{}, errNotPlain // if no crawl has written it, counting its lines says so first
		}
		order.add(stored)
		switch {
		case stored.state == lineCut:
			d.cuts = append(d.cuts, span{at, d.size})
		case stored.state == lineAmidInput && !order.isChanged:
		case isEnded:
			d.soundEnd = d.size
		default:
			d.soundEnd, d.lacksLineEnd = at+int64(len(strings.TrimRight(raw, "\x00"))), true
		}
	}
}

// A lineOrder notices that somebody has sorted or filtered the rows of a CSV. In such a
// file, a last row like "match 1 of 2" is no sign of a kill, and must be kept.
type lineOrder struct {
	last      storedLine
	isChanged bool
}

func (o *lineOrder) add(line storedLine) {
	if line.state != lineAmidInput && line.state != lineEndsInput {
		return
	}
	follows := line.place == 0
	if o.last.state == lineAmidInput {
		follows = line.key == o.last.key && line.place == o.last.place+1
	}
	o.last, o.isChanged = line, o.isChanged || !follows
}

package list

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/xrdscan/xrdscan/internal/format/quote"
)

// A column is a place in the rows, with what the sample holds there.
type column struct {
	key   string // the heading or the member, or ""
	index int    // -1 for a member of records

	names   int
	hosts   int    // those names that are neither accounts nor addresses
	words   int    // cells that are plainly something else; an empty one or "N/A" is neither
	example string // of the names

	isNamed      bool           // by the user, so no other cell is ever taken
	width        int            // of the rows that it is in, among those that spaces divide; 0 for all
	others       map[place]bool // where the rows that have a name here have other text
	followsWords bool           // some row has text before its name, so one with several words is no title
}

// A place is where a cell stands in the rows that have one separator.
type place struct {
	separator string
	index     int
}

func (c *column) String() string {
	if c.key == "" {
		return fmt.Sprintf("column %d", c.index+1)
	}
	return fmt.Sprintf("column %q", quote.Short(c.key))
}

// find returns the place of the column's cell in a row, or -1.
func (c *column) find(r row) int {
	if r.isRecord && c.index < 0 {
		return slices.Index(r.keys, c.key)
	} else if r.isRecord || c.index >= len(r.cells) {
		return -1
	}
	return c.index
}

// columnsOf returns the columns of the rows, from left to right, and members by their headings.
func columnsOf(rows []row) (columns []*column) {
	known := map[[2]any]*column{}
	for _, r := range rows {
		for i := range r.cells {
			c := &column{index: i}
			if r.isRecord {
				c = &column{key: r.keys[i], index: -1}
			}
			id := [2]any{c.key, c.index}
			if known[id] == nil {
				known[id], columns = c, append(columns, c)
			}
			known[id].tally(r, i)
		}
	}
	slices.SortStableFunc(columns, func(a, b *column) int {
		return cmp.Or(a.index-b.index, memberRank(a.key)-memberRank(b.key))
	})
	return columns
}

func (c *column) tally(r row, i int) {
	c.key = cmp.Or(c.key, r.key(i))
	switch e := r.entryAt(i); {
	case e.form != hostName && r.isRecord && memberRank(c.key) > len(headings): // such as a logo or a contact
	case e.form > word:
		c.names, c.example = c.names+1, cmp.Or(c.example, e.text)
		if e.form == hostName || e.form == page {
			c.hosts++
		}
	case !isBlank(e.text) && !strings.Contains(e.text, "."):
		c.words++
	}
}

func (c *column) hasHostNames() bool { return c.names >= c.words && isHostName(c.example) }

// choose returns the column that has the targets. If the user may have meant another,
// it returns that too. With wantsDomains, hosts come before accounts and URLs.
func choose(rows []row, wantsDomains bool) (chosen, rival *column) {
	columns := columnsOf(rows)
	headed := first(columns, func(c *column) bool { return isHostHeading(c.key) })
	if headed == nil {
		return chooseByNames(rows)
	}
	chosen = cmp.Or(
		first(columns, func(c *column) bool { return wantsDomains && isPlainHeading(c.key) && c.names+c.words > 0 }),
		first(columns, func(c *column) bool { return wantsDomains && isHostHeading(c.key) && c.hasHostNames() }),
		first(columns, func(c *column) bool { // a "server" may be "nginx"
			return c.names > 0 && (isPlainHeading(c.key) || isHostHeading(c.key) && c.names >= c.words)
		}))
	if chosen != nil {
		return chosen, nil
	}
	if c := first(columns, func(c *column) bool { return 2*c.hosts > len(rows) }); c != nil && c != headed {
		return c, headed
	}
	return headed, nil
}

// chooseByNames is choose for rows without a known heading. Titles have no say. Columns that
// are full of names are equals, so that a few bad entries do not tip the choice.
func chooseByNames(rows []row) (chosen, rival *column) {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.likeliest() < 0 && !hasHost(r) })
	width := usualWidth(rows)
	rows = slices.DeleteFunc(rows, func(r row) bool { return !r.hasWidth(width) })
	columns := columnsOf(rows)
	if columns == nil {
		return &column{}, nil
	}
	isFull := func(c *column) bool { return 2*c.names >= len(rows) }
	chosen = cmp.Or(
		first(columns, func(c *column) bool { return isFull(c) && 3*c.words <= c.names }),
		slices.MaxFunc(columns, func(a, b *column) int { return a.names - b.names }))
	chosen.width = width
	return chosen, first(columns, func(c *column) bool { return c != chosen && (isFull(c) || c.names == chosen.names) })
}

// usualWidth returns how many cells most of the rows have that spaces divide. Only those
// rows have columns, since a cell of several words moves all that follow.
func usualWidth(rows []row) (usual int) {
	counts := map[int]int{}
	for _, r := range rows {
		if width := len(r.cells); r.separator == " " {
			if counts[width]++; counts[width] > counts[usual] {
				usual = width
			}
		}
	}
	return usual
}

func (r row) hasWidth(width int) bool {
	return width == 0 || r.separator != " " || len(r.cells) == width
}

// noteOthers learns what stands beside the column's names.
func (c *column) noteOthers(rows []row) {
	c.others = map[place]bool{}
	for _, r := range rows {
		at := c.find(r)
		if name := r.likeliest(); name > 0 && (name == at || !r.isSentence(name)) {
			c.followsWords = c.followsWords || slices.ContainsFunc(r.cells[:name], hasLetter)
		}
		if at < 0 || r.entryAt(at).form <= word {
			continue
		}
		for i, cell := range r.cells {
			if !isBlank(cell) && (isName(cell) || !unicode.IsDigit(rune(cell[0]))) { // neither a number nor a date
				c.others[place{r.separator, i}] = true
			}
		}
	}
}

// entryIn returns a row's entry. A row without a name in the column is a bad entry, unless
// it is plainly laid out in another way, as where two lists were joined.
func (c *column) entryIn(r row) entry {
	at, cell := c.find(r), ""
	if at >= 0 {
		e := r.entryAt(at)
		if cell = e.cell; !r.hasWidth(c.width) {
			at = -1
		} else if e.form > word || len(r.cells) == 1 && !r.isRecord || c.isNamed || isHostHeading(c.key) && r.fitsHeadings() {
			return e
		}
	}
	other := r.likeliest()
	if other < 0 && !r.isRecord && len(withoutEmpty(r.cells)) == 1 {
		other = slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
	}
	switch {
	case other < 0 || c.isNamed:
	case r.isSentence(other) && !c.followsWords:
	case at < 0 || other == at, !r.isRecord && (!c.others[place{r.separator, other}] || ordinal.MatchString(cell+r.separator)):
		e := r.entryAt(other)
		e.isBare = e.isBare || r.keys == nil
		return e
	}
	return entry{text: r.text(), cell: cell}
}

// ordinal matches a rank or a bullet, with the separator after it.
var ordinal = regexp.MustCompile(`^(\d+[.)]?.|[-*•] )$`)

package htmlhead

// A place tracks where in a page a reader is, by HTML's rules. The head starts even without
// its tag, and ends at the first text or element that only a body can hold.
type place struct {
	templates int    // how many template elements are open
	rawText   string // the name of the element, such as script, whose raw text is being read
	ended     bool   // the head is over
}

// inHead reports whether an element that starts here belongs to the head itself, and is not
// inside a template or raw text.
func (p *place) inHead() bool { return p.templates == 0 && p.rawText == "" }

// bodyContent notes text or an element that only a body can hold. That ends the head, unless it
// is inside a template or raw text.
func (p *place) bodyContent() { p.ended = p.inHead() }

// start notes a start tag. Names are in lower case.
func (p *place) start(name []byte) {
	if p.rawText != "" { // the lexer has ended the raw text too early, as it does at `</script"`
		return
	}
	switch string(name) {
	case "meta", "link", "html", "head", "base", "basefont", "bgsound":
	case "template":
		p.templates++
	default:
		p.rawText = rawTextName(name)
		p.bodyContent()
	}
}

// end notes an end tag.
func (p *place) end(name []byte) {
	switch {
	case string(name) == p.rawText:
		p.rawText = ""
	case p.rawText != "":
	case string(name) == "template":
		p.templates = max(p.templates-1, 0)
	case string(name) == "body", string(name) == "html", string(name) == "br":
		p.bodyContent()
	}
}

// rawTextName returns name as a string if it is an element of the head whose content is raw text,
// and otherwise "".
func rawTextName(name []byte) string {
	switch string(name) { // each as a constant, so that none is allocated
	case "script":
		return "script"
	case "style":
		return "style"
	case "title":
		return "title"
	case "noscript":
		return "noscript"
	case "noframes":
		return "noframes"
	}
	return ""
}

// The classes of bytes in markup.
const (
	space    = 1
	endsName = 2    // it ends a tag's name
	letter   = 0x20 // also the bit that turns a letter to lower case
)

var classes = func() (c [256]uint8) {
	for _, b := range []byte(" \t\r\n\f") {
		c[b] = space | endsName
	}
	c['>'], c['/'] = endsName, endsName
	for b := 'a'; b <= 'z'; b++ {
		c[b], c[b-'a'+'A'] = letter, letter
	}
	return c
}()

func isSpace(c byte) bool  { return classes[c]&space != 0 }
func isLetter(c byte) bool { return classes[c]&letter != 0 }

// skipSpace returns the index of the first byte from at on that is no white space.
func skipSpace(text []byte, at int) int {
	for at < len(text) && isSpace(text[at]) {
		at++
	}
	return at
}

// A nameBuffer holds a tag's name. It is longer than any name that this package looks for.
type nameBuffer [12]byte

// lower returns the name that text starts with, in lower case, and cut to fit.
func (b *nameBuffer) lower(text []byte) []byte {
	text = text[:min(len(text), len(b))]
	for i, c := range text {
		if classes[c]&endsName != 0 {
			return b[:i]
		}
		b[i] = c | classes[c]&letter
	}
	return b[:len(text)]
}

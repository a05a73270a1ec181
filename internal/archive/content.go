package archive

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// Content is what a response holds for discovery. Its memory is reused.
type Content struct {
	Location string // of a Yadis document, or ""

	Unreadable   bool // its coding is unknown or corrupt: see Err
	IsDescriptor bool
	Document     model.Document
	Warnings     scan.Warnings
	Err          error // that has stopped the descriptor short

	start bytes.Buffer // what the scanner has read
}

// Examine judges a response by its content, whatever its URL and media type.
func (c *Content) Examine(r Response) {
	c.Location, c.IsDescriptor, c.Unreadable = "", false, false
	if r.Status/100 != 2 {
		return
	}
	c.start.Reset()
	s := discover.NewScanner(r.Header, io.TeeReader(r.Body, &c.start))
	c.Err, c.Warnings = s.Decode(&c.Document), s.Warnings()
	s.Release()
	c.Unreadable = errors.Is(c.Err, scan.ErrIO) && len(c.Document.Descriptors) == 0

	var page io.Reader
	if c.IsDescriptor = slices.ContainsFunc(c.Document.Descriptors, isDescriptor); !c.IsDescriptor {
		page = io.MultiReader(&c.start, r.Body)
	}
	c.Location, _ = discover.YadisLocation(r.Header, page) // a page that cannot be read names none
}

// isDescriptor asks more of JSON than the scanner does. At an arbitrary URL, a
// member named "links" or "properties" is most often some other API's.
func isDescriptor(d model.Descriptor) bool {
	return d.Dialect != model.DialectJRD || bytes.ContainsRune(d.Subject.Value, ':') && !bytes.ContainsRune(d.Subject.Value, ' ') ||
		slices.ContainsFunc(d.Links, func(l model.Link) bool { return l.Rel != nil })
}

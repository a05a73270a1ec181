// Package slots holds the event structs that a scanner reuses, and the lists behind
// their slices. The readers of XRD and of JRD both fill them.
package slots

import "github.com/xrdscan/xrdscan/model"

// Slots has an event for each kind, so that none has to be cleared of another kind's
// data. They point only into the scanner's memory, never at the caller's bytes.
//
// A shortcut sets only the members that a plain element has. Whoever sets more of a
// link or a descriptor marks it as used, and the next shortcut clears it.
type Slots struct {
	Kind model.Kind // of the current event, or 0

	LinkUsed       bool // it has more than its four texts and its Pos
	DescriptorUsed bool // it has more than its dialect, namespace, index and Pos

	Lists
	events [model.KindField + 1]model.Event
}

// Lists are the memory behind the slices of the current event.
type Lists struct {
	Titles     []model.Title
	Properties []model.Property
	Rels       []model.Leaf
	LinkTypes  []model.Leaf
	URIs       []model.URI
	Types      []model.Type
	Paths      []model.Type
	MediaTypes []model.Type

	Attrs   []model.Attr
	Fields  []model.Field // of elements that have closed
	Pending []model.Field // of elements that are open, innermost last
	Runs    []Run         // likewise
	Text    []byte        // values joined from several runs
}

// A Run is text among an element's children.
type Run struct {
	Text   []byte
	Before int // the index in Pending of the child that follows
}

// Init gives each event its kind.
func (s *Slots) Init() {
	for kind := range s.events {
		s.events[kind].Kind = model.Kind(kind)
	}
}

// Event returns the current event.
func (s *Slots) Event() *model.Event { return &s.events[s.Kind] }

// Descriptor returns the slot of that kind, as do the methods that follow.
func (s *Slots) Descriptor() *model.Descriptor { return &s.events[model.KindDescriptor].Descriptor }

// Subject is a slot.
func (s *Slots) Subject() *model.Leaf { return &s.events[model.KindSubject].Subject }

// Alias is a slot.
func (s *Slots) Alias() *model.Leaf { return &s.events[model.KindAlias].Alias }

// Expires is a slot.
func (s *Slots) Expires() *model.Leaf { return &s.events[model.KindExpires].Expires }

// Property is a slot.
func (s *Slots) Property() *model.Property { return &s.events[model.KindProperty].Property }

// Type is a slot.
func (s *Slots) Type() *model.Type { return &s.events[model.KindType].Type }

// Link is a slot.
func (s *Slots) Link() *model.Link { return &s.events[model.KindLink].Link }

// Service is a slot.
func (s *Slots) Service() *model.Service { return &s.events[model.KindService].Service }

// Field is a slot.
func (s *Slots) Field() *model.Field { return &s.events[model.KindField].Field }

// PlainDescriptor returns the descriptor, for the caller to set its dialect,
// namespace, index and Pos. All else in it is zero.
func (s *Slots) PlainDescriptor() *model.Descriptor {
	d := s.Descriptor()
	if s.DescriptorUsed {
		d.ID, d.Ref, d.Opens, d.Attrs, d.Depth, s.DescriptorUsed = nil, nil, nil, nil, 0, false
	}
	return d
}

// PlainLink makes the link zero, and returns it.
func (s *Slots) PlainLink() *model.Link {
	link := s.Link()
	if s.LinkUsed {
		*link, s.LinkUsed = model.Link{}, false
	}
	link.Rel, link.Type, link.Href, link.Template, link.Pos = nil, nil, nil, nil, model.Position{}
	return link
}

// Clear takes back what every kind of event may have borrowed. One assignment a
// list stores only its length; a tuple would store pointers too.
func (l *Lists) Clear() {
	l.Attrs = l.Attrs[:0]
	l.Fields = l.Fields[:0]
	l.Pending = l.Pending[:0]
	l.Text = l.Text[:0]
}

// Size returns about how many bytes of memory the lists hold.
func (l *Lists) Size() int {
	const itemSize = 128
	items := cap(l.Titles) + cap(l.Properties) + cap(l.Rels) + cap(l.LinkTypes) + cap(l.URIs) + cap(l.Types) +
		cap(l.Paths) + cap(l.MediaTypes) + cap(l.Attrs) + cap(l.Fields) + cap(l.Pending) + cap(l.Runs)
	return cap(l.Text) + itemSize*items
}

// Clip returns list without spare capacity, or nil if it is empty.
func Clip[T any](list []T) []T {
	if len(list) == 0 {
		return nil
	}
	return list[:len(list):len(list)]
}

// Grow appends a zero item to a list and returns it.
func Grow[T any](list *[]T) *T {
	n := len(*list)
	if n == cap(*list) {
		*list = append(*list, *new(T))
	}
	*list = (*list)[:n+1]
	item := &(*list)[n]
	*item = *new(T) // in place; append would copy a zero value in from the stack
	return item
}

// KeepLast follows a shortcut that has appended an item to a list and tried to read into it. It
// removes the item if the shortcut has declined, and passes its result on.
func KeepLast[T any](list *[]T, read bool) bool {
	if !read {
		*list = (*list)[:len(*list)-1]
	}
	return read
}

// TakeLink returns the link's slot with the value of link, which may be elsewhere.
func (s *Slots) TakeLink(link *model.Link) *model.Link {
	if slot := s.Link(); link != slot {
		*slot, s.LinkUsed = *link, true
	}
	return s.Link()
}

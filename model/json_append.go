package model

import (
	"strconv"

	"github.com/xrdscan/xrdscan/internal/format/jsonstring"
)

// AppendJSON appends the event as one flat JSON object, without a line feed:
// "kind", then the members of the struct that the kind names. The bytes are
// those of [Event.MarshalJSON]. It allocates only if dst is too small.
func (e *Event) AppendJSON(dst []byte) []byte {
	dst = append(dst, `{"kind":"`...)
	dst = e.Kind.appendName(dst)
	dst = append(dst, '"')
	switch e.Kind {
	case KindDescriptor:
		dst = e.Descriptor.appendMembers(dst)
	case KindSubject:
		dst = e.Subject.appendMembers(dst)
	case KindAlias:
		dst = e.Alias.appendMembers(dst)
	case KindExpires:
		dst = e.Expires.appendMembers(dst)
	case KindProperty:
		dst = e.Property.appendMembers(dst)
	case KindType:
		dst = e.Type.appendMembers(dst)
	case KindLink:
		dst = e.Link.appendMembers(dst)
	case KindService:
		dst = e.Service.appendMembers(dst)
	case KindField:
		dst = e.Field.appendMembers(dst)
	}
	return append(dst, '}')
}

// Each appendMembers method writes what encoding/json makes of the struct's tags,
// without the braces and with a comma before every member. A key is passed with
// its punctuation, so that it is one constant. FuzzJSON holds the two together.

func (d *Descriptor) appendMembers(dst []byte) []byte {
	dst = appendIfSet(dst, `,"id":`, d.ID)
	dst = appendIfFilled(dst, `,"dialect":`, Text(d.Dialect))
	dst = appendIfFilled(dst, `,"namespace":`, d.Namespace)
	dst = strconv.AppendInt(append(dst, `,"index":`...), int64(d.Index), 10)
	if d.Depth != 0 {
		dst = strconv.AppendInt(append(dst, `,"depth":`...), int64(d.Depth), 10)
	}
	dst = appendIfSet(dst, `,"ref":`, d.Ref)
	dst = appendList(dst, `,"opens":`, d.Opens)
	dst = appendLeaf(dst, `,"subject":`, &d.Subject)
	dst = appendLeaf(dst, `,"expires":`, &d.Expires)
	dst = appendList(dst, `,"aliases":`, d.Aliases)
	dst = appendList(dst, `,"properties":`, d.Properties)
	dst = appendList(dst, `,"types":`, d.Types)
	dst = appendList(dst, `,"links":`, d.Links)
	dst = appendList(dst, `,"services":`, d.Services)
	return d.appendExtensions(dst)
}

func (x *XRDS) appendMembers(dst []byte) []byte {
	dst = appendIfSet(dst, `,"ref":`, x.Ref)
	return x.appendExtensions(dst)
}

func (l *Link) appendMembers(dst []byte) []byte {
	dst = appendIfSet(dst, `,"rel":`, l.Rel)
	dst = appendIfSet(dst, `,"type":`, l.Type)
	dst = appendIfSet(dst, `,"href":`, l.Href)
	dst = appendIfSet(dst, `,"template":`, l.Template)
	dst = appendPriority(dst, l.Priority)
	dst = appendList(dst, `,"titles":`, l.Titles)
	dst = appendList(dst, `,"properties":`, l.Properties)
	dst = appendList(dst, `,"rels":`, l.Rels)
	dst = appendList(dst, `,"media_types":`, l.MediaTypes)
	dst = appendList(dst, `,"uris":`, l.URIs)
	return l.appendExtensions(dst)
}

func (s *Service) appendMembers(dst []byte) []byte {
	dst = appendPriority(dst, s.Priority)
	dst = appendList(dst, `,"types":`, s.Types)
	dst = appendList(dst, `,"paths":`, s.Paths)
	dst = appendList(dst, `,"media_types":`, s.MediaTypes)
	dst = appendList(dst, `,"uris":`, s.URIs)
	return s.appendExtensions(dst)
}

func (l *Leaf) appendMembers(dst []byte) []byte {
	dst = jsonstring.Append(dst, `,"value":`, l.Value)
	return l.appendExtensions(dst)
}

func (p *Property) appendMembers(dst []byte) []byte {
	dst = appendIfSet(dst, `,"type":`, p.Type)
	if p.Nil {
		dst = append(dst, `,"value":null`...)
	} else {
		dst = jsonstring.Append(dst, `,"value":`, p.Value)
	}
	return p.appendExtensions(dst)
}

func (t *Title) appendMembers(dst []byte) []byte {
	dst = appendIfFilled(dst, `,"lang":`, t.Lang)
	dst = jsonstring.Append(dst, `,"value":`, t.Value)
	return t.appendExtensions(dst)
}

func (t *Type) appendMembers(dst []byte) []byte {
	dst = jsonstring.Append(dst, `,"value":`, t.Value)
	dst = appendIfTrue(dst, `,"required":true`, t.Required)
	dst = appendIfTrue(dst, `,"in_service":true`, t.InService)
	dst = appendIfTrue(dst, `,"select":true`, t.Select)
	dst = appendIfSet(dst, `,"match":`, t.Match)
	return t.appendExtensions(dst)
}

func (u *URI) appendMembers(dst []byte) []byte {
	dst = jsonstring.Append(dst, `,"value":`, u.Value)
	dst = appendPriority(dst, u.Priority)
	dst = appendIfSet(dst, `,"append":`, u.Append)
	dst = appendIfTrue(dst, `,"template":true`, u.Template)
	return u.appendExtensions(dst)
}

func (f *Field) appendMembers(dst []byte) []byte {
	dst = appendIfFilled(dst, `,"namespace":`, f.Namespace)
	dst = appendIfFilled(dst, `,"prefix":`, f.Prefix)
	dst = jsonstring.Append(dst, `,"name":`, f.Name)
	dst = jsonstring.Append(dst, `,"value":`, f.Value)
	dst = appendIfFilled(dst, `,"raw":`, f.Raw)
	dst = appendIfTrue(dst, `,"json":true`, f.JSON)
	dst = appendIfTrue(dst, `,"in_xrds":true`, f.InXRDS)
	return f.appendExtensions(dst)
}

func (a *Attr) appendMembers(dst []byte) []byte {
	dst = appendIfFilled(dst, `,"namespace":`, a.Namespace)
	dst = appendIfFilled(dst, `,"prefix":`, a.Prefix)
	dst = jsonstring.Append(dst, `,"name":`, a.Name)
	return jsonstring.Append(dst, `,"value":`, a.Value)
}

func (e *Element) appendExtensions(dst []byte) []byte {
	dst = appendList(dst, `,"attrs":`, e.Attrs)
	return appendList(dst, `,"fields":`, e.Fields)
}

// appendIfSet is the tag option omitzero.
func appendIfSet(dst []byte, key string, t Text) []byte {
	if t == nil {
		return dst
	}
	return jsonstring.Append(dst, key, t)
}

// appendIfFilled is the tag option omitempty.
func appendIfFilled(dst []byte, key string, t Text) []byte {
	if len(t) == 0 {
		return dst
	}
	return jsonstring.Append(dst, key, t)
}

func appendIfTrue(dst []byte, member string, set bool) []byte {
	if !set {
		return dst
	}
	return append(dst, member...)
}

func appendPriority(dst []byte, p Priority) []byte {
	switch {
	case p.Valid:
		return strconv.AppendUint(append(dst, `,"priority":`...), p.Value, 10)
	case p.Value != 0:
		return append(dst, `,"priority":null`...)
	}
	return dst
}

func appendLeaf(dst []byte, key string, l *Leaf) []byte {
	bare := l.Attrs == nil && l.Fields == nil && l.Pos == Position{}
	if bare && l.Value == nil {
		return dst
	}
	return appendObject(append(dst, key...), l)
}

// appendList is small enough to be inlined, since most lists are empty.
func appendList[T any](dst []byte, key string, list []T) []byte {
	if len(list) == 0 {
		return dst
	}
	return appendArray(dst, key, list)
}

func appendArray[T any](dst []byte, key string, list []T) []byte {
	dst = append(append(dst, key...), '[')
	for i := range list {
		dst = append(appendObject(dst, &list[i]), ',')
	}
	dst[len(dst)-1] = ']'
	return dst
}

// appendObject switches on the type, because a call through an interface would
// move the caller's event to the heap.
func appendObject(dst []byte, object any) []byte {
	start := len(dst)
	switch v := object.(type) {
	case *Attr:
		dst = v.appendMembers(dst)
	case *Field:
		dst = v.appendMembers(dst)
	case *Leaf:
		dst = v.appendMembers(dst)
	case *Link:
		dst = v.appendMembers(dst)
	case *Property:
		dst = v.appendMembers(dst)
	case *Service:
		dst = v.appendMembers(dst)
	case *Title:
		dst = v.appendMembers(dst)
	case *Type:
		dst = v.appendMembers(dst)
	case *URI:
		dst = v.appendMembers(dst)
	case *XRDS:
		dst = v.appendMembers(dst)
	}
	if len(dst) == start {
		return append(dst, "{}"...)
	}
	dst[start] = '{' // in place of the first member's comma
	return append(dst, '}')
}

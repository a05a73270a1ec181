package model

// Element is embedded in every struct that stands for an element. It holds
// what the struct has no member for, so that extensions are never lost.
type Element struct {
	// Attrs are the other attributes, without namespace declarations. A
	// priority or boolean attribute whose value is invalid is also kept here.
	Attrs []Attr `json:"attrs,omitempty"`
	// Fields are the other child elements, or JRD members, in document order.
	Fields []Field `json:"fields,omitempty"`
	// Pos is where the element starts. Only Scanner.Decode sets it.
	Pos Position `json:"-"`
}

// Attr returns the value of the first of Attrs with the given namespace and
// local name, or nil.
func (e *Element) Attr(namespace, name string) Text {
	for i := range e.Attrs {
		if a := &e.Attrs[i]; a.Name.Equal(name) && a.Namespace.Equal(namespace) {
			return a.Value
		}
	}
	return nil
}

// Field returns the first of Fields with the given namespace and local name,
// or nil.
func (e *Element) Field(namespace, name string) *Field {
	for i := range e.Fields {
		if f := &e.Fields[i]; f.Name.Equal(name) && f.Namespace.Equal(namespace) {
			return f
		}
	}
	return nil
}

// Position is a place in a document. Lines count from 1 and end at line feeds;
// columns count bytes of UTF-8 from 1. The zero Position is unknown.
type Position struct {
	Line, Column int32
}

// Attr is an attribute.
type Attr struct {
	Namespace Text `json:"namespace,omitempty"`
	Prefix    Text `json:"prefix,omitempty"` // as written; only a hint to writers
	Name      Text `json:"name"`
	Value     Text `json:"value"`
}

// Field is an element or a JRD member that has no struct of its own, such as
// CanonicalID, hm:Host, openid:Delegate or ds:Signature.
//
// Its child elements are its Fields. Where it mixes them with text, each run
// of text is among them too, as a Field with only a Value.
type Field struct {
	Namespace Text `json:"namespace,omitempty"`
	Prefix    Text `json:"prefix,omitempty"` // as written; only a hint to writers
	Name      Text `json:"name"`
	// Value is the element's direct text, trimmed unless it has
	// xml:space="preserve", or a JSON string's content.
	Value Text `json:"value"`
	// Raw is the source of the whole element, or of the member's value, in
	// UTF-8. It is nil for a Field inside another Field.
	Raw Text `json:"raw,omitempty"`
	// JSON marks a JRD member: Raw is JSON, not XML.
	JSON bool `json:"json,omitempty"`
	// InXRDS marks a child of XRDS, which belongs to no descriptor.
	InXRDS bool `json:"in_xrds,omitempty"`
	Element
}

// Leaf is an element that holds one trimmed value: a Subject, an Alias, an
// Expires (see [Text.Time]), or a draft link's Rel or MediaType.
type Leaf struct {
	Value Text `json:"value"`
	Element
}

// Property is a typed value that describes a resource or a link.
type Property struct {
	Type  Text
	Value Text // not trimmed
	Nil   bool // xsi:nil, or null in JRD; not the same as an empty Value
	Element
}

// Title is a link's label for people.
type Title struct {
	Lang  Text `json:"lang,omitempty"`
	Value Text `json:"value"` // not trimmed
	Element
}

// Type is a Type element, or a Service's Path or MediaType, which have the
// same shape.
type Type struct {
	Value     Text `json:"value"`
	Required  bool `json:"required,omitempty"`   // a consumer must know this type (XRD drafts)
	InService bool `json:"in_service,omitempty"` // it describes a Service, not the descriptor
	Select    bool `json:"select,omitempty"`     // a match alone selects the Service
	Match     Text `json:"match,omitzero"`       // nil means "compare Value"
	Element
}

// URI is a Service's URI, or a draft link's URI or URITemplate.
type URI struct {
	Value    Text     `json:"value"`
	Priority Priority `json:"priority,omitzero"`
	Append   Text     `json:"append,omitzero"`    // the part of an XRI to add
	Template bool     `json:"template,omitempty"` // it is a URITemplate
	Element
}

// Link is a relation to another resource.
type Link struct {
	Rel      Text     `json:"rel,omitzero"`
	Type     Text     `json:"type,omitzero"` // the target's media type
	Href     Text     `json:"href,omitzero"`
	Template Text     `json:"template,omitzero"`
	Priority Priority `json:"priority,omitzero"`

	Titles     []Title    `json:"titles,omitempty"`
	Properties []Property `json:"properties,omitempty"`

	// The 2009 drafts spell a link in child elements, which are all here. They
	// also fill Rel and Type with the first of their kind, and Href and
	// Template with the one of best priority.
	Rels       []Leaf `json:"rels,omitempty"`
	MediaTypes []Leaf `json:"media_types,omitempty"`
	URIs       []URI  `json:"uris,omitempty"`

	Element
}

// IsDraft reports whether the link is spelled as in the 2009 drafts.
func (l *Link) IsDraft() bool { return len(l.Rels)+len(l.MediaTypes)+len(l.URIs) > 0 }

// Service is a Yadis service, or an XRI service endpoint. Its other children,
// such as LocalID and openid:Delegate, are its Fields.
type Service struct {
	Priority   Priority `json:"priority,omitzero"`
	Types      []Type   `json:"types,omitempty"`
	Paths      []Type   `json:"paths,omitempty"`
	MediaTypes []Type   `json:"media_types,omitempty"`
	URIs       []URI    `json:"uris,omitempty"`
	Element
}

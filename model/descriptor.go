package model

// Dialect is the family that a descriptor belongs to.
type Dialect string

// The dialects. The 2009 drafts share the namespace of XRD 1.0, so they show
// only in their links: see [Link.IsDraft].
const (
	DialectXRD   Dialect = "xrd"   // XRD 1.0 and its drafts
	DialectYadis Dialect = "yadis" // Yadis and XRI Resolution 2.0
	DialectJRD   Dialect = "jrd"   // RFC 6415 appendix A and RFC 7033
)

// Descriptor is one XRD element or JRD object.
type Descriptor struct {
	ID        Text    `json:"id,omitzero"` // xml:id, or the plain id of Yadis 1.0
	Dialect   Dialect `json:"dialect,omitempty"`
	Namespace Text    `json:"namespace,omitempty"`
	Index     int     `json:"index"`           // how many descriptors precede it
	Depth     int     `json:"depth,omitempty"` // how many XRDS elements enclose it
	Ref       Text    `json:"ref,omitzero"`    // of the innermost XRDS
	// Opens lists the enclosing XRDS elements in which this descriptor is the
	// first, outermost first.
	Opens []XRDS `json:"opens,omitempty"`

	// The content, Fields included, is filled in a Document. A scanner delivers
	// it as the events that follow. A second Subject or Expires, which no
	// dialect allows, becomes a Field.
	Subject    Leaf       `json:"subject,omitzero"`
	Expires    Leaf       `json:"expires,omitzero"`
	Aliases    []Leaf     `json:"aliases,omitempty"`
	Properties []Property `json:"properties,omitempty"`
	Types      []Type     `json:"types,omitempty"`
	Links      []Link     `json:"links,omitempty"`
	Services   []Service  `json:"services,omitempty"`

	Element
}

// XRDS is the start tag of an XRDS element. Its redirect attribute is in Attrs.
type XRDS struct {
	Ref Text `json:"ref,omitzero"`
	Element
}

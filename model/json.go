package model

import (
	"bytes"
	"encoding/json"
)

// payload returns the member of e that its Kind names, or nil.
func (e *Event) payload() any {
	switch e.Kind {
	case KindDescriptor:
		return &e.Descriptor
	case KindSubject:
		return &e.Subject
	case KindAlias:
		return &e.Alias
	case KindExpires:
		return &e.Expires
	case KindProperty:
		return &e.Property
	case KindType:
		return &e.Type
	case KindLink:
		return &e.Link
	case KindService:
		return &e.Service
	case KindField:
		return &e.Field
	}
	return nil
}

// MarshalJSON writes one flat object: "kind", then the members of the struct
// that the kind names. It is the line that the xrdscan command prints, and
// [Event.AppendJSON] writes it without allocating.
func (e Event) MarshalJSON() ([]byte, error) { return e.AppendJSON(make([]byte, 0, 256)), nil }

// UnmarshalJSON reads what MarshalJSON writes.
func (e *Event) UnmarshalJSON(b []byte) error {
	var head struct {
		Kind Kind `json:"kind"`
	}
	if err := json.Unmarshal(b, &head); err != nil {
		return err
	}
	*e = Event{Kind: head.Kind}
	if payload := e.payload(); payload != nil {
		return json.Unmarshal(b, payload)
	}
	return nil
}

type propertyJSON struct {
	Type  Text  `json:"type,omitzero"`
	Value *Text `json:"value"`
	Element
}

// MarshalJSON writes the value of a nil property as null.
func (p Property) MarshalJSON() ([]byte, error) {
	j := propertyJSON{Type: p.Type, Element: p.Element}
	if !p.Nil {
		j.Value = &p.Value
	}
	return marshal(j)
}

// UnmarshalJSON reads what MarshalJSON writes.
func (p *Property) UnmarshalJSON(b []byte) error {
	var j propertyJSON
	err := json.Unmarshal(b, &j)
	*p = Property{Type: j.Type, Value: Text{}, Nil: j.Value == nil, Element: j.Element}
	if j.Value != nil {
		p.Value = *j.Value
	}
	return err
}

// marshal is json.Marshal that leaves HTML escaping to the caller's encoder.
func marshal(v any) ([]byte, error) {
	var b bytes.Buffer
	enc := json.NewEncoder(&b)
	enc.SetEscapeHTML(false)
	err := enc.Encode(v)
	return bytes.TrimSuffix(b.Bytes(), []byte("\n")), err
}

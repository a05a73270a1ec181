package model

import (
	"fmt"
	"slices"
	"strconv"
)

// Kind says what an [Event] reports.
type Kind uint8

// The kinds of event. The zero Kind is no event.
const (
	KindDescriptor Kind = iota + 1 // the start of an XRD element or a JRD object
	KindSubject
	KindAlias
	KindExpires
	KindProperty // of the descriptor; a link's properties are in the link
	KindType     // of the descriptor or, ahead of its event, of a Service
	KindLink
	KindService
	KindField // any other child of a descriptor or of XRDS
)

var kindNames = []string{"", "descriptor", "subject", "alias", "expires", "property", "type", "link", "service", "field"}

// String returns the kind's name in lower case, such as "link".
func (k Kind) String() string {
	if int(k) >= len(kindNames) {
		return string(k.appendName(nil))
	}
	return kindNames[k]
}

func (k Kind) appendName(dst []byte) []byte {
	if int(k) >= len(kindNames) {
		dst = strconv.AppendUint(append(dst, "Kind("...), uint64(k), 10)
		return append(dst, ')')
	}
	return append(dst, kindNames[k]...)
}

// MarshalText returns the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a kind's name.
func (k *Kind) UnmarshalText(name []byte) error {
	i := slices.Index(kindNames, string(name))
	if i < 0 {
		return fmt.Errorf("model: unknown event kind %q", name)
	}
	*k = Kind(i)
	return nil
}

// Event is one piece of a document. The member that Kind names is set, and
// the others are zero.
type Event struct {
	Kind       Kind
	Link       Link
	Service    Service
	Type       Type
	Property   Property
	Subject    Leaf
	Alias      Leaf
	Expires    Leaf
	Field      Field
	Descriptor Descriptor
}

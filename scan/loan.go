package scan

import (
	"reflect"

	"github.com/xrdscan/xrdscan/internal/poison"
	"github.com/xrdscan/xrdscan/model"
)

// In a build with the race detector, each event is lent as a copy in fresh memory, which
// is poisoned when the loan ends. The window itself cannot be, as it is read again.

// lendNext is Next in such a build.
func (s *state) lendNext() bool {
	s.endLoan()
	if !s.reader.Next() {
		return false
	}
	s.lent = s.slots().Event().Clone()
	return true
}

func (s *state) endLoan() {
	if poison.Enabled && s.lent != nil {
		poisonTexts(reflect.ValueOf(members(s.lent)[s.slots().Kind]).Elem())
		s.lent = nil
	}
}

func members(e *model.Event) [model.KindField + 1]any {
	return [...]any{
		model.KindDescriptor: &e.Descriptor, model.KindSubject: &e.Subject, model.KindAlias: &e.Alias,
		model.KindExpires: &e.Expires, model.KindProperty: &e.Property, model.KindType: &e.Type,
		model.KindLink: &e.Link, model.KindService: &e.Service, model.KindField: &e.Field,
	}
}

func poisonTexts(v reflect.Value) {
	switch {
	case v.Type() == reflect.TypeFor[model.Text]():
		poison.Bytes(v.Bytes())
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			poisonTexts(v.Field(i))
		}
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			poisonTexts(v.Index(i))
		}
	}
}

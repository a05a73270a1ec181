package scan

import (
	"reflect"

	"github.com/xrdscan/xrdscan/internal/format/poison"
	"github.com/xrdscan/xrdscan/model"
)

// lendNext is Next in a build with the race detector. It hands out a copy of each event, which
// endLoan overwrites when the event expires, so that a caller's tests show a value that is kept
// too long. The window itself cannot be overwritten, because it is read again.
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
		poisonTexts(reflect.ValueOf(s.lent).Elem())
		s.lent = nil
	}
}

// poisonTexts overwrites every text in v.
func poisonTexts(v reflect.Value) {
	switch {
	case v.IsZero(): // as are all members of an event but one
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

package quote

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAround(t *testing.T) {
	a, b, euros := strings.Repeat("a", 100), strings.Repeat("b", 100), strings.Repeat("€", 100)
	for name, c := range map[string]struct {
		value string
		index int
		want  string
	}{
		"a short value is whole":                {a, 70, a},
		"a long value keeps both ends":          {a + b, 0, a[:32] + "…" + b[:32]},
		"a fault in the middle is kept":         {a + "!" + b, 100, a[:32] + "…" + a[:32] + "!" + b[:31] + "…" + b[:32]},
		"a fault near an end needs one mark":    {a[:40] + "!" + b, 40, a[:40] + "!" + b[:31] + "…" + b[:32]},
		"an index outside the value is no harm": {a + b, -1, a[:32] + "…" + b[:32]},
		"no character is split":                 {euros, 0, euros[:30] + "…" + euros[:33]},
	} {
		assert.Equal(t, c.want, Around(c.value, c.index), name)
	}
}

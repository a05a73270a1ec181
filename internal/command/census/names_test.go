package census

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestNamesKeepTheirNumbersAsTheTableGrows(t *testing.T) {
	var table names
	name := func(n int32) string { return strings.Repeat("a", int(n)) } // the first is empty, and each starts the next
	const count = 1000
	for n := range int32(count) {
		require.EqualValues(t, -1, table.find(name(n)))
		require.Equal(t, n, table.number(name(n)))
	}
	for n := range int32(count) {
		require.Equal(t, []any{n, n, name(n)}, []any{table.find(name(n)), table.number(name(n)), table.name(int(n))})
	}
	require.Equal(t, count, table.len())
}

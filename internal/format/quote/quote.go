// Package quote shortens the values that messages quote. Each cut is marked with an
// ellipsis, so that a part is never taken for the whole.
package quote

import "unicode/utf8"

const (
	whole = 120 // a value of up to so many bytes is not cut
	part  = 32  // how many bytes are kept at each end, and on each side of a fault
)

// Short returns a value or, if it is long, its two ends.
func Short[S ~string | ~[]byte](value S) string { return Around(value, 0) }

// Each returns Short of each value.
func Each(values []string) []string {
	short := make([]string, len(values))
	for i, value := range values {
		short[i] = Short(value)
	}
	return short
}

// Around is like Short, and also keeps what surrounds the byte at index.
func Around[S ~string | ~[]byte](value S, index int) string {
	if len(value) <= whole {
		return string(value)
	}
	var text string
	done := 0
	for _, middle := range []int{0, max(index, 0), len(value)} {
		from, to := runeStart(value, middle-part), runeStart(value, middle+part)
		if from > done {
			text += "…"
		}
		text += string(value[max(from, done):to])
		done = to
	}
	return text
}

// runeStart returns the start of the character at index i, which may lie outside s.
func runeStart[S ~string | ~[]byte](s S, i int) int {
	i = min(max(i, 0), len(s))
	for start := i; start < len(s) && start >= 0 && i-start < utf8.UTFMax; start-- {
		if utf8.RuneStart(s[start]) {
			return start
		}
	}
	return i
}

package model

import (
	"cmp"
	"encoding/json"
	"strconv"
)

// Priority ranks links, services and URIs. The zero Priority is "none".
type Priority struct {
	Value uint64 // larger numbers are read as the largest uint64
	Valid bool   // false if the attribute is missing or no non-negative integer
}

// Compare returns a negative number if p is preferred to q, a positive one if
// q is preferred, and zero for a tie. The lowest value wins and none comes last.
func (p Priority) Compare(q Priority) int {
	switch {
	case p.Valid && q.Valid:
		return cmp.Compare(p.Value, q.Value)
	case p.Valid:
		return -1
	case q.Valid:
		return 1
	}
	return 0
}

// String returns the value in decimal, or "none".
func (p Priority) String() string {
	if !p.Valid {
		return "none"
	}
	return strconv.FormatUint(p.Value, 10)
}

// MarshalJSON writes a number, or null for none.
func (p Priority) MarshalJSON() ([]byte, error) {
	if !p.Valid {
		return []byte("null"), nil
	}
	return strconv.AppendUint(nil, p.Value, 10), nil
}

// UnmarshalJSON reads a number or null.
func (p *Priority) UnmarshalJSON(b []byte) error {
	*p = Priority{Valid: string(b) != "null"}
	return json.Unmarshal(b, &p.Value)
}

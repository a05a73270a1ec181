package model

// Text is a UTF-8 value with its references and escapes resolved. It is nil
// where the document gives no value, and empty where it gives an empty one.
type Text []byte

// String returns a copy of t. Use it to pass a value to database/sql, which takes a Text for a
// []byte, and so for a BLOB.
func (t Text) String() string { return string(t) }

// Equal reports whether t is exactly s. It does not allocate.
func (t Text) Equal(s string) bool { return string(t) == s }

// MarshalText makes t a string in JSON, where a []byte would be base64.
func (t Text) MarshalText() ([]byte, error) { return t, nil }

// UnmarshalText sets t to a copy of b.
func (t *Text) UnmarshalText(b []byte) error {
	*t = append(Text{}, b...)
	return nil
}

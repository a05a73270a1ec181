// Package poison spoils borrowed bytes when their life ends, in builds with the race
// detector. A program that keeps them too long then sees nonsense in its own tests,
// and not, in production, the values of another document.
package poison

// Bytes overwrites b with text that is easy to recognise.
func Bytes(b []byte) {
	const text = "~EXPIRED:use-Clone"
	for i := range b {
		b[i] = text[i%len(text)]
	}
}

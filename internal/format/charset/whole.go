package charset

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"sync"
)

var declared = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\s*<\?xml\s[^>]*?encoding\s*=\s*["']?([\w.-]+)`)
})

// ToUTF8 returns a whole document as UTF-8, without a byte-order mark. It finds
// the encoding as the scanner does: from the first bytes, then the label if
// it names one, then the XML declaration. The label does not count for UTF-8
// that starts as a JSON object does. ToUTF8 does not check the text.
func ToUTF8(doc []byte, label string) ([]byte, error) {
	e, bom, ok := Sniff(doc[:min(len(doc), 4)])
	if _, known := Lookup(label); !known && !IsRegistered(label) || label != "" && isUTF8JSON(doc) {
		label = ""
	}
	if m := declared().FindSubmatch(doc); label == "" && m != nil {
		if found, _ := Lookup(m[1]); !found.IsWide() {
			label = string(m[1])
		}
	}
	if !ok && label != "" {
		if e, ok = Lookup(label); !ok {
			return nil, fmt.Errorf("unknown encoding %q", label)
		}
	}
	if e.IsUTF8() {
		return doc[bom:], nil
	}
	return io.ReadAll(e.NewReader(bytes.NewReader(doc[bom:])))
}

package xmlspec

import "bytes"

// AttributeTypes holds what a DTD declares: by the qualified names of an element and
// of an attribute, whether the attribute has another type than CDATA.
type AttributeTypes map[string]map[string]bool

// Declare notes an attribute's type. The first declaration is binding (XML 3.3).
func (t *AttributeTypes) Declare(element, attribute []byte, isCDATA bool) {
	if *t == nil {
		*t = AttributeTypes{}
	}
	tokenized := (*t)[string(element)]
	if tokenized == nil {
		tokenized = map[string]bool{}
		(*t)[string(element)] = tokenized
	}
	if _, declared := tokenized[string(attribute)]; !declared {
		tokenized[string(attribute)] = !isCDATA
	}
}

// AppendTokens appends a value without spaces at its ends, and with one for each run
// of them inside (XML 3.3.3). Other white space, which came from references, stays.
func AppendTokens(dst, value []byte) []byte {
	start := len(dst)
	for token := range bytes.SplitSeq(value, []byte(" ")) {
		if len(token) > 0 && len(dst) > start {
			dst = append(dst, ' ')
		}
		dst = append(dst, token...)
	}
	return dst
}

package robots

import (
	"strconv"
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/uri"
)

// Allows reports whether a path, with its query, may be asked for. The longest rule
// that matches decides, and Allow in a tie (2.2.2).
func (r Rules) Allows(path string) bool {
	if r.Lines == "" || path == Path {
		return true
	}
	var buffer [256]byte
	path = string(appendNormal(buffer[:0], path, plain))
	allowed, longest := true, 0
	for line := range strings.Lines(r.Lines) {
		allows, pattern := line[0] == allow, line[1:len(line)-1]
		outranks := len(pattern) > longest || len(pattern) == longest && allows
		if outranks && matches(pattern, path) {
			allowed, longest = allows, len(pattern)
		}
	}
	return allowed
}

// appendRule keeps the wildcard '*' and a final '$' of a pattern, and normalises the rest.
func appendRule(dst []byte, kind byte, pattern string) []byte {
	pattern, anchored := strings.CutSuffix(pattern, "$")
	dst = appendNormal(append(dst, kind), pattern, plain+"*")
	if anchored {
		dst = append(dst, '$')
	}
	return append(dst, '\n')
}

// plain has the reserved characters that mean nothing special in a pattern.
const plain = "/?:@!&'()+,;=[]"

// appendNormal appends the one spelling of a path that is compared, leaving the given
// reserved characters as they are. So "/~ann" is "/%7Eann", "?q=a/b" is "?q=a%2Fb"
// (2.2.2), and a '*' or '$' in a path is "%2A" or "%24" (2.2.3). Only before the
// query do '/' and '?' differ from their encodings.
func appendNormal(dst []byte, path, reserved string) []byte {
	inQuery := false
	for i := 0; i < len(path); i++ {
		c, keep := path[i], reserved
		inQuery = inQuery || c == '?'
		if c == '%' && uri.Allowed(path, i) {
			decoded, _ := strconv.ParseUint(path[i+1:i+3], 16, 8) // Allowed has seen two digits
			c, keep = byte(decoded), plain
			if !inQuery {
				keep = plain[len("/?"):]
			}
			i += 2
		}
		if uri.IsUnreserved(c) || strings.IndexByte(keep, c) >= 0 {
			dst = append(dst, c)
		} else {
			dst = uri.AppendEscaped(dst, string([]byte{c}))
		}
	}
	return dst
}

// matches knows the wildcard '*' and the end '$' (2.2.3).
func matches(pattern, path string) bool {
	pattern, anchored := strings.CutSuffix(pattern, "$")
	piece, pattern, more := strings.Cut(pattern, "*")
	path, ok := strings.CutPrefix(path, piece)
	for ok && more {
		piece, pattern, more = strings.Cut(pattern, "*")
		if anchored && !more {
			return strings.HasSuffix(path, piece)
		}
		_, path, ok = strings.Cut(path, piece)
	}
	return ok && (!anchored || path == "")
}

package testenv

import (
	"crypto/sha1" //nolint:gosec // WARC files carry SHA-1 digests.
	"encoding/base32"
	"fmt"
)

// Record returns a WARC record of the given type.
func Record(kind, url, block string) []byte {
	digest := sha1.Sum([]byte(block)) //nolint:gosec // As above.
	return fmt.Appendf(nil, "WARC/1.1\r\nWARC-Type: %s\r\nWARC-Target-URI: %s\r\nWARC-Date: 2031-05-01T12:00:00Z\r\n"+
		"WARC-Record-ID: <urn:uuid:00000000-0000-4000-8000-%x>\r\nWARC-Block-Digest: sha1:%s\r\n"+
		"Content-Type: application/http; msgtype=%[1]s\r\nContent-Length: %[5]d\r\n\r\n%s\r\n\r\n",
		kind, url, digest[:6], base32.StdEncoding.EncodeToString(digest[:]), len(block), block)
}

// Response returns a WARC record of a successful response. Each header ends in CR LF.
func Response(url, headers, body string) []byte {
	return Record("response", url, "HTTP/1.1 200 OK\r\n"+headers+"\r\n"+body)
}

// Gzip returns a gzip member for each part, joined.
func Gzip(parts ...[]byte) (members []byte) {
	for _, part := range parts {
		members = append(members, Compress(string(part), "gzip")...)
	}
	return members
}

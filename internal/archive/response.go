package archive

import (
	"bufio"
	"errors"
	"io"
	"net/http"
	"net/http/httputil"
	"regexp"
	"strconv"
	"strings"
)

var chunkSize = regexp.MustCompile(`^[0-9a-fA-F]+ *(;.*)?\r\n`)

// parseResponse is more forgiving than http.ReadResponse: archives hold whatever
// servers sent, and archivers often undo an encoding and keep its header.
func parseResponse(block *bufio.Reader) (r Response, err error) {
	for r.Status < http.StatusOK { // past any interim responses
		if r.Status, r.Header, err = parseHead(block); err != nil {
			return Response{}, err
		}
	}
	r.Body = block
	coding := strings.ToLower(r.Header.Get("Transfer-Encoding"))
	if strings.Contains(coding, "gzip") {
		r.Header.Set("Content-Encoding", "gzip")
	}
	if start, _ := block.Peek(128); strings.Contains(coding, "chunked") && chunkSize.Match(start) {
		r.Body = httputil.NewChunkedReader(block)
	}
	return r, nil
}

func parseHead(block *bufio.Reader) (status int, h http.Header, err error) {
	const maxLines = 1000
	line, _ := block.ReadSlice('\n')
	words := strings.Fields(string(line))
	if len(words) < 2 || !strings.HasPrefix(words[0], "HTTP/") {
		return 0, nil, errors.New("a response record holds no HTTP response")
	}
	if status, err = strconv.Atoi(words[1]); err != nil {
		return 0, nil, errors.New("a response has no status")
	}
	h = http.Header{}
	for range maxLines {
		line, err := block.ReadSlice('\n')
		text := strings.TrimSpace(string(line))
		if text == "" && (err == nil || errors.Is(err, io.EOF)) {
			return status, h, nil
		}
		if name, value, ok := strings.Cut(text, ":"); ok {
			h.Add(strings.TrimSpace(name), strings.TrimSpace(value))
		}
	}
	return 0, nil, errors.New("a response's header has no end")
}

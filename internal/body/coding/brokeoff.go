package coding

import (
	"errors"
	"io"
	"net"
	"strings"
)

// BrokeOff reports whether an error from Read means that the server has closed or reset the
// connection or the stream before it marked the end of the body. It returns false if the body is
// malformed, or if our side has timed out or closed it.
func (r *Reader) BrokeOff(err error) bool {
	body := &r.layers[0]
	if !body.failed() || !errors.Is(err, body.err) {
		return false
	}
	if e, ok := errors.AsType[*net.OpError](body.err); ok { // such as a reset
		return !e.Timeout() && !errors.Is(e, net.ErrClosed)
	}
	says := func(text string) bool { return strings.Contains(body.err.Error(), text) } // net/http exports no types for these
	return errors.Is(body.err, io.ErrUnexpectedEOF) ||                                 // no last chunk, or fewer bytes than Content-Length
		says("unexpected EOF reading trailer") || // no empty line after the last chunk
		says("received from peer") || // HTTP/2's RST_STREAM
		says("server sent GOAWAY and closed the connection")
}

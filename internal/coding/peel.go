package coding

import (
	"errors"
	"unicode/utf8"
)

// peel finds what the deepest layer holds: the content, or a coding to undo.
func (r *Reader) peel(l *layer) error {
	if l.startsAsText(r.labels) {
		r.decided = true
		return nil
	}
	signed := l.signature()
	if signed != nil && r.depth == maxCodings {
		return &Error{signed.name, ErrTooDeep}
	}
	if signed == gzipCoding || signed == zstdCoding {
		// Brotli has no signature, and at one length it starts as gzip does.
		if !r.labels.brotli || r.try(brotliCoding, recognised) != nil {
			r.push(signed)
			l.commit()
		}
		return nil
	}
	return r.guess(l, signed == zlibCoding)
}

// guess is peel for a layer that says nothing certain of itself. It tries the
// codings that it may be in, the likelier first.
func (r *Reader) guess(l *layer, likeZlib bool) (failure error) {
	binary := l.isBinary()
	for _, attempt := range [...]struct {
		worthwhile bool
		*coding
		accepts func(coded, decoded *layer) bool
	}{
		{likeZlib, zlibCoding, recognised},
		{r.labels.deflate, deflateCoding, recognised},
		{r.labels.brotli || binary, brotliCoding, recognised},
		{!r.labels.deflate && binary, deflateCoding, recognised},
		// The content is no text either, so there is only the label to go by.
		{r.labels.deflate && likeZlib, zlibCoding, faultless},
		{r.labels.brotli, brotliCoding, faultless},
		{r.labels.deflate && !likeZlib, deflateCoding, faultless},
	} {
		if !attempt.worthwhile {
			continue
		}
		if failure = r.try(attempt.coding, attempt.accepts); failure == nil {
			return nil
		}
	}
	stub := len(l.ahead) < textSample && !utf8.Valid(l.ahead) // too short to be sure to have a control character
	switch {
	case binary && r.labels.unsupported != "":
		return &Error{r.labels.unsupported, ErrUnsupported}
	case (binary || stub) && (r.labels.brotli || r.labels.deflate):
		return failure
	}
	r.decided = true
	return nil
}

// recognised accepts a trial that gives text, or the signature of another coding.
func recognised(_, decoded *layer) bool {
	if !decoded.peek(1) {
		return false
	}
	if decoded.startsWith(gzipMagic) || decoded.startsWith(zstdMagic) {
		return true
	}
	tooShortToTell := !decoded.peek(2) || len(decoded.ahead) < textSample && decoded.failed()
	if tooShortToTell {
		return false
	}
	return decoded.startsAsText(labels{}) || !decoded.isBinary() && !decoded.failed()
}

// faultless accepts a trial that starts without an error. An empty stream takes as
// little as one letter, which must not make the rest of a text count as ignorable.
func faultless(coded, decoded *layer) bool {
	if decoded.peek(1) {
		return !decoded.failed()
	}
	return !decoded.failed() && (coded.isBinary() || len(coded.ahead) == 1)
}

var errCorrupt = errors.New("corrupt data")

// try starts to undo c, and takes that back unless the start is accepted.
func (r *Reader) try(c *coding, accepts func(coded, decoded *layer) bool) error {
	if r.depth == maxCodings {
		return &Error{c.name, ErrTooDeep}
	}
	r.push(c)
	coded, decoded := &r.layers[r.depth-1], &r.layers[r.depth]
	if accepts(coded, decoded) {
		coded.commit()
		return nil
	}
	err := errCorrupt
	if decoded.failed() {
		err = decoded.err
	}
	err = r.blame(r.depth, err)
	decoded.clear()
	r.depth--
	coded.rewind()
	return err
}

// push starts to undo c on the deepest layer.
func (r *Reader) push(c *coding) {
	decompressor := r.layers[r.depth].open(c, r.allowed)
	r.depth++
	r.layers[r.depth].source = decompressor
}

// blame finds where the error of a layer has come from, since decompressors do not
// tell their source's errors from their own.
func (r *Reader) blame(depth int, err error) error {
	for i := range depth {
		switch l := &r.layers[i]; {
		case l.failed() && errors.Is(err, l.err):
			return r.blame(i, l.err)
		case l.allowed < 0:
			return &Error{l.coding.name, ErrTooLarge}
		}
	}
	if depth == 0 {
		return err
	}
	return &Error{r.layers[depth-1].coding.name, err}
}

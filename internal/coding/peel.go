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
	// The header of a stored block is nearly as good as a signature. Brotli must not be
	// tried on it, since that may read the text from the wrong place.
	if l.startsWithStoredBlock() && r.try(deflateCoding, recognised) == nil {
		return nil
	}
	return r.guess(l, signed == zlibCoding)
}

// guess is peel for a layer that says nothing certain of itself. It tries the
// codings that it may be in, the likelier first. A wrong one often gives a few bytes
// too, so unless one is convincing, that which comes furthest is kept.
func (r *Reader) guess(l *layer, likeZlib bool) (failure error) {
	binary, hasControl := l.isBinary(), l.hasControl() // which UTF-16 has too
	bare := r.labels.deflate && !likeZlib
	bareFirst := bare && !r.labels.brotli
	var best *coding
	furthest := -1
	for _, c := range [...]struct {
		*coding
		worthwhile, named bool
	}{
		{zlibCoding, likeZlib, r.labels.deflate},
		{deflateCoding, bareFirst, bare},
		{brotliCoding, true, r.labels.brotli},
		{deflateCoding, !bareFirst && (hasControl || r.labels.deflate), bare},
	} {
		if !c.worthwhile {
			continue
		}
		err := r.try(c.coding, func(coded, decoded *layer) bool {
			if convincing(decoded) {
				return c.named || hasControl || endsSoon(decoded)
			}
			expected := c.named || binary
			passable := expected && recognised(coded, decoded) || c.named && faultless(coded, decoded)
			if passable && reach(decoded) > furthest {
				best, furthest = c.coding, reach(decoded)
			}
			return false
		})
		if err == nil {
			return nil
		}
		if c.named {
			failure = err
		}
	}
	stub := len(l.ahead) < textSample && !utf8.Valid(l.ahead) // too short to be sure to have a control character
	switch {
	case best != nil:
		r.push(best)
		l.commit()
		return nil
	case binary && r.labels.unsupported != "":
		return &Error{r.labels.unsupported, ErrUnsupported}
	case (binary || stub) && failure != nil:
		return failure
	}
	r.decided = true
	return nil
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

package coding

import (
	"errors"
	"unicode/utf8"
)

// detect examines l, the deepest layer. If l has a coding, detect adds a layer that undoes it.
// If l is the content itself, detect sets r.decided.
func (r *Reader) detect(l *layer) error {
	if l.startsAsText(r.labels) {
		r.decided = true
		return nil
	}
	signed := l.signature()
	if signed != nil && r.depth == maxCodings {
		return &Error{signed.name, ErrTooDeep}
	}
	if signed == gzipCoding || signed == zstdCoding {
		// A Brotli stream of one particular length starts with gzip's signature.
		if !r.labels.brotli || r.try(brotliCoding, plausible) != nil {
			r.push(signed)
			l.commit()
		}
		return nil
	}
	// The header of an uncompressed ("stored") deflate block is nearly as good as a signature. It is
	// tried before Brotli, which could accept the same bytes and copy the text from the wrong offset.
	if l.startsWithStoredBlock() && r.try(deflateCoding, plausible) == nil {
		return nil
	}
	return r.guess(l, signed == zlibCoding)
}

// guess continues detect for a layer without a reliable signature; zlib's two bytes can occur by
// chance. It tries each possible coding, the likeliest first, and keeps the first whose output is
// convincing. If none is, it keeps the plausible one with the longest output, because a wrong
// coding often gives a few bytes too. The tests of the output are in trial.go.
func (r *Reader) guess(l *layer, likeZlib bool) (failure error) {
	binary, hasControl := l.isBinary(), l.hasControl() // UTF-16 has control bytes, but is not binary
	bare := r.labels.deflate && !likeZlib
	bareFirst := bare && !r.labels.brotli
	var best *coding
	longest := -1
	for _, c := range [...]struct {
		*coding
		worthwhile bool
		named      bool // the label names this coding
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
			passable := expected && plausible(coded, decoded) || c.named && startsCleanly(coded, decoded)
			if passable && outputLength(decoded) > longest {
				best, longest = c.coding, outputLength(decoded)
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
	shortBinary := len(l.ahead) < textSample && !utf8.Valid(l.ahead) // so short that it may lack a control byte by chance
	switch {
	case best != nil:
		r.push(best)
		l.commit()
		return nil
	case binary && r.labels.unsupported != "":
		return &Error{r.labels.unsupported, ErrUnsupported}
	case (binary || shortBinary) && failure != nil:
		return failure
	}
	r.decided = true
	return nil
}

var errCorrupt = errors.New("corrupt data")

// try runs a trial of c on the deepest layer. It keeps the coding if accepts approves of the
// output, and otherwise rewinds and returns why the coding has failed.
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

// blame traces an error of layers[depth] to its origin, since a decompressor does not distinguish its
// source's errors from its own. It returns an error of the body as it is, and any other as an [Error]
// that names the coding.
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

package coding

import "bytes"

// The functions here weigh what a coding on trial has given.

// reach is how many bytes a trial gives, up to what is far enough.
func reach(decoded *layer) int {
	const farEnough = 64
	decoded.peek(farEnough)
	return min(len(decoded.ahead), farEnough)
}

// convincing reports whether a trial has given what no accident would: the signature of
// another coding, or a sample of UTF-8 text that is more than a few characters repeated.
func convincing(decoded *layer) bool {
	const usualZlib = "\x78" // with a window of 32 KiB
	switch {
	case decoded.startsWith(gzipMagic), decoded.startsWith(zstdMagic):
		return true
	case decoded.startsWith(usualZlib) && decoded.startsWithZlibHeader() && decoded.hasControl():
		return true
	}
	distinct := 0
	for i := 0; i < textSample; {
		size := decoded.characterAt(i)
		if size == 0 {
			return false
		}
		if bytes.IndexByte(decoded.ahead[:i], decoded.ahead[i]) < 0 {
			distinct++
		}
		i += size
	}
	return distinct >= textSample/2
}

// endsSoon tells a short text that has been stored in a coding from one in a legacy
// encoding, whose first letters can pass for the header of a stored block.
func endsSoon(decoded *layer) bool {
	const short = 32 << 10
	return !decoded.peek(short) && !decoded.failed()
}

// recognised also accepts a trial whose text is short, or in another encoding.
func recognised(_, decoded *layer) bool {
	if convincing(decoded) {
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

package coding

import "bytes"

// The functions in this file judge the output of a trial. Their argument coded is the layer
// that is being decompressed, and decoded is the layer that reads the output.

// outputLength returns how many bytes a trial gives, counting no more than 64.
func outputLength(decoded *layer) int {
	const farEnough = 64
	decoded.peek(farEnough)
	return min(len(decoded.ahead), farEnough)
}

// convincing reports whether a trial's output cannot be an accident. It must start with the
// signature of another coding, or with UTF-8 text that is more than a few characters
// repeated.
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

// endsSoon reports whether a trial's output ends without an error within 32 KiB. The first letters
// of uncoded text in a legacy encoding can pass for the header of an uncompressed block, but only
// a real stream also ends properly.
func endsSoon(decoded *layer) bool {
	const short = 32 << 10
	return !decoded.peek(short) && !decoded.failed()
}

// plausible is a weaker test than convincing. It also accepts text that is short, or in
// another encoding than UTF-8.
func plausible(_, decoded *layer) bool {
	if convincing(decoded) {
		return true
	}
	tooShortToTell := !decoded.peek(2) || len(decoded.ahead) < textSample && decoded.failed()
	if tooShortToTell {
		return false
	}
	return decoded.startsAsText(labels{}) || !decoded.isBinary() && !decoded.failed()
}

// startsCleanly is the weakest test: the trial starts without an error. An empty stream can
// be as short as one letter, so empty output is accepted only from binary or one-byte input.
// Otherwise a plain text would be dropped as the bytes after an empty stream.
func startsCleanly(coded, decoded *layer) bool {
	if decoded.peek(1) {
		return !decoded.failed()
	}
	return !decoded.failed() && (coded.isBinary() || len(coded.ahead) == 1)
}

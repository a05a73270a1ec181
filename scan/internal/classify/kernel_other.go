//go:build (!amd64 && !arm64) || purego

package classify

// markBlocks has no vector kernel to offer, and leaves all to markWords.
func markBlocks([]byte, int, []byte) int { return 0 }

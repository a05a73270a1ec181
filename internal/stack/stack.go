// Package stack saves short-lived goroutines the cost of growing their stacks.
package stack

import "runtime"

var never bool

// Grow makes the calling goroutine's stack at least 16 KiB. The runtime grows a stack by copying it,
// and looks up every frame to do so. A goroutine that is sure to need the room therefore does better
// to call Grow first, while it has few frames, than to run out of room deep inside net/http.
//
//go:noinline
func Grow() {
	if never { // the frame is reserved all the same, but need not be zeroed
		var room [9 << 10]byte // stack sizes are powers of two
		runtime.KeepAlive(&room)
	}
}

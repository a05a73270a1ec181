package main

import (
	"fmt"
	"html"
	"strings"
)

// chart draws a bar for each peer's median speed.
func chart(peers []*series) string {
	const (
		width, row, top = 640, 30, 38
		left, longest   = 120, 420
	)
	var fastest float64
	for _, p := range peers {
		fastest = max(fastest, median(p.speeds))
	}
	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="14" fill="#222">
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="12" y="22" font-weight="bold">Reading XRD and XRDS on one core; more is better</text>
`, width, top+row*len(peers)+4)
	for i, p := range peers {
		y, speed, colour := top+row*i, median(p.speeds), "#9aa5b1"
		if p.peer == ours {
			colour = "#007d9c"
		}
		length := longest * speed / fastest
		fmt.Fprintf(&b, `<text x="%d" y="%d" text-anchor="end">%s</text>
<rect x="%d" y="%d" width="%.1f" height="22" fill="%s"/>
<text x="%.1f" y="%d">%.0f MB/s</text>
`, left-8, y+16, html.EscapeString(p.peer), left, y, length, colour, left+length+8, y+16, speed)
	}
	return b.String() + "</svg>\n"
}

package main

import (
	"fmt"
	"html"
	"strings"
)

// headings name the benchmarks that a chart shows.
var headings = map[string]string{"XML": "XRD and XRDS", "JRD": "JRD"}

// chart draws a bar for each peer's median speed, under a heading for each benchmark.
func chart(peers []*series) string {
	const width, row, left, longest = 640, 28, 120, 420
	var fastest float64
	for _, p := range peers {
		fastest = max(fastest, median(p.speeds))
	}
	var b strings.Builder
	y := 6
	for i, p := range peers {
		if i == 0 || peers[i-1].benchmark != p.benchmark {
			fmt.Fprintf(&b, `<text x="12" y="%d" font-weight="bold">Reading %s on one core; more is better</text>
`, y+18, headings[p.benchmark])
			y += row
		}
		speed, colour := median(p.speeds), "#9aa5b1"
		if p.peer == ours {
			colour = "#007d9c"
		}
		length := longest * speed / fastest
		fmt.Fprintf(&b, `<text x="%d" y="%d" text-anchor="end">%s</text>
<rect x="%d" y="%d" width="%.1f" height="22" fill="%s"/>
<text x="%.1f" y="%d">%.0f MB/s</text>
`, left-8, y+16, html.EscapeString(p.peer), left, y, length, colour, left+length+8, y+16, speed)
		y += row
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="14" fill="#222">
<rect width="100%%" height="100%%" fill="#fff"/>
%s</svg>
`, width, y+4, &b)
}

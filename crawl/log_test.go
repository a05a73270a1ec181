//nolint:thelper // The functions that take a t are tests, run over both protocols.
package crawl

import (
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/discover"
)

func TestTheLogHasEachRequestAndEachWait(t *testing.T) {
	inWorlds(t, func(t *testing.T, w *world) {
		var log strings.Builder
		logger := slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
			if a.Key == slog.TimeKey || a.Key == slog.LevelKey || a.Key == "method" || a.Key == "took" {
				return slog.Attr{}
			}
			return a
		}}))
		w.route("a/robots.txt", crawlDelay(5))
		w.route("a"+hostMeta, http.NotFound)
		w.route("a"+hostMeta+".json", moveTo("/b"))
		w.crawl(Options{Discover: discover.Options{Logger: logger}}, "a.example.com", "a.example.com/c")
		assert.Equal(t, `msg=request input=a url=https://a/robots.txt why=robots.txt status=200
msg=wait input=a cause="the rate" at=a for=500ms
msg=request input=a url=https://a/.well-known/host-meta why=host-meta status=404
msg=wait input=a cause=Crawl-delay at=a for=5s
msg=request input=a url=https://a/.well-known/host-meta.json why="host-meta.json, as a fallback" status=301
msg=wait input=a cause=Crawl-delay at=a for=5s
msg=request input=a url=https://a/b why="redirect, as a fallback" status=200
msg=wait cause=Crawl-delay at=a for=5s
msg=request input=a/c url=https://a/c why=Yadis status=200
`, strings.ReplaceAll(log.String(), ".example.com", ""))
	})
}

package warc_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/warc"
)

func TestArchivesThatWgetWrites(t *testing.T) {
	wget := testenv.Program(t, "wget")
	mux := http.NewServeMux()
	mux.HandleFunc("/.well-known/host-meta", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, aDoc)
	})
	mux.HandleFunc("/chunked", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "br")
		for chunk := range slices.Chunk([]byte(testenv.Compress(aDoc, "br")), 20) {
			_, _ = w.Write(chunk)
			_ = http.NewResponseController(w).Flush()
		}
	})
	mux.HandleFunc("/page", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `<html><meta http-equiv="X-XRDS-Location" content="=m">`)
	})
	mux.Handle("/moved", http.RedirectHandler("/page", http.StatusFound))
	server := httptest.NewServer(mux)
	defer server.Close()

	dir := t.TempDir()
	archive := func(name string, flags ...string) (found []string) {
		flags = append(flags, "--no-config", "--no-proxy", "--quiet", "--output-document=bodies", "--warc-file="+name,
			server.URL+"/.well-known/host-meta", server.URL+"/chunked", server.URL+"/moved")
		cmd := exec.CommandContext(t.Context(), wget, flags...)
		cmd.Dir = dir
		output, err := cmd.CombinedOutput()
		require.NoError(t, err, "%s", output)
		for _, file := range testenv.Files(t, filepath.Join(dir, name+".warc*")) {
			for c, err := range warc.All(pipe(file)) {
				require.NoError(t, err, name)
				require.NoError(t, c.Err, name)
				mark := map[warc.Kind]string{warc.Descriptor: "=descriptor", warc.Revisit: "=revisit"}[c.Kind]
				found = append(found, strings.TrimPrefix(c.URL.String(), server.URL)+mark+c.Location)
			}
		}
		return found
	}
	want := []string{"/.well-known/host-meta=descriptor", "/chunked=descriptor", "/moved", "/page=m"}
	assert.Equal(t, want, archive("default"))
	assert.Equal(t, want, archive("undigested", "--no-warc-digests"))
	assert.Equal(t, want, archive("plain", "--no-warc-compression", "--warc-cdx"))
	assert.Equal(t, []string{"/.well-known/host-meta=revisit", "/chunked=revisit", "/moved=revisit", "/page=revisit"},
		archive("deduplicated", "--warc-dedup=plain.cdx"))
}

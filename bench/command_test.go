package bench

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// BenchmarkCommand runs two programs on one large file. Ours also prints every
// event, to the null device; xmllint prints nothing. The file has 1 MB, or 49 in a large run.
func BenchmarkCommand(b *testing.B) {
	xmllint := testenv.Program(b, "xmllint")
	xrdscan, path := filepath.Join(b.TempDir(), "xrdscan.exe"), filepath.Join(b.TempDir(), "links.xml")
	runProgram(b, testenv.Program(b, "go"), "build", "-o", xrdscan, "../cmd/xrdscan")
	megabytes := 1
	if large {
		megabytes = 49
	}
	doc := serversLinks(b, megabytes*1e6)
	require.NoError(b, os.WriteFile(path, doc, 0o600))

	measure := func(peer, program string, args ...string) {
		b.Run(benchmarkName(fmt.Sprintf("%dMB", megabytes), peer), func(b *testing.B) {
			b.SetBytes(int64(len(doc)))
			for b.Loop() {
				runProgram(b, program, args...)
			}
		})
	}
	measure("xrdscan", xrdscan, "events", path)
	measure("xmllint", xmllint, "--stream", "--noout", path)
}

func runProgram(b *testing.B, program string, args ...string) {
	b.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(b.Context(), program, args...)
	cmd.Stderr = &stderr
	require.NoError(b, cmd.Run(), &stderr)
}

// serversLinks returns an XRD of about the given size. Its links are drawn at random
// from the servers' documents, as they are written there, each for another account.
func serversLinks(tb testing.TB, size int) []byte {
	tb.Helper()
	link := regexp.MustCompile(`(?s)<Link\s[^>]*?(/>|[^/]>.*?</Link>)`)
	docs := testenv.Files(tb, "../testdata/servers/*.xml")
	var links [][]byte
	for _, path := range slices.Sorted(maps.Keys(docs)) {
		links = append(links, link.FindAll(docs[path], -1)...)
	}
	random := rand.New(rand.NewPCG(1, 2))
	doc := append(make([]byte, 0, size+size/100), xrdStart...)
	for len(doc) < size {
		account := fmt.Appendf(nil, "user%d", random.IntN(1e6))
		doc = append(doc, "  "...)
		doc = append(doc, bytes.ReplaceAll(links[random.IntN(len(links))], []byte("alice"), account)...)
		doc = append(doc, '\n')
	}
	return append(doc, xrdEnd...)
}

// Package samples has the sets of documents that the benchmarks read.
package samples

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// A Set is the documents that one benchmark operation reads.
type Set struct {
	Name string
	Docs [][]byte
}

// Sets returns the sets of JRD, or else of XML, that every comparison uses.
func Sets(tb testing.TB, testdata string, jrd bool) []Set {
	tb.Helper()
	servers := Servers(tb, testdata, jrd)
	all := []Set{{"varied", varied(servers.Docs)}, servers}
	if jrd {
		all = append(all, Set{"indented", indented(tb, servers.Docs)})
	}
	dir := Set{Name: "dir"}
	for _, file := range Files(tb, jrd) {
		dir.Docs = append(dir.Docs, file.Docs...)
	}
	if len(dir.Docs) > 0 {
		all = append(all, dir)
	}
	return all
}

// Servers returns the JRD, or else the XML, in the layouts of today's server programs.
func Servers(tb testing.TB, testdata string, jrd bool) Set {
	tb.Helper()
	pattern := "*.x*"
	if jrd {
		pattern = "*.json"
	}
	paths, err := filepath.Glob(filepath.Join(testdata, "servers", pattern))
	require.NoError(tb, err)
	require.NotEmpty(tb, paths)
	set := Set{Name: "servers"}
	for _, path := range paths {
		doc, err := os.ReadFile(path)
		require.NoError(tb, err)
		set.Docs = append(set.Docs, doc)
	}
	return set
}

// varied returns documents as a crawler meets them: too many for the processor to learn their
// branches, in no order, and each with a user and a host of its own. They are the same in every run.
func varied(layouts [][]byte) [][]byte {
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // It only spells names.
	word := func(shortest, longest int) []byte {
		letters := make([]byte, shortest+random.IntN(longest-shortest+1))
		for i := range letters {
			letters[i] = byte('a' + random.IntN(26)) //nolint:gosec // A letter.
		}
		return letters
	}
	docs := make([][]byte, 4000)
	for i := range docs {
		doc := bytes.ReplaceAll(layouts[random.IntN(len(layouts))], []byte("alice"), word(2, 18))
		docs[i] = bytes.ReplaceAll(doc, []byte("example.com"), append(word(1, 20), ".example"...))
	}
	return docs
}

// indented returns JSON as it is published: with two spaces, four or a tab, in turn.
func indented(tb testing.TB, docs [][]byte) (all [][]byte) {
	tb.Helper()
	for i, doc := range docs {
		var out bytes.Buffer
		require.NoError(tb, json.Indent(&out, doc, "", []string{"  ", "    ", "\t"}[i%3]))
		all = append(all, out.Bytes())
	}
	return all
}

// Files returns a set for each document under XRDSCAN_BENCH_DIR that every peer can
// read: those in UTF-8 that strict mode accepts, as JRD or else as XML.
func Files(tb testing.TB, jrd bool) (all []Set) {
	tb.Helper()
	root := os.Getenv("XRDSCAN_BENCH_DIR")
	if root == "" {
		return nil
	}
	require.NoError(tb, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, err := os.ReadFile(path)
		s := scan.Options{Strict: true}.NewBytes(text)
		defer s.Release()
		var doc model.Document
		if utf8.Valid(text) && s.Decode(&doc) == nil && jrd == bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
			all = append(all, Set{entry.Name(), [][]byte{text}})
		}
		return err
	}))
	return all
}

// JRD is what a program would declare to unmarshal one.
type JRD struct {
	Subject    string             `json:"subject"`
	Expires    string             `json:"expires"`
	Aliases    []string           `json:"aliases"`
	Properties map[string]*string `json:"properties"`
	Links      []struct {
		Rel        string             `json:"rel"`
		Type       string             `json:"type"`
		Href       string             `json:"href"`
		Template   string             `json:"template"`
		Titles     map[string]string  `json:"titles"`
		Properties map[string]*string `json:"properties"`
	} `json:"links"`
}

// LiveHeap holds 64 MB until the benchmark ends. The collector then runs as often as in a program
// that has some data, and not every 4 MB.
func LiveHeap(tb testing.TB) {
	tb.Helper()
	held := make([]byte, 64<<20)
	tb.Cleanup(func() { held[0]++ })
}

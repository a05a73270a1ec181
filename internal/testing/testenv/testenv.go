// Package testenv finds what some tests need beyond Go itself. Where that is
// missing they skip. Under CI, which installs the programs, a missing one fails them.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips the test, or fails it if XRDSCAN_REQUIRE_ALL is set.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("XRDSCAN_REQUIRE_ALL") != "" {
		tb.Fatalf("this test needs %s", what)
	}
	tb.Skipf("this test needs %s", what)
}

// Program returns the path of a program on PATH.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, name+" on PATH")
	}
	return path
}

// Corpus returns a path in the public corpus, which XRDSCAN_CORPUS names. Nothing
// can install the corpus, so without that variable the test always skips.
func Corpus(tb testing.TB, elem ...string) string {
	tb.Helper()
	root := os.Getenv("XRDSCAN_CORPUS")
	if root == "" {
		tb.Skip("this test needs the public corpus in XRDSCAN_CORPUS")
	}
	if _, err := os.Stat(root); err != nil {
		tb.Fatalf("XRDSCAN_CORPUS: %v", err)
	}
	return filepath.Join(root, filepath.Join(elem...))
}

// Files returns the content of each file that matches one of the patterns, by
// path. A pattern that matches nothing fails the test.
func Files(tb testing.TB, patterns ...string) map[string][]byte {
	tb.Helper()
	files := map[string][]byte{}
	for _, pattern := range patterns {
		paths, err := filepath.Glob(pattern)
		if err != nil || len(paths) == 0 {
			tb.Fatalf("no files match %s: %v", pattern, err)
		}
		for _, path := range paths {
			files[path] = File(tb, path)
		}
	}
	return files
}

// File returns the content of a file.
func File(tb testing.TB, path string) []byte {
	tb.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	return content
}

// Python returns the first python3 on PATH that can import a module.
func Python(tb testing.TB, module string) string {
	tb.Helper()
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		if path := filepath.Join(dir, "python3"); exec.CommandContext(tb.Context(), path, "-c", "import "+module).Run() == nil {
			return path
		}
	}
	Missing(tb, "a python3 on PATH that has "+module)
	return ""
}

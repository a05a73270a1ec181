// Package docs_test holds the manual against the code.
package docs_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testenv"
)

const (
	module  = "github.com/xrdscan/xrdscan/"
	goBlock = "(?s)```go\n(.*?)```"
)

// matches returns the first group of each match of a pattern.
func matches(pattern string, text []byte) (found []string) {
	for _, m := range regexp.MustCompile(pattern).FindAllSubmatch(text, -1) {
		found = append(found, string(m[1]))
	}
	return found
}

func pages(t *testing.T) map[string][]byte {
	t.Helper()
	return testenv.Files(t, "../README.md", "*.md")
}

// goTool runs the go command in the module's root.
func goTool(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, "go"), args...)
	cmd.Dir = ".."
	return outputOf(t, cmd)
}

func outputOf(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(t, err, "%s: %s", cmd, &stderr)
	return string(out)
}

func buildCommand(t *testing.T) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "xrdscan.exe") // Windows needs the ending
	goTool(t, "build", "-ldflags=-w", "-o", program, "./cmd/xrdscan")
	return program
}

// A session is a run of the command that a page shows.
type session struct {
	args   []string
	output string
}

func sessions(page []byte) (all []session) {
	for _, block := range matches("(?s)```console\n\\$ (.*?)```", page) {
		command, output, _ := strings.Cut(block, "\n")
		_, args, _ := strings.Cut(command, "xrdscan ")
		all = append(all, session{strings.Fields(args), output})
	}
	return all
}

// asFile gives a block of declarations its package clause and its imports.
func asFile(code, name string) string {
	if strings.HasPrefix(code, "package ") {
		return code
	}
	head, uncommented := "package "+name+"\n", regexp.MustCompile(`// .*`).ReplaceAllString(code, "")
	for _, p := range []string{
		"bytes", "context", "crypto", "crypto/x509", "errors", "fmt", "io", "log", "net", "net/http", "os",
		"slices", "strings", "time",
		module + "crawl", module + "discover", module + "model", module + "scan", module + "select",
		module + "signature", module + "warc",
	} {
		if regexp.MustCompile(`\b` + path.Base(p) + `(or)?\.[A-Z]`).MatchString(uncommented) { // select is selector
			head += fmt.Sprintf("import %q\n", p)
		}
	}
	return head + code
}

func TestCodeCompiles(t *testing.T) {
	root, err := filepath.Abs("..")
	require.NoError(t, err)
	dir, overlay := t.TempDir(), map[string]string{}
	var packages []string
	for page, text := range pages(t) {
		if page == recipes { // whose code is also run
			continue
		}
		for i, code := range matches(goBlock, text) {
			name := fmt.Sprint(strings.TrimSuffix(filepath.Base(page), ".md"), i)
			file := filepath.Join(dir, name+".go")
			require.NoError(t, os.WriteFile(file, []byte(asFile(code, name)), 0o600))
			overlay[filepath.Join(root, "docs", name, "code.go")], packages = file, append(packages, "./docs/"+name)
		}
	}
	require.Greater(t, len(packages), 5)
	listing, err := json.Marshal(map[string]any{"Replace": overlay})
	require.NoError(t, err)
	flag := filepath.Join(dir, "overlay.json")
	require.NoError(t, os.WriteFile(flag, listing, 0o600))
	goTool(t, append([]string{"build", "-overlay", flag}, packages...)...)
}

func TestCommandsPrintWhatIsShown(t *testing.T) {
	xrdscan, shown := buildCommand(t), 0
	for page, text := range pages(t) {
		if page == recipes { // whose commands need servers
			continue
		}
		for _, s := range sessions(text) {
			require.NotContains(t, []string{"discover", "crawl"}, s.args[0], "%s: this would use the network", page)
			cmd := exec.CommandContext(t.Context(), xrdscan, s.args...)
			cmd.Dir = ".."
			assert.Equal(t, s.output, outputOf(t, cmd), page)
			shown++
		}
	}
	require.Greater(t, shown, 1)
}

func TestLinksLeadSomewhere(t *testing.T) {
	for page, text := range pages(t) {
		for _, target := range matches(`\]\(([\w./-]+)[)#]`, text) {
			_, err := os.Stat(filepath.Join(filepath.Dir(page), target))
			assert.NoError(t, err, page)
		}
	}
}

func TestTheConformanceTableNamesWhatExists(t *testing.T) {
	var tests []string
	for _, source := range testenv.Files(t, "../*/*_test.go", "../*/*/*_test.go", "../*/*/*/*_test.go") {
		tests = append(tests, matches(`(?m)^func ((?:Test|Fuzz)\w+)`, source)...)
	}
	table := testenv.File(t, "conformance.md")
	named := matches("`((?:Test|Fuzz)\\w+)`", table)
	require.NotEmpty(t, named)
	for _, name := range named {
		assert.True(t, slices.Contains(tests, name), "there is no %s", name)
	}
	for _, code := range matches("`(\\w+/[\\w/.]+)`", table) {
		_, err := os.Stat(filepath.Join("..", code))
		assert.NoError(t, err)
	}
}

func TestTheCoreLinksNeitherHTTPNorEncodingXML(t *testing.T) {
	linked := strings.Fields(goTool(t, "list", "-deps", "./model", "./scan", "./select"))
	require.Contains(t, linked, module+"scan")
	assert.NotContains(t, linked, "net/http")
	assert.NotContains(t, linked, "encoding/xml")
}

// Package fuzz promises this, so that go-fuzz-build can build it.
func TestWhatGoFuzzRewritesHasNoNoinline(t *testing.T) {
	const ownFiles = `{{if and .Module .Module.Main}}{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}{{end}}`
	files := goTool(t, "list", "-deps", "-f", ownFiles, "./fuzz")
	require.Contains(t, files, "xmlspec")
	for file := range strings.Lines(files) {
		source := testenv.File(t, strings.TrimSpace(file))
		assert.False(t, bytes.Contains(source, []byte("\n//go:noinline")), file)
	}
}

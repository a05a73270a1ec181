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

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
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

// inManual returns the first group of each match of a pattern, on all pages.
func inManual(t *testing.T, pattern string) (found []string) {
	t.Helper()
	for _, text := range pages(t) {
		found = append(found, matches(pattern, text)...)
	}
	return found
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

// needsSetUp reports whether the command reads from a server or an archive that a test must provide.
func (s session) needsSetUp() bool {
	return slices.Contains([]string{"discover", "doctor", "crawl", "warc"}, s.args[0])
}

// sessions returns the runs in the console blocks of all pages.
func sessions(t *testing.T) (all []session) {
	t.Helper()
	for _, block := range inManual(t, "(?s)```console(\n.*?)\n```") {
		for _, run := range strings.Split(block, "\n$ xrdscan ")[1:] {
			args, output, _ := strings.Cut(run, "\n")
			all = append(all, session{strings.Fields(args), output + "\n"})
		}
	}
	return all
}

// asFile gives a block of declarations its package clause and its imports.
func asFile(code, name string) string {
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

// Code that no test runs must at least compile.
func TestCodeCompiles(t *testing.T) {
	root, err := filepath.Abs("..")
	require.NoError(t, err)
	dir, overlay := t.TempDir(), map[string]string{}
	tested := testedCode(t)
	var packages []string
	for page, text := range pages(t) {
		for i, code := range matches(goBlock, text) {
			if strings.Contains(tested, code) {
				continue
			}
			name := fmt.Sprint(strings.TrimSuffix(filepath.Base(page), ".md"), i)
			file := filepath.Join(dir, name+".go")
			require.NoError(t, os.WriteFile(file, []byte(asFile(code, name)), 0o600))
			overlay[filepath.Join(root, "docs", name, "code.go")], packages = file, append(packages, "./docs/"+name)
		}
	}
	require.NotEmpty(t, packages)
	listing, err := json.Marshal(map[string]any{"Replace": overlay})
	require.NoError(t, err)
	flag := filepath.Join(dir, "overlay.json")
	require.NoError(t, os.WriteFile(flag, listing, 0o600))
	goTool(t, append([]string{"build", "-overlay", flag}, packages...)...)
}

func TestCommandsPrintWhatIsShown(t *testing.T) {
	xrdscan, shown := buildCommand(t), slices.DeleteFunc(sessions(t), session.needsSetUp)
	require.NotEmpty(t, shown)
	for _, s := range shown {
		cmd := exec.CommandContext(t.Context(), xrdscan, s.args...)
		cmd.Dir = ".."
		assert.Equal(t, s.output, outputOf(t, cmd))
	}
}

// With --help, the command parses its flags and does nothing else.
func TestCommandsShownWithoutOutputHaveValidFlags(t *testing.T) {
	xrdscan, shown := buildCommand(t), inManual(t, `(?m)^    xrdscan ([^#>\n]+)`)
	require.NotEmpty(t, shown)
	for _, line := range shown {
		args := matches(`("[^"]*"|\S+)`, []byte(line))
		for i, arg := range args {
			args[i] = strings.Trim(arg, `"`)
		}
		help := outputOf(t, exec.CommandContext(t.Context(), xrdscan, append(args, "--help")...))
		assert.Contains(t, help, "Usage:\n  xrdscan "+args[0], line)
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

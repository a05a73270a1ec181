package main

import (
	"io"
	"net/http"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/testenv"
)

// appendTo runs a crawl as the shell does for ">> path".
func appendTo(t *testing.T, path, list string, flags ...string) output {
	t.Helper()
	file, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
	if err != nil {
		return output{status: -1, stderr: err.Error()}
	}
	defer file.Close()
	var stderr strings.Builder
	status := run(t.Context(), crawlArgs(flags...), strings.NewReader(list), file, &stderr)
	return output{status: status, stderr: stderr.String()}
}

func TestResumeRefusesAFileThatNoCrawlHasWrittenAndLeavesItAlone(t *testing.T) {
	const done = `{"kind":"outcome","input":"a","outcome":"found"}` + "\n"
	host, header := untouched(t), execute("", "crawl", "--format", "csv").stdout
	for text, format := range map[string]string{
		`{"input":"` + host + `"}` + "\n":                                 "jsonl",
		`{"input":"a","outcome":"found"}`:                                 "jsonl",
		`{"kind":"outcome","input":"a","outcome":"planned"}`:              "jsonl",
		`{"kind":"outcome","outcome":"found"}`:                            "jsonl", // from discover
		`{"level":"info"}` + "\n" + `{"msg":` + done + `{"level":"info"}`: "jsonl",
		`{"level":"info","msg":"cut sho`:                                  "jsonl",
		done + `{"kind":"link"}` + "\n" + done[:20]:                       "jsonl",
		done[:len(done)-1] + " was logged\n" + done:                       "jsonl",
		"{\n  \"input\": \"a\"\n}":                                        "jsonl",
		"\x00\x00\x00\x00\x00":                                            "jsonl",
		"{\n":                                                             "jsonl",
		header + host + ",,,,,,,,\n":                                      "csv",
		header + "a note\n" + "a,fou":                                     "csv",
		"input,outcome\n" + host + ",found":                               "csv",
	} {
		path := tempFile(t, []byte(text))
		flags := []string{"--format", format, "--resume", path}
		for _, o := range []output{appendTo(t, path, host, flags...), execute(host, crawlArgs(flags...)...)} {
			assert.Equal(t, exitError, o.status, text)
			assert.Contains(t, o.stderr, "--resume: "+path)
		}
		assert.Equal(t, text, string(testenv.File(t, path)))
	}
}

func TestACompressedOutputIsResumedButNotAddedTo(t *testing.T) {
	first, second := instance(t, ""), instance(t, "")
	list := first + "\n" + second
	whole := execute(first, crawlArgs("--format", "csv")...).stdout
	packed := testenv.Compress(whole+second+",fou", "gzip")
	path := tempFile(t, []byte(packed))

	o := execute(list, crawlArgs("--format", "csv", "--resume", path)...)
	assert.Regexp(t, "^"+second+",found,.*\n$", o.stdout, o.stderr)

	o = appendTo(t, path, list, "--format", "csv", "--resume", path)
	assert.Equal(t, exitError, o.status)
	assert.Equal(t, packed, string(testenv.File(t, path)))
}

func TestASecondCrawlOnAFileIsRefusedWhileTheFirstRuns(t *testing.T) {
	if slices.Contains([]string{"aix", "js", "plan9", "wasip1"}, runtime.GOOS) {
		t.Skip("this system has no file locks")
	}
	for _, c := range []struct{ firstResumes, secondResumes bool }{{true, true}, {false, true}, {true, false}} {
		if c.firstResumes != c.secondResumes && runtime.GOOS != "linux" {
			continue
		}
		asked, answer := make(chan struct{}), make(chan struct{})
		noteRequest := sync.OnceFunc(func() { close(asked) })
		host := "http://" + serve(t, func(w http.ResponseWriter, _ *http.Request) {
			noteRequest()
			<-answer
			_, _ = io.WriteString(w, xrd(""))
		})
		path := tempFile(t, nil)
		flags := map[bool][]string{true: {"--resume", path}}
		first := make(chan output)
		go func() { first <- appendTo(t, path, host, flags[c.firstResumes]...) }()
		<-asked
		second := appendTo(t, path, untouched(t), flags[c.secondResumes]...)
		close(answer)
		assert.Equal(t, exitError, second.status, c)
		assert.Contains(t, second.stderr, "another crawl is using it")
		assert.Equal(t, exitDone, (<-first).status)

		assert.Equal(t, exitDone, appendTo(t, path, host, "--resume", path).status, "the lock is gone")
		assert.Equal(t, []any{host}, output{stdout: string(testenv.File(t, path))}.members(t, "input"))
	}
}

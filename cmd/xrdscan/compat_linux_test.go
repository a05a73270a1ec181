package main

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

const today = "today"

// releases are the released commits, the oldest first.
var releases = []string{"9bbc3e5", "1888f95", "c38869f"}

// Each script gives the same result under today's command as under every release that has its
// flags, unless a correction says why not.
func TestScriptsWorkAsUnderEachRelease(t *testing.T) {
	const built = "XRDSCAN_TEST_BUILT"
	if os.Getenv("XRDSCAN_RELEASES") == "" {
		t.Skip("this test builds each release, and runs only with XRDSCAN_RELEASES=1")
	}
	if os.Getenv(built) == "" {
		for _, program := range []string{"flock", "gzip", "jq", "nohup", "xargs"} {
			testenv.Program(t, program)
		}
		runIsolated(t, built+"="+buildCommands(t, releases...))
		return
	}
	world, all := startWorld(t), scripts(t)
	for _, c := range corrections {
		for names, scripts := range c.in {
			assert.Subset(t, releases, strings.Fields(names), c.reason)
			assert.Subset(t, slices.Collect(maps.Keys(all)), scripts, c.reason)
		}
	}
	for name, script := range all {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			run := func(release string) output { return runScript(t, script, os.Getenv(built)+"/"+release, world) }
			now := run(today)
			require.NotRegexp(t, lacksFeature, now.stderr)
			for _, release := range releases {
				then := run(release)
				withReasons := release != releases[0] // which had none
				want, got := resultOf(script, then, withReasons), resultOf(script, now, withReasons)
				c, isCorrected := correctionOf(release, name)
				switch isComparable := !lacksFeature.MatchString(then.stderr); {
				case isCorrected:
					assert.True(t, isComparable && want != got, "under %s, this no longer applies: %s", release, c.reason)
					assert.Regexp(t, c.now, got, c.reason)
				case isComparable:
					assert.Equal(t, want, got, "%s, and today: %s", release, now.stderr)
				}
			}
		})
	}
}

var lacksFeature = regexp.MustCompile(`unknown (flag|command)`)

// runScript runs a script in a new directory that has the lists hosts and census, with the
// xrdscan in bin. What the script leaves in the file o counts as output, and as messages too.
func runScript(t *testing.T, script, bin string, world []string) output {
	t.Helper()
	dir := t.TempDir()
	testdata, err := filepath.Abs(data)
	require.NoError(t, err)
	require.NoError(t, os.Symlink(testdata, filepath.Join(dir, "data")))
	for name, text := range scriptFiles {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var stdout, stderr strings.Builder
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", script)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	cmd.Env = slices.Concat(world, []string{
		"PATH=" + bin + ":" + os.Getenv("PATH"), "LC_ALL=C", "crawl=xrdscan crawl --allow-private --allow-http --rate 1000",
	})
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	_ = cmd.Run() // the status tells
	require.NoError(t, ctx.Err(), "%s hangs: %s", bin, &stderr)
	left, _ := os.ReadFile(filepath.Join(dir, "o")) // if there is one
	return output{cmd.ProcessState.ExitCode(), stdout.String() + string(left), stderr.String() + string(left)}
}

// resultOf returns what must not change: the exit status and the output, without messages for
// people. Of a lookup that is the outcome and its reason, and a crawl's come in any order.
func resultOf(script string, o output, withReasons bool) string {
	isCrawl := strings.Contains(script, "$crawl")
	var lines, header []string
	for line := range strings.Lines(o.stdout) {
		var members map[string]any
		isJSON := json.Unmarshal([]byte(line), &members) == nil
		if cells, _ := csv.NewReader(strings.NewReader(line)).Read(); strings.HasPrefix(line, "input,outcome") {
			header = cells
			continue
		} else if !isJSON && header != nil && len(cells) == len(header) {
			members = map[string]any{}
			for i, name := range header {
				members[name] = cells[i]
			}
		}
		switch {
		case members["outcome"] != nil:
			line = fmt.Sprint(members["input"], " ", members["outcome"])
			if reason, _ := members["reason"].(string); withReasons && reason != "" {
				line += " " + reason
			}
		case isCrawl:
			continue
		case members["message"] != nil:
			delete(members, "message")
			line = fmt.Sprint(members)
		}
		lines = append(lines, strings.TrimSuffix(line, "\n"))
	}
	if isCrawl {
		slices.Sort(lines)
	}
	return strings.Join(append(lines, fmt.Sprint("exit ", o.status)), "\n")
}

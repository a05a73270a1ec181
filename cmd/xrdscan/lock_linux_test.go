package main

import (
	"context"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// stalled starts a crawl of one host, and returns when that has been asked. The host answers
// when finish is called, which waits for the crawl to end.
func stalled(t *testing.T, crawl func(list string) output) (host string, finish func()) {
	t.Helper()
	asked, answer := make(chan struct{}), make(chan struct{})
	noteRequest := sync.OnceFunc(func() { close(asked) })
	host = "http://" + serve(t, func(w http.ResponseWriter, _ *http.Request) {
		noteRequest()
		<-answer
		_, _ = io.WriteString(w, xrd(""))
	})
	ended := make(chan output)
	go func() { ended <- crawl(host) }()
	<-asked
	return host, func() {
		close(answer)
		assert.Equal(t, exitDone, (<-ended).status)
	}
}

func inputsIn(t *testing.T, path string) []any {
	t.Helper()
	return output{stdout: string(testenv.File(t, path))}.members(t, "input")
}

// waitingCrawl starts a crawl that resumes a file and appends to it, and returns when it says that it waits.
func waitingCrawl(ctx context.Context, t *testing.T, path string, list io.Reader) (status <-chan int) {
	t.Helper()
	file, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
	require.NoError(t, err)
	said, stderr := io.Pipe()
	ended := make(chan int, 1)
	go func() {
		defer file.Close()
		defer func() { _ = stderr.Close() }()
		ended <- run(ctx, crawlArgs("--resume", path), list, file, stderr)
	}()
	notice := make([]byte, 1000)
	n, _ := said.Read(notice)
	assert.Contains(t, string(notice[:n]), path+": another crawl is using it; waiting")
	go func() { _, _ = io.Copy(io.Discard, said) }()
	return ended
}

func TestACrawlThatResumesAndAppendsWaitsForAnotherWriter(t *testing.T) {
	for name, resumes := range map[string]bool{"that resumes": true, "that only appends": false} {
		t.Run(name, func(t *testing.T) {
			path, other := tempFile(t, nil), instance(t, "")
			flags := map[bool][]string{true: {"--resume", path}}[resumes]
			host, finish := stalled(t, func(list string) output { return appendTo(t, path, list, flags...) })

			ctx, interrupt := context.WithCancel(t.Context())
			status := waitingCrawl(ctx, t, path, strings.NewReader(untouched(t)))
			interrupt()
			assert.Equal(t, exitError, <-status)

			status = waitingCrawl(t.Context(), t, path, strings.NewReader(host+"\n"+other))
			finish()
			assert.Equal(t, exitDone, <-status)
			assert.Equal(t, []any{host, other}, inputsIn(t, path))
		})
	}
}

func TestOtherCrawlsOnOneFileDoNotWait(t *testing.T) {
	crawls := map[string]func(path, list string) output{
		"appends": func(path, list string) output { return appendTo(t, path, list) },
		"reads":   func(path, list string) output { return execute(list, crawlArgs("--resume", path)...) },
		"resumes": func(path, list string) output { return appendTo(t, path, list, "--resume", path) },
	}
	for _, pair := range []string{
		"appends appends", "resumes appends", "reads appends", "appends reads", "resumes reads", "reads reads", "reads resumes",
	} {
		first, second, _ := strings.Cut(pair, " ")
		path := tempFile(t, nil)
		_, finish := stalled(t, func(list string) output { return crawls[first](path, list) })
		o := crawls[second](path, instance(t, ""))
		finish()
		assert.Equal(t, exitDone, o.status, pair)
		assert.NotContains(t, o.stderr, "waiting", pair)
		assert.Len(t, inputsIn(t, path), 2-strings.Count(pair, "reads"), pair)
	}
}

func TestAReaderDoesNotCutALineThatIsBeingWritten(t *testing.T) {
	begun := outcomeOf("a")[:30]
	path := tempFile(t, []byte(begun))
	_, finish := stalled(t, func(list string) output { return appendTo(t, path, list) })
	defer finish()
	assert.Equal(t, exitDone, execute("", crawlArgs("--resume", path)...).status)
	assert.Equal(t, begun, string(testenv.File(t, path)))
}

func TestALockOfTheParentHoldsNoCrawlUp(t *testing.T) {
	for name, lock := range map[string]func(*os.File) error{
		"flock": func(f *os.File) error { return unix.Flock(int(f.Fd()), unix.LOCK_EX) },
		"lockf": func(f *os.File) error {
			return unix.FcntlFlock(f.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK})
		},
	} {
		path, a, b := tempFile(t, nil), instance(t, ""), instance(t, "")
		parent, err := os.OpenFile(path, os.O_RDWR, 0)
		require.NoError(t, err)
		require.NoError(t, lock(parent))
		assert.Equal(t, exitDone, appendTo(t, path, a).status, name)
		assert.Equal(t, exitDone, appendTo(t, path, a+"\n"+b, "--resume", path).status, name)
		assert.Equal(t, []any{a, b}, inputsIn(t, path), name)
		require.NoError(t, parent.Close())
	}
}

func TestACrawlWhoseListHasStalledHoldsNoOtherUpForLong(t *testing.T) {
	t.Parallel()
	path, a, b := tempFile(t, nil), instance(t, ""), instance(t, "")
	file, err := os.OpenFile(path, os.O_APPEND|os.O_WRONLY, 0)
	require.NoError(t, err)
	defer file.Close()
	list, feed := io.Pipe()
	first := make(chan int)
	go func() { first <- run(t.Context(), crawlArgs("--resume", path), list, file, io.Discard) }()
	_, _ = io.WriteString(feed, "# this is read once the file is locked\n")

	assert.Equal(t, exitDone, <-waitingCrawl(t.Context(), t, path, strings.NewReader(a)))
	_, _ = io.WriteString(feed, b)
	require.NoError(t, feed.Close())
	assert.Equal(t, exitDone, <-first)
	assert.Equal(t, []any{a, b}, inputsIn(t, path))
}

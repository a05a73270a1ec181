package main

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// untouched serves a host that no request may reach.
func untouched(t *testing.T) string {
	t.Helper()
	return serve(t, func(_ http.ResponseWriter, req *http.Request) { t.Error("a request for", req.URL) })
}

func TestCrawlExcludes(t *testing.T) {
	host := untouched(t)
	for blocklist, said := range map[string]string{
		"#domain,#severity\n127.0.0.1,suspend\n": "loaded 1 name to exclude",
		"a.example.com 127.0.0.1\n":              "loaded 2 names to exclude",
		`{"blocks":{"127.0.0.1":{}}}`:            "loaded 1 name to exclude",
	} {
		o := execute(host, crawlArgs("--exclude", tempFile(t, []byte(blocklist)))...)
		assert.Equal(t, []any{"refused"}, o.members(t, "outcome"), blocklist)
		assert.Contains(t, o.stderr, said)
	}
	for _, blocklist := range []string{"Forbidden", `[{"jid":"127.0.0.1"}]`, "127.0.0.0/8"} {
		path := tempFile(t, []byte(blocklist))
		o := execute(host, crawlArgs("--format", "csv", "--exclude", path)...)
		assert.Equal(t, []any{exitError, ""}, []any{o.status, o.stdout}, blocklist)
		assert.Contains(t, o.stderr, "--exclude: "+path)
	}
}

func TestAnUnclearListIsRefusedBeforeAnyRequestAndReadWithHostColumn(t *testing.T) {
	const layout = `[{"name":%q,"base":"HOST"},{"name":"Our place","base":"HOST"},{"name":"The shed","base":"HOST"}]`
	decoy, host := untouched(t), instance(t, "")
	list := strings.ReplaceAll(fmt.Sprintf(layout, decoy), "HOST", host)

	o := execute(list, crawlArgs("--format", "csv")...)
	assert.Equal(t, []any{exitError, ""}, []any{o.status, o.stdout})
	assert.Regexp(t, `"name" "base".*--host-column`, o.stderr)

	o = execute(list, crawlArgs("--host-column", "base")...)
	assert.Equal(t, []any{"found", "found", "found"}, o.members(t, "outcome"))
}

func TestAnEmptyListGivesAHeader(t *testing.T) {
	o := execute("# nothing yet\n", crawlArgs("--format", "csv")...)
	assert.Equal(t, exitDone, o.status)
	assert.Regexp(t, "^input,outcome,.*\n$", o.stdout)
}

func TestRelKeepsTheDefaultLookups(t *testing.T) {
	host := instance(t, "")
	list := host + "\n" + host + "/yadis"
	assert.ElementsMatch(t, execute(list, crawlArgs()...).members(t, "url"),
		execute(list, crawlArgs("--rel", "a")...).members(t, "url"))
}

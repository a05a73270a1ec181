package main

import (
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
	for _, blocklist := range []string{"Forbidden", "<html>", "127.0.0.0/8"} {
		path := tempFile(t, []byte(blocklist))
		o := execute(host, crawlArgs("--format", "csv", "--exclude", path)...)
		assert.Equal(t, []any{exitError, ""}, []any{o.status, o.stdout}, blocklist)
		assert.Contains(t, o.stderr, "--exclude: "+path)
	}
}

func TestCrawlExcludesNoThirdParty(t *testing.T) {
	host := instance(t, "")
	for _, blocklist := range []string{
		"a.example.com,admin@127.0.0.1", "a.example.com asked by @admin@127.0.0.1\n-----\nads...and more",
	} {
		o := execute(host, crawlArgs("--exclude", tempFile(t, []byte(blocklist)))...)
		assert.Equal(t, []any{"found"}, o.members(t, "outcome"), blocklist)
		assert.Regexp(t, `not excluding .*admin@127.0.0.1`, o.stderr)
	}
}

func TestOneRowRefusesNoList(t *testing.T) {
	other, host := untouched(t), instance(t, "")
	for list, want := range map[string]string{
		"HOST,mastodon\nHOST,OTHER\nHOST,pleroma":     "found found found",
		"HOST 3600 IN NS OTHER":                       "found",
		"HOST\nb\xfccher.example.com":                 "failed found",
		"N/A\nHOST\nN/A\nN/A\nHOST":                   "failed failed failed found found",
		"not a host":                                  "failed",
		strings.Repeat("N/A,x\n", 100) + "HOST,OTHER": strings.Repeat("failed ", 100) + "found",
	} {
		o := execute(strings.NewReplacer("HOST", host, "OTHER", other).Replace(list), crawlArgs()...)
		assert.Equal(t, exitDone, o.status, o.stderr)
		assert.ElementsMatch(t, strings.Fields(want), o.members(t, "outcome"), list)
	}
}

func TestAmongEqualColumnsTheFirstIsReadWithOneNotice(t *testing.T) {
	first, second := instance(t, ""), instance(t, "")
	list := tempFile(t, []byte(first+","+second))
	for _, flags := range [][]string{{list}, {list, "--verbose"}} { // which reads the list twice
		o := execute("", crawlArgs(flags...)...)
		assert.Equal(t, []any{first}, o.members(t, "input"))
		assert.Equal(t, 1, strings.Count(o.stderr, "--host-column NAME"), o.stderr)
	}
	o := execute("", crawlArgs(list, "--host-column", "2")...)
	assert.Equal(t, []any{second}, o.members(t, "input"))
	assert.NotContains(t, o.stderr, "--host-column")
}

func TestAListThatWouldBeMisreadIsRefusedBeforeAnyRequest(t *testing.T) {
	host := untouched(t)
	for list, said := range map[string]string{
		"- url: HOST\n  langs: [en]":                            "seems to be YAML",
		`{"header":["#pos","#host_rev"],"rows":[["1","HOST"]]}`: "seems to be a table of reversed names",
	} {
		o := execute(strings.ReplaceAll(list, "HOST", host), crawlArgs("--format", "csv")...)
		assert.Equal(t, []any{exitError, ""}, []any{o.status, o.stdout})
		assert.Contains(t, o.stderr, said)
	}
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

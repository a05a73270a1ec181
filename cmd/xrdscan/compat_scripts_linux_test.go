package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// A correction is a result of a release that was wrong, or a refusal that was not needed.
type correction struct {
	reason string
	now    string              // a pattern for today's result
	in     map[string][]string // the scripts in which it shows, by the releases that gave it
}

const (
	everyRelease = "9bbc3e5 1888f95 c38869f"
	isDone       = `exit 0$`
	isRefused    = `^exit 2$`
)

var corrections = []correction{
	{"Our own messages, trimmed lines and other readers or writers refused a file of outcomes.", isDone, map[string][]string{
		"c38869f": {
			"resume with messages", "resume under nohup", "resume with HTTPS_PROXY set", "resume a CSV with messages",
			"resume trimmed lines", "resume a stored N/A", "crawl under flock", "two crawls read one file", "resume in shards",
		},
	}},
	{"One row refused a list or a file of exclusions.", isDone, map[string][]string{
		"c38869f": {
			"list software.csv", "list delegations.zone", "list latin-1.txt", "list mostly-missing.txt", "list one-bad-entry.txt",
			"exclude mostly-missing.txt", "exclude remarks.txt", "exclude word.txt",
		},
	}},
	{"The layout of a list was not known, so its hosts were missed.", `example.com found\n(?s:.*)exit 0$`, map[string][]string{
		"9bbc3e5":         {"crawl a pipe", "list records.jsonl", "list blocked.hosts", "list domain-blocks.csv"},
		"9bbc3e5 1888f95": {"list error-cell.csv", "list hosts-as-keys.json", "list reversed-ranks.tsv"},
		everyRelease:      {"list display-names.json", "list unknown-member.json"},
	}},
	{"The layout of exclusions was not known, so names were lost or the file was refused.", `example.com refused`, map[string][]string{
		"1888f95":         {"exclude error-cell.csv", "exclude hosts-as-keys.json", "exclude reversed-ranks.tsv", "exclude one-line.txt"},
		"1888f95 c38869f": {"exclude adblock.txt", "exclude objects.yml", "exclude display-names.json", "exclude unknown-member.json"},
	}},
	{"A contact's domain was excluded.", `b.example.org failed`, map[string][]string{"c38869f": {"exclude contacts.txt"}}},
	{"A file was misread in silence.", isRefused, map[string][]string{
		"9bbc3e5 1888f95": {"list objects.yml"},
		"1888f95":         {"exclude failed-download.txt"},
		"1888f95 c38869f": {"exclude reversed-table.json"},
		everyRelease:      {"list reversed-table.json"},
	}},
	{"A bad entry was looked up, or taken for headings.", `(N/A"|not a host) failed`, map[string][]string{
		"9bbc3e5 1888f95": {"list mostly-missing.txt"},
		"9bbc3e5":         {"list one-bad-entry.txt"},
	}},
	{"A compressed document, and a record with a status of 101, were errors.", isDone, map[string][]string{
		"9bbc3e5": {"events from a pipe", "warc"},
	}},
	{"A repair that changes a value passed as lossless.", isRefused, map[string][]string{everyRelease: {"convert a list of values"}}},
	{"JSON in UTF-8 was read by its wrong label.", `jörg`, map[string][]string{everyRelease: {"mislabelled UTF-8"}}},
	{"The schema forbids text in an XRD.", `^exit 1$`, map[string][]string{everyRelease: {"check text in XRD"}}},
	{"The schema allows an empty XRDS.", isDone, map[string][]string{everyRelease: {"check an empty XRDS"}}},
}

// correctionOf returns the correction to a release's result of a script, if there is one.
func correctionOf(release, script string) (correction, bool) {
	for _, c := range corrections {
		for releases, scripts := range c.in {
			if strings.Contains(releases, release) && slices.Contains(scripts, script) {
				return c, true
			}
		}
	}
	return correction{}, false
}

// scriptFiles are in the directory of each script, beside the test data in data.
var scriptFiles = map[string]string{
	"hosts":  "a.example.com\nb.example.com\nhttps://c.example.com/none\nann@a.example.com\ngone.example.net\nno..host\n",
	"ex":     "b.example.com\n",
	"census": "a.example.com\nb.example.com\nc.example.com\nd.example.com\nwww.example.com\nb.example.org\n",
}

// ordinaryScripts are what users run. $crawl is the crawl command, allowed to reach loopback.
var ordinaryScripts = map[string]string{
	"events":                   "xrdscan events data/*.xml data/*.json",
	"events from a pipe":       "gzip < data/host-meta.xml | xrdscan events",
	"events of a missing file": "xrdscan events data/account.xml none",
	"events, strict":           "xrdscan events --strict data/cases/unescaped-ampersand.xml",
	"select":                   "xrdscan select --rel self data/account.json data/account.xml",
	"select a template":        "xrdscan select --urls --rel lrdd --resource acct:ann@example.com data/host-meta.xml",
	"select a service":         "xrdscan select --first --urls data/yadis.xml",
	"select nothing":           "xrdscan select --rel none data/account.json",
	"convert to JRD":           "xrdscan convert --to jrd data/host-meta.xml",
	"convert to XRD":           "xrdscan convert --lossless --to xrd data/account.json",
	"convert a list of values": `echo '{"properties":{"urn:a":["x"]}}' | xrdscan convert --lossless --to jrd`,
	"mislabelled UTF-8":        `echo '{"subject":"acct:jörg@example.com"}' | xrdscan events --charset ISO-8859-1`,
	"check":                    "for f in data/*.xml data/*.json; do xrdscan check $f >/dev/null; echo $f $?; done",
	"check a cut file":         "xrdscan check data/cases/cut-short.xml >/dev/null",
	"check text in XRD":        "echo '" + xrd("text") + "' | xrdscan check >/dev/null",
	"check an empty XRDS":      `echo '<XRDS xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"/>' | xrdscan check >/dev/null`,
	"discover host-meta":       "xrdscan discover host --allow-private a.example.com",
	"discover an account":      "xrdscan discover webfinger --allow-private --urls --rel self ann@a.example.com",
	"discover what is absent":  "xrdscan discover webfinger --allow-private bob@a.example.com",
	"discover a private host":  "xrdscan discover host a.example.com",
	"warc":                     "xrdscan warc --urls data/archives/wget-no-digests.warc data/archives/status-101.warc",

	"crawl":                       "$crawl hosts",
	"crawl a pipe":                "gzip < hosts | $crawl",
	"crawl for NodeInfo, as CSV":  "$crawl --lookup nodeinfo --format csv census > o",
	"crawl with a filter":         "$crawl --rel lrdd --first hosts",
	"resume":                      "head -2 hosts | $crawl > o; $crawl --resume o hosts >> o",
	"retry":                       "$crawl hosts > o; $crawl --resume o --retry hosts >> o",
	"resume with messages":        "$crawl --exclude ex --resume o hosts >> o 2>&1",
	"resume under nohup":          "nohup $crawl --exclude ex --resume o hosts >> o 2>&1",
	"resume with HTTPS_PROXY set": "HTTPS_PROXY=http://127.0.0.1:1 $crawl --resume o hosts >> o 2>&1",
	"resume a CSV with messages":  "head -2 hosts | $crawl --format csv > o 2>&1; $crawl --format csv --resume o hosts >> o 2>&1",
	"resume trimmed lines":        "head -2 hosts | $crawl | jq -c '{input,outcome}' > o; $crawl --resume o hosts >> o",
	"resume a stored N/A":         `echo '{"input":"N/A","outcome":"failed"}' > o; echo N/A | cat - census | $crawl --resume o >> o`,
	"resume what is no crawl's":   "$crawl --resume census hosts",
	"crawl under flock":           "touch o; flock -n o $crawl hosts >> o",
	"crawl in shards":             "split -l2 hosts shard; ls shard* | xargs -P3 -n1 $crawl >> o",
	// The first crawl has its lock, if it takes one, by the time that it has read more than a pipe holds.
	"two crawls read one file": `head -2 hosts | $crawl > done; mkfifo list
		$crawl --resume done < list > first & exec 3> list; yes '# more' | head -20000 >&3
		$crawl --resume done hosts 3>&-; status=$?; exec 3>&-; wait; exit $status`,
	// It goes on when the second has ended, or has said that it waits.
	"resume in shards": `mkfifo list
		$crawl --resume o < list >> o & exec 3> list; yes '# more' | head -20000 >&3
		$crawl --resume o hosts >> o 2> said 3>&- & until [ -s said ]; do sleep 0.05; done
		echo www.example.com >&3; exec 3>&-; wait $!; status=$?; wait; exit $status`,
}

// scripts returns the ordinary scripts, and one for each sample list, exclusion file and stored crawl.
func scripts(t *testing.T) map[string]string {
	t.Helper()
	all := maps.Clone(ordinaryScripts)
	for path := range testenv.Files(t, data+"lists/*", data+"exclusions/*") {
		file, name := "data/"+strings.TrimPrefix(path, data), filepath.Base(path)
		if name == "EXPECTED.tsv" {
			continue
		}
		all["exclude "+name] = "$crawl --exclude " + file + " census"
		if strings.Contains(path, "lists/") {
			all["list "+name] = "$crawl " + file
		}
	}
	for path := range testenv.Files(t, data+"released/crawl.jsonl", data+"released/*/*.jsonl", data+"released/*/*.csv") {
		file, ext := "data/"+strings.TrimPrefix(path, data), filepath.Ext(path)
		run := strings.TrimSuffix(filepath.Base(path), ext)
		listAndFlags, isCrawl := storedRuns[run]
		if run == "crawl" {
			listAndFlags = "crawl-list.txt"
		} else if !isCrawl {
			if listAndFlags, isCrawl = storedRunsWithColumns[run]; !isCrawl {
				continue
			}
		}
		if ext == ".csv" {
			listAndFlags += " --format csv"
		}
		all["resume "+strings.TrimPrefix(file, "data/released/")] = fmt.Sprintf(
			"cat %s > o; $crawl --resume o --retry %s/%s >> o", file, filepath.Dir(file), listAndFlags)
	}
	return all
}

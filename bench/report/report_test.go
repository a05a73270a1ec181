package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestReportTakesMediansOverRounds(t *testing.T) {
	all, err := parse(strings.NewReader(`goos: linux
BenchmarkXML/workload=mix/peer=xrdscan-2 9 100 ns/op 1000 MB/s 0 B/op
BenchmarkXML/workload=mix/peer=a<b-2     9 250 ns/op  400 MB/s
BenchmarkXML/workload=mix/peer=xrdscan-2 9 900 ns/op  111 MB/s
BenchmarkXML/workload=mix/peer=xrdscan-2 9 125 ns/op  800 MB/s
BenchmarkReject/workload=a-1/peer=document 9 100 ns/op
BenchmarkReject/workload=b/peer=document 9 100 ns/op
BenchmarkReject/workload=b/peer=scanner 9 400 ns/op 0 B/op
PASS`))
	require.NoError(t, err)
	require.Equal(t, "| XML | MB/s | a<b |\n|---|--:|--:|\n| mix | 800 | 2.50x |\n\n"+
		"| Reject | ns | scanner |\n|---|--:|--:|\n| a-1 | 100 |  |\n| b | 100 | 4.00x |\n", tables(all))
	svg := chart(all[:2])
	require.Contains(t, svg, `width="420.0"`)
	require.Contains(t, svg, `width="210.0"`)
	require.Contains(t, svg, "a&lt;b")

	_, err = parse(strings.NewReader("FAIL\n"))
	require.Error(t, err)
}

func TestOnlyMarkedTablesAreRewritten(t *testing.T) {
	all, err := parse(strings.NewReader(`BenchmarkXML/workload=a/peer=xrdscan 9 100 ns/op 1000 MB/s
BenchmarkXML/workload=a/peer=b 9 250 ns/op 400 MB/s`))
	require.NoError(t, err)
	page, err := update("| kept |\n\n<!-- figures: XML -->\n| old |\n|---|\n\nText.\n", all, "a")
	require.NoError(t, err)
	require.Equal(t, "| kept |\n\n<!-- figures: XML -->\n| XML | MB/s | b |\n|---|--:|--:|\n| a | 1000 | 2.50x |\n\nText.\n", page)

	for _, name := range []string{"JRD", "headline", "kernels"} {
		_, err = update("<!-- figures: "+name+" -->\n", all, "a")
		require.ErrorContains(t, err, name)
	}
}

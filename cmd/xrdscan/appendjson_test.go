package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/crawl"
	"github.com/xrdscan/xrdscan/discover"
)

func TestAnOutcomesJSONIsTheCommandsLine(t *testing.T) {
	inputs := []string{instance(t, "a\u202eb"), instance(t, "") + "/no/such/page", "no..host"}
	options := crawl.Options{Rate: 1000, Discover: discover.Options{AllowHTTP: true, AllowPrivate: true}}
	var lines []byte
	require.NoError(t, crawl.Run(t.Context(), options, slices.Values(inputs), func(o crawl.Outcome) error {
		lines = append(o.AppendJSON(lines), '\n')
		return nil
	}))
	timeless := func(text string) []string {
		return strings.Split(regexp.MustCompile(`"time":"[^"]+"`).ReplaceAllString(text, "TIME"), "\n")
	}
	assert.ElementsMatch(t, timeless(execute(strings.Join(inputs, "\n"), crawlArgs()...).stdout), timeless(string(lines)))
	assert.Contains(t, string(lines), `"events":[`)
}

func TestACrawlSaysOnceThatALoginIsNotSent(t *testing.T) {
	host := strings.Replace(instance(t, ""), "://", "://ann:s3cret@", 1)
	o := execute(host+"\n"+host+"/", crawlArgs()...)
	assert.Equal(t, 1, strings.Count(o.stderr, "has a login, which is not sent"), o.stderr)
	assert.NotContains(t, o.stderr, "s3cret")
}

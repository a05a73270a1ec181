package docs_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

var (
	fencedCode = regexp.MustCompile("(?ms)^```.*?^```")
	notInSlug  = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchors returns the fragments that GitHub gives to the headings of a page.
func anchors(page []byte) (all []string) {
	seen := map[string]int{}
	for _, heading := range matches(`(?m)^#+ (.*)`, fencedCode.ReplaceAll(page, nil)) {
		slug := strings.ReplaceAll(notInSlug.ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
		if n := seen[slug]; n > 0 {
			all = append(all, fmt.Sprint(slug, "-", n))
		} else {
			all = append(all, slug)
		}
		seen[slug]++
	}
	return all
}

// links returns the targets of a page's links and images, except those on the web.
func links(page []byte) []string {
	targets := matches(`\]\(([^)\s]+)`, fencedCode.ReplaceAll(page, nil))
	return slices.DeleteFunc(targets, func(target string) bool { return strings.Contains(target, "://") })
}

// follow returns an error unless a link on the given page leads to a file, and to a heading in it
// if it names one.
func follow(page, link string) error {
	file, anchor, hasAnchor := strings.Cut(link, "#")
	if file != "" {
		page = filepath.Join(filepath.Dir(page), file)
	}
	if !hasAnchor {
		_, err := os.Stat(page)
		return err
	}
	text, err := os.ReadFile(page)
	if err == nil && !slices.Contains(anchors(text), anchor) {
		return fmt.Errorf("%s has no heading for #%s", page, anchor)
	}
	return err
}

func TestEveryLinkAndAnchorLeadsSomewhere(t *testing.T) {
	all := testenv.Files(t, "../README.md", "*.md", "../examples/*/README.md", "../testdata/README.md", "../testdata/*/README.md")
	for page, text := range all {
		for _, link := range links(text) {
			assert.NoError(t, follow(page, link), page)
		}
	}
}

func TestTheREADMELinksToEveryPage(t *testing.T) {
	linked := links(testenv.File(t, "../README.md"))
	for page := range testenv.Files(t, "*.md") {
		assert.Contains(t, linked, "docs/"+page)
	}
}

func TestABrokenLinkIsNoticed(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.md")
	require.NoError(t, os.WriteFile(page, []byte("# Why `not`?\n## Twice\n## Twice\n```sh\n# comment\n```\n"), 0o600))
	for name, c := range map[string]struct {
		link  string
		works bool
	}{
		"an anchor drops the heading's punctuation": {"page.md#why-not", true},
		"a repeated heading gets a number":          {"#twice-1", true},
		"a missing file is broken":                  {"other.md", false},
		"a missing heading is broken":               {"page.md#why", false},
		"a comment in code is no heading":           {"#comment", false},
	} {
		assert.Equal(t, c.works, follow(page, c.link) == nil, name)
	}
}

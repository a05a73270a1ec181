package fuzz

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
)

// Generate returns the first n generated documents.
func Generate(n int) (docs [][]byte) {
	g := generator{randomFor(nil)}
	for range n {
		docs = append(docs, g.document())
	}
	return docs
}

const xrdTag = `<XRD xmlns="` + xrdSpace + `">`

var exempt = map[exemption]string{
	otherEncoding: `<?xml version="1.0" encoding="ISO-8859-1"?>` + xrdTag + "<Subject>caf\xE9</Subject></XRD>",
	fifthEdition:  xrdTag + "<a\u2070/></XRD>",
	internalSubset: `<!DOCTYPE XRD [ <!ELEMENT XRD (Subject?, (Alias|Link)*)+> <!ELEMENT Alias (#PCDATA|b)*> <!ELEMENT Link EMPTY>
		<!-- ] --> <?pi ]?> <!ATTLIST Link rel CDATA #IMPLIED kind (a|1) #REQUIRED n NOTATION (png) #IMPLIED>
		<!NOTATION png PUBLIC "png"> <!NOTATION gif SYSTEM 'gif'> ]>` + xrdTag + "</XRD>",
}

func TestExemptions(t *testing.T) {
	for want, doc := range exempt {
		_, err := referenceXML([]byte(doc))
		assert.ErrorIs(t, err, want)
		assert.NoError(t, scanAll(strict, []byte(doc)).Err, want)
	}
}

func TestReferenceRefusesWhatEncodingXMLLetsPass(t *testing.T) {
	for _, doc := range []string{
		`<a b="1" b="2"/>`, `<a b="1"c="2"/>`, `x<a/>`, `<a/><a/>`, ``, ` <?xml version="1.0"?><a/>`, `<?xml?><a/>`,
		`<a><?XML x?></a>`, "<a><!--\x01--></a>", `<a><!x></a>`, `<a>&#xD800;</a>`, `<p:a/>`, `<a xmlns:xml="x"/>`,
		`<a xmlns:p=""/>`, `<a xmlns:p="x" xmlns:q="x" p:b="" q:b=""/>`, `<a></b>`, `<a xmlns:p="x"><p:1/></a>`,
	} {
		_, _, err := parseTree([]byte(doc))
		assert.ErrorIs(t, err, errIllFormed, doc)
	}
}

func TestEveryTargetOnTheCorpus(t *testing.T) {
	judged := 0
	for path, doc := range testenv.Files(t, testenv.Corpus(t, "*rd*", "*"), testenv.Corpus(t, "html", "*")) {
		assert.NotPanics(t, func() {
			judged += FuzzStrict(doc) + FuzzJRD(doc)
			for _, target := range documentTargets {
				target(doc)
			}
		}, path)
	}
	assert.Greater(t, judged, 150)
}

// complaint matches what xmllint says of a file that is not well-formed with
// namespaces. That a namespace name is no valid URI is not such a matter.
var (
	complaint    = regexp.MustCompile(`(?m)^(\d+):\d+: (?:parser|namespace) error : (.*)$`)
	notAboutForm = regexp.MustCompile(`^xmlns(:\S+)?: '`)
)

func TestVerdictsAgreeWithXmllint(t *testing.T) {
	xmllint, dir := testenv.Program(t, "xmllint"), t.TempDir()
	g := generator{randomFor(nil)}
	var docs [][]byte
	for range 6000 {
		if doc := g.document(); !isJSON(doc) {
			docs = append(docs, g.mutate(doc))
		}
	}
	for _, kind := range []exemption{otherEncoding, fifthEdition, internalSubset} {
		for range 1000 {
			docs = append(docs, g.mutate([]byte(exempt[kind])))
		}
	}

	cmd := exec.CommandContext(t.Context(), xmllint, "--noout", "--nonet")
	for i, doc := range docs {
		cmd.Args = append(cmd.Args, strconv.Itoa(i))
		require.NoError(t, os.WriteFile(filepath.Join(dir, strconv.Itoa(i)), doc, 0o600))
	}
	cmd.Dir = dir
	output, _ := cmd.CombinedOutput() // its exit status covers all the files at once
	refused := map[string]string{}
	for _, m := range complaint.FindAllSubmatch(output, -1) {
		if !notAboutForm.Match(m[2]) {
			refused[string(m[1])] = string(m[2])
		}
	}

	const ofMeaning = scan.WarnUnknownNamespace | scan.WarnNameCase
	verdicts := map[bool]int{}
	for i, doc := range docs {
		err, _ := errors.AsType[*scan.Error](scanAll(strict, doc).Err)
		if err != nil && (err.Class == scan.ErrNotDescriptor || err.Class == scan.ErrUnsupported || err.Warning&ofMeaning != 0) {
			continue // no verdict on the form
		}
		reason, bad := refused[fmt.Sprint(i)]
		if !bad && err != nil && xmllintIsLax.Match(doc) || strings.HasPrefix(reason, "Unsupported encoding") {
			continue
		}
		verdicts[bad]++
		assert.Equal(t, bad, err != nil, "xmllint: %s\nscan: %v\n%q", reason, err, doc)
	}
	assert.Greater(t, verdicts[true], 1000)
	assert.Greater(t, verdicts[false], 1000)
}

// xmllintIsLax matches the faults that libxml2 lets pass: a NUL after the root,
// no space after DOCTYPE or before standalone, a subset after the DOCTYPE's end,
// a version without a minor number, a name in a DTD that is no QName, and a
// declaration that contradicts the byte-order mark.
var xmllintIsLax = regexp.MustCompile(`^\x{FEFF}<\?xml[^>]*encoding=.(?:[^uU]|...[^-]|....[^8])|` +
	`\x00|<!DOCTYPE\S|['"]standalone|<!DOCTYPE[^\[]*>\s*\[|version\s*=\s*['"]1\.['"]|` +
	`<!(DOCTYPE|ELEMENT|ATTLIST)[^>]*(\W:|:[^a-zA-Z]|:\w*:)`)

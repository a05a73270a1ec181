package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
)

// A difference is a deliberate one between check and the schemas. docs/publishing.md lists them too.
type difference struct {
	reason string
	errors string // matches the errors of the side that rejects
	in     string // matches the documents to which it applies
}

var onlyCheckRejects = []difference{
	{"CD01 wants URIs that are not empty, mostly absolute, and without spaces", `\(XRD CD01 (1\.5\.2|2\.1\.[34]|2\.2\.2)\)|of a property is not an absolute URI`, ""},
	{"CD01 wants Expires in whole seconds of UTC", `\(XRD CD01 2\.1\.2\)`, ""},
	{"a year has four digits", `Expires "(12031|-2031)`, ""},
	{"CD01 wants a title, a media type, and only one target", `a Title must not be blank|is not a media type|an href or a template`, ""},
	{"RFC 6415 has a syntax for templates, and wants an empty Property to be nil", `\(RFC 6415 (3\.1\.1\.1|appendix A)\)`, ""},
	{"Yadis wants an XRD, a Type that is a URI or an XRI, and a URI that is a URL", `\(Yadis 7\.(3\.1|3\.4|4\.1)\)`, ""},
	{"XML gives its own attributes a syntax, which these schemas leave open", `\(XML |the id |is not a language tag`, ` xml:`},
	{"RFC 3986 allows no bracket in a fragment, which xmllint does", `see the '\['`, `#\[`},
	{"a Yadis XRDS has a ref or a redirect", `a ref or a redirect`, ""},
}

var onlySchemasReject = []difference{
	{"the drafts of XRD 1.0 are valid", `Element '\{[^}]*xrd-1.0\}(Type|Rel)': This element is not expected|Subject', attribute 'match'`, ""},
	{"the link of a draft may have a Subject", `Subject': This element is not expected`, `<Link><Subject>.*<Rel>`},
	{"a Type outside a Service is only a warning, since consumers ignore it", `\}Type': This element is not expected`, `<Type>a:b`},
	{"XRI Resolution nests XRDS elements", `\}XRDS': This element is not expected`, `xri://\$xrds`},
	{"the content of an extension is not examined", `Element`, `<e:x><Link`},
	{"consumers take a document that mixes the two Yadis schemas", `attribute 'match'|not expected`, `match="none"/><Ref`},
	{"xsi:type may name a type of another schema", `type`, `xsi:type=`},
	{"XML Schema allows white space around a time or a code, which xmllint does not", `' [^']* ' is not a valid value of the atomic type 'xs:(dateTime|int)'`, ""},
	{"XML Schema allows a blank CDATA section between elements, which xmllint does not", `Character content`, `CDATA\[ \]`},
	{"RFC 3986 allows an empty port, which xmllint does not", `anyURI`, `example\.com:/`},
}

// A vocabulary says how to generate the documents of one dialect.
type vocabulary struct {
	schemas  [][]string          // a document is valid if one of these sets says so
	parents  map[string][]string // for a document with %s in some element, what may stand there
	elements []string            // documents with one element's attributes at {attr} and its text at {text}
}

const (
	declarations = ` xmlns:e="urn:e" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`
	xrdSpace     = ` xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0" xmlns:own="http://docs.oasis-open.org/ns/xri/xrd-1.0"`
	yadisSpace   = ` xmlns="xri://$xrd*($v*2.0)" xmlns:own="xri://$xrd*($v*2.0)"`
	xrdsSpace    = ` xmlns="xri://$xrds" xmlns:own="xri://$xrds"`
)

var (
	anyChildren = []string{"text", "&#160;", "<![CDATA[x]]>", "<![CDATA[ ]]>", " &#32;<!-- c --><?p i?>", "<e:x>t</e:x>", `<x xmlns=""/>`, "<Other/>"}
	anyTexts    = []string{
		"", " ", "a:b", " a:b ", "a b", "relative", "=!1", "xri://@a*b", "https://example.com/é", "a:%zz", "a:b#c#d", ":a", "https://example.com:x/",
		"https://example.com:/", "https://[::1]:1/", "https://[::1/", "https://a@b@example.com/", "https://example.com/[", "https://example.com/?[",
		"https://example.com/#[", "a:b<e:x/>", "2031-05-01T12:00:00Z", " 2031-05-01T12:00:00Z ", "2031-05-01T12:00:00", "2031-05-01T12:00:00.5+01:00",
		"2031-02-30T12:00:00Z", "0000-05-01T12:00:00Z", "12031-05-01T12:00:00Z", "-2031-05-01T12:00:00Z", "2031-05-01T24:00:00Z", "2031-05-01",
	}
	uriValues = []string{"", "a:b", "a b", "%zz", "a:b#c#d", "https://example.com:x/"}
	booleans  = []string{"true", "false", " 0 ", "yes"}
	anyAttrs  = map[string][]string{
		"other": {"a"}, "e:a": {"a"}, "own:a": {"a"}, "id": {"a", "1"}, "idref": {"a", "1", ""}, "version": {"2.0", "1.0", " 2.0"},
		"xml:id": {"a", "1"}, "xml:lang": {"en-GB", "", "en_GB"}, "xml:space": {"preserve", "keep"}, "xml:base": {"a:b", "%zz"},
		"xsi:nil": booleans, "xsi:schemaLocation": {"urn:e e.xsd"}, "xsi:type": {"e:t"},
		"priority": {"0", " +1 ", "-0", "-1", "", "1.0", "null", "99999999999999999999"}, "code": {"100", " -1 ", "x", "2147483648"},
		"required": booleans, "select": booleans, "match": {"any", " any", "none", "some", ""}, "append": {"qxri", "qxri ", "all", ""},
		"cid": {"verified", " off", "good"}, "ceid": {"absent", ""}, "ref": uriValues, "redirect": uriValues, "href": uriValues, "rel": uriValues,
		"type": {"a/b", "a:b", "%zz"}, "template": {"a{uri}", "{"},
	}
)

func xrdVocabulary() vocabulary {
	in := func(content string) string { return "<XRD" + xrdSpace + declarations + ">" + content + "</XRD>" }
	sequence := "<XRDS" + xrdSpace + declarations
	const property, title = `<Property type="a:b">v</Property>`, "<Title>t</Title>"
	return vocabulary{
		schemas: [][]string{{"xrd-1.0-os.xsd"}},
		parents: map[string][]string{
			sequence + ">%s</XRDS>": {"<XRD/>", `<XRD xml:id="a"/>`, "<XRDS/>", "<XRDS><XRD/></XRDS>", "<XRD" + yadisSpace + "/>", "<Link/>"},
			in("%s"): {
				"<Expires>2031-05-01T12:00:00Z</Expires>", "<Subject>a:b</Subject>", "<Alias>a:b</Alias>", property, "<Link/>", title,
				"<Type>a:b</Type>", "<Service/>", "<XRD/>", `<e:x><Link other=""/></e:x>`, `<e:x xml:id="a"/>`,
			},
			in("<Link>%s</Link>"): {title, property, "<Rel>a</Rel>", "<Link/>", "<Subject>a:b</Subject>", "<Alias>a:b</Alias>"},
		},
		elements: []string{
			sequence + "{attr}/>", sequence + "{attr}><XRD/><XRD/></XRDS>", "<XRD" + xrdSpace + declarations + "{attr}/>",
			in("<Expires{attr}>{text=2031-05-01T12:00:00Z}</Expires>"), in("<Subject{attr}>{text=a:b}</Subject>"), in("<Alias{attr}>{text=a:b}</Alias>"),
			in(`<Property type="a:b"{attr}>{text=v}</Property>`), in(`<Property type="a:b"{attr}/>`), in("<Property{attr}>v</Property>"), in("<Link{attr}/>"),
			in(`<Link href="a:b"{attr}/>`), in("<Link><Title{attr}>{text=t}</Title></Link>"), in("<e:x{attr}/>"),
		},
	}
}

func yadisVocabulary() vocabulary {
	xrds, descriptor := "<XRDS"+xrdsSpace+declarations, "<XRD"+yadisSpace
	in := func(content string) string { return xrds + ">" + descriptor + ">" + content + "</XRD></XRDS>" }
	inService := func(content string) string { return in("<Service>" + content + "</Service>") }
	v := vocabulary{
		schemas: [][]string{
			{"xrds-2.0-openid4java.xsd", "xrd-2.0-openid4java.xsd"},
			{"xrds-2.0-older-openid4java.xsd", "xrd-2.0-older-openid4java.xsd"},
		},
		parents: map[string][]string{xrds + ">%s</XRDS>": {descriptor + "/>", "<XRDS/>", `<XRDS other=""/>`}},
		elements: []string{
			xrds + "{attr}>" + descriptor + "/></XRDS>", xrds + ` ref="a:b"{attr}>` + descriptor + "/></XRDS>", xrds + ">" + descriptor + "{attr}/></XRDS>",
			inService(`<Path{attr}/><Ref/>`), in("<Service{attr}/>"), in("<Status{attr}/>"), in("<e:x{attr}/>"),
		},
	}
	v.parents[in("%s")] = []string{"<Service/>", "<Link/>"}
	for _, place := range []struct {
		within func(string) string
		names  string
	}{
		{in, "Query Status ServerStatus Expires ProviderID Redirect Ref LocalID EquivID CanonicalID CanonicalEquivID"},
		{inService, "ProviderID Type Path MediaType URI Redirect Ref LocalID"},
	} {
		for name := range strings.FieldsSeq(place.names) {
			start, text := "<"+name, "https://example.com/"
			if strings.HasSuffix(name, "Status") {
				start += ` code="100"`
			} else if name == "Expires" {
				text = "2031-05-01T12:00:00Z"
			}
			v.parents[place.within("%s")] = append(v.parents[place.within("%s")], start+">"+text+"</"+name+">")
			v.elements = append(v.elements, place.within(start+"{attr}>{text="+text+"}</"+name+">"))
		}
	}
	v.parents[in("%s")] = append(v.parents[in("%s")], "<Type>a:b</Type>")
	// Where the two schemas disagree on the order, it takes three children to tell.
	for _, around := range []string{"<LocalID/>%s", "%s<Ref/>"} {
		v.parents[in(around)] = []string{"<Redirect/>", "<Ref/>", "<LocalID/>", "<EquivID/>", "<CanonicalID/>"}
	}
	return v
}

// documents returns each parent with up to two children, and each element with each
// attribute and each text.
func (v vocabulary) documents() (all []string) {
	for parent, children := range v.parents {
		children = slices.Concat(children, anyChildren, []string{""})
		for _, first := range children {
			for _, second := range children {
				all = append(all, strings.Replace(parent, "%s", first+second, 1))
			}
		}
	}
	textPlace := regexp.MustCompile(`\{text=([^}]*)\}`)
	for _, element := range v.elements {
		for _, text := range anyTexts {
			all = append(all, textPlace.ReplaceAllLiteralString(strings.Replace(element, "{attr}", "", 1), text))
		}
		element = textPlace.ReplaceAllString(element, "$1")
		for name, values := range anyAttrs {
			for _, value := range values {
				if !strings.Contains(element, " "+name+"=") {
					all = append(all, strings.Replace(element, "{attr}", fmt.Sprintf(" %s=%q", name, value), 1))
				}
			}
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// errorsByFile collects the lines of a report that have a mark, by the number that names their file.
func errorsByFile(report, dir, mark string) map[int][]string {
	byFile := map[int][]string{}
	for line := range strings.Lines(report) {
		name, rest, _ := strings.Cut(strings.TrimPrefix(line, dir+string(filepath.Separator)), ":")
		if i, err := strconv.Atoi(name); err == nil && strings.Contains(rest, mark) {
			byFile[i] = append(byFile[i], strings.TrimSpace(rest))
		}
	}
	return byFile
}

// schemaErrors returns what xmllint says of the files 0 to n-1 in dir.
func schemaErrors(t *testing.T, schemas []string, dir string, n int) map[int][]string {
	t.Helper()
	xmllint, home := testenv.Program(t, "xmllint"), testenv.Corpus(t, "schemas")
	var imports string
	for _, name := range schemas {
		path := filepath.Join(home, name)
		target := regexp.MustCompile(`targetNamespace=("[^"]*")`).FindSubmatch(testenv.File(t, path))
		imports += fmt.Sprintf(`<import namespace=%s schemaLocation=%q/>`, target[1], path)
	}
	args := []string{"--nonet", "--noout", "--schema", tempFile(t, []byte(`<schema xmlns="http://www.w3.org/2001/XMLSchema">`+imports+`</schema>`))}
	for i := range n {
		args = append(args, strconv.Itoa(i))
	}
	cmd := exec.CommandContext(t.Context(), xmllint, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "XML_CATALOG_FILES="+filepath.Join(home, "catalog.xml"))
	report, _ := cmd.CombinedOutput()
	errors := errorsByFile(string(report), dir, "Schemas validity error")
	require.Equal(t, n, len(errors)+strings.Count(string(report), " validates\n"), "xmllint judges each document")
	return errors
}

func TestCheckAgreesWithTheSchemas(t *testing.T) {
	testenv.Corpus(t)
	used := map[string]bool{}
	explained := func(differences []difference, doc string, errors []string) bool {
		return !slices.ContainsFunc(errors, func(text string) bool {
			i := slices.IndexFunc(differences, func(d difference) bool {
				return regexp.MustCompile(d.errors).MatchString(text) && regexp.MustCompile(d.in).MatchString(doc)
			})
			if i >= 0 {
				used[differences[i].reason] = true
			}
			return i < 0
		})
	}
	for _, v := range []vocabulary{xrdVocabulary(), yadisVocabulary()} {
		docs, dir := v.documents(), t.TempDir()
		for i, doc := range docs {
			require.NoError(t, os.WriteFile(filepath.Join(dir, strconv.Itoa(i)), []byte(doc), 0o600))
		}
		var reports []map[int][]string
		for _, schemas := range v.schemas {
			reports = append(reports, schemaErrors(t, schemas, dir, len(docs)))
		}
		ours := errorsByFile(execute("", "check", dir).stdout, dir, ": error: ")
		t.Logf("check rejects %d of %d documents", len(ours), len(docs))
		for i, doc := range docs {
			accepts := func(theirs map[int][]string) bool { return theirs[i] == nil }
			differs := func(theirs map[int][]string) bool { return explained(onlySchemasReject, doc, theirs[i]) }
			if slices.ContainsFunc(reports, accepts) {
				assert.True(t, explained(onlyCheckRejects, doc, ours[i]), "only check rejects %s\n%s", doc, ours[i])
			} else if ours[i] == nil {
				assert.True(t, slices.ContainsFunc(reports, differs), "only xmllint rejects %s\n%s", doc, reports[0][i])
			}
		}
	}
	for _, d := range slices.Concat(onlyCheckRejects, onlySchemasReject) {
		assert.True(t, used[d.reason], "no document shows that %s", d.reason)
	}
}

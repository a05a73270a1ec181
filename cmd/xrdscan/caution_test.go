package main

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

const (
	expired      = "<Expires>2001-02-03T04:05:06Z</Expires>"
	requiredType = `<Type required="true">urn:must</Type>`
	saysExpired  = "expired at 2001-02-03T04:05:06Z"
	saysRequired = `required type "urn:must"`
)

func TestSelectSaysWhatHasExpiredOrIsRequired(t *testing.T) {
	const link, service = `<Link rel="a" href="u:a"/>`, "<Service><Type>a</Type><URI>u:a</URI></Service>"
	sequence := "<XRDS" + xrdSpace + "><XRD>" + expired + "</XRD><XRD>" + expired + link + "</XRD></XRDS>"
	for name, c := range map[string]struct{ doc, said string }{
		"an XRD has expired":           {xrd(expired + link), saysExpired},
		"a type is required":           {xrd(requiredType + link), saysRequired},
		"the type follows the match":   {xrd(link + requiredType), saysRequired},
		"a Yadis document has expired": {yadisWith(expired + service), saysExpired},
		"a Yadis document has a type":  {yadisWith(requiredType + service), saysRequired},
		"two of a sequence expire":     {sequence, saysExpired},
		"a JRD's date comes last":      {`{"links":[{"rel":"a","href":"u:a"}],"expires":"2001-02-03T05:05:06+01:00"}`, saysExpired},
		"the date is yet to come":      {xrd("<Expires>9001-01-01T00:00:00Z</Expires>" + expired + link), ""},
		"the date is none":             {xrd("<Expires>soon</Expires>" + link), ""},
		"the type is optional":         {xrd(`<Type required="false">urn:may</Type>` + link), ""},
	} {
		for _, flags := range []string{"", "--first", "--rel a", "--rel a --first", "--rel b --rel a"} {
			if strings.Contains(c.doc, service) {
				flags = strings.ReplaceAll(flags, "--rel", "--service-type")
			}
			t.Run(name+" "+flags, func(t *testing.T) {
				o := execute(c.doc, strings.Fields("select --urls "+flags)...)
				assert.Equal(t, output{exitDone, "u:a\n", o.stderr}, o)
				assert.Contains(t, o.stderr, c.said)
				assert.Equal(t, min(len(c.said), 1), strings.Count(o.stderr, "\n"), o.stderr)
			})
		}
	}
}

func TestTheCautionsOfADocumentAreFew(t *testing.T) {
	var types strings.Builder
	for i := range 100 {
		fmt.Fprintf(&types, `<Type required="true">urn:%d</Type>`, i)
	}
	o := execute(xrd(types.String()), "select")
	assert.Equal(t, exitNegative, o.status)
	assert.Equal(t, maxCautions+1, strings.Count(o.stderr, "\n"))
}

// unreadable is input that must not be waited for.
type unreadable struct{ t *testing.T }

func (u unreadable) Read([]byte) (int, error) {
	u.t.Error("the input was read after the answer")
	return 0, io.EOF
}

func TestAnEarlyStopLooksOnForCautionsButWaitsForNothing(t *testing.T) {
	start := `{"links":[{"rel":"a","href":"u:a"}` + strings.Repeat(`,{"rel":"b"}`, 100)
	args := []string{"select", "--first", "--rel", "a"}

	var stdout, stderr strings.Builder
	status := run(t.Context(), args, io.MultiReader(strings.NewReader(start), unreadable{t}), &stdout, &stderr)
	assert.Equal(t, exitDone, status)
	assert.Empty(t, stderr.String())

	long := start + strings.Repeat(`,{"rel":"b"}`, 20000) + `,],"expires":"2001-02-03T04:05:06Z","cut`
	o := execute("", append(args, tempFile(t, []byte(long)))...)
	assert.Equal(t, output{exitDone, stdout.String(), o.stderr}, o)
	assert.Regexp(t, "^.*"+saysExpired+".*\n$", o.stderr)
}

func TestEveryLookupSaysWhatHasExpiredOrIsRequired(t *testing.T) {
	host := serve(t, servePages(map[string]string{
		"/.well-known/host-meta": xrd(expired + requiredType + `<Link rel="a" href="/a"/><Link rel="lrdd" template="/lrdd?{uri}"/>`),
		"/lrdd":                  xrd(expired + requiredType + `<Link rel="self" href="/ann"/>`),
		"/.well-known/nodeinfo":  xrd(expired + requiredType + `<Link rel="http://nodeinfo.diaspora.software/ns/schema/2.0" href="/info"/>`),
		"/info":                  `{"software":{"name":"a","version":"1"}}`,
		"/id":                    `<head><meta http-equiv="X-XRDS-Location" content="http://HOST/xrds">`,
		"/xrds": yadisWith(expired + requiredType +
			"<Service><Type>http://specs.openid.net/auth/2.0/signon</Type><URI>http://HOST/op</URI></Service>"),
	}))
	for _, lookup := range []string{
		"host HOST", "host-meta HOST", "resource ann@HOST", "resource ann@HOST --rel self",
		"nodeinfo HOST", "url http://HOST/lrdd", "yadis http://HOST/id", "openid http://HOST/id",
	} {
		for _, flags := range []string{"", "--urls", "--first"} {
			t.Run(lookup+" "+flags, func(t *testing.T) {
				o := execute("", append(strings.Fields("discover "+strings.ReplaceAll(lookup, "HOST", host)+" "+flags), onLoopback...)...)
				assert.Equal(t, exitDone, o.status, o.stderr)
				assert.Contains(t, o.stderr, saysExpired)
				assert.Contains(t, o.stderr, saysRequired)
			})
		}
	}
}

func TestADocumentOnTheWayHasItsCautionsSaidOnce(t *testing.T) {
	host := serve(t, servePages(map[string]string{
		"/.well-known/host-meta": xrd(expired + `<Link rel="lrdd" template="/lrdd?{uri}"/>`),
		"/lrdd":                  xrd(`<Link rel="a" href="u:a"/>`),
	}))
	o := execute("", append([]string{"discover", "resource", "--urls", "ann@" + host}, onLoopback...)...)
	assert.Equal(t, output{exitDone, "u:a\n", o.stderr}, o)
	assert.Regexp(t, "^.*/host-meta: .*"+saysExpired+".*\n$", o.stderr)
}

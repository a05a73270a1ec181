package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestARepairThatChangesAValueIsALoss(t *testing.T) {
	for name, doc := range map[string]string{
		"an array as a property":           `{"properties":{"urn:a":["x"]}}`,
		"a number as a link's property":    `{"links":[{"properties":{"urn:a":1}}]}`,
		"a boolean as a title":             `{"links":[{"titles":{"en":true}}]}`,
		"a member with two values":         `{"links":[{"rel":"a","rel":"b"}]}`,
		"an attribute with two values":     xrd(`<Link rel="a" rel="a" rel="b"/>`),
		"a lone surrogate":                 `{"subject":"a\ud800"}`,
		"a lone surrogate in a name":       `{"subject":"a","\ud800":1}`,
		"a lone surrogate in a wrong case": `{"links":[{"Rel":"\ud800"}]}`,
		"a second JRD":                     `{"subject":"a"}` + "\n" + `{"subject":"b"}`,
		"members after the last brace":     `{"subject":"a"},"links":[]}`,
		"a Link after the root":            xrd("") + `<Link rel="a"/>`,
		"a Link before the root":           `<Link rel="a"/>` + xrd(""),
		"a target as the text of a Link":   xrd(`<Link rel="a">https://example.com/</Link>`),
		"text in a repaired XRD":           "Notice" + xrd(`acct:ann@example.com<Link href="?a&b"/>`),
		"a root after too much junk":       xrd("") + strings.Repeat("x", 1<<16) + xrd("<Subject>a</Subject>"),
	} {
		t.Run(name, func(t *testing.T) {
			for _, to := range []string{"jrd", "xrd", "xrds"} {
				o := execute(doc, "convert", "--lossless", "--to", to)
				assert.Equal(t, output{exitError, "", o.stderr}, o)
				assert.Regexp(t, `\):\d: (a repair changes|part of a descriptor|the text .* is left out)`, o.stderr)
				assert.Zero(t, execute(doc, "convert", "--to", to).status)
			}
		})
	}
}

func TestARepairThatKeepsEveryValueIsNoLoss(t *testing.T) {
	for name, doc := range map[string]string{
		"a member repeated":                `{"links":[{"rel":"a/b","rel":"a\/b"}]}`,
		"an attribute repeated":            xrd(`<Link rel="a" rel='a'/>`),
		"a lone surrogate in an extension": `{"subject":"a","x":["\ud800"],"y":"\ud800"}`,
		"numbered lists":                   `{"aliases":{"1":"a"},"links":{"2":{"rel":"a"}}}`,
		"a comma and a capital":            `{"Subject":"a",}`,
		"a byte in Latin-1":                "{\"subject\":\"j\xF6rg\"}",
		"a script's notices":               "<b>Notice</b>: x\n" + xrd(`<Link rel="a"/>`) + `<link rel="stylesheet">`,
		"a stray quote between elements":   xrd(`<Link href="?a&b"/>"`),
		"sloppy markup":                    xrd(`<link rel=a href=“?a&b&nbsp;c”></Link><Link rel="b">`),
	} {
		t.Run(name, func(t *testing.T) {
			o := execute(doc, "convert", "--lossless", "--to", "jrd")
			assert.Zero(t, o.status, o.stderr)
			assert.Regexp(t, `^[^\n]*repaired: [^\n]*\n$`, o.stderr)
		})
	}
}

func TestJSONInUTF8OutranksTheCharsetFlag(t *testing.T) {
	for _, doc := range []string{`{"subject":"jörg"}`, "{\"subject\":\"j\xF6rg\"}"} {
		o := execute(doc, "convert", "--lossless", "--to", "jrd", "--charset", "ISO-8859-1")
		assert.Equal(t, output{0, "{\n  \"subject\": \"jörg\"\n}\n", ""}, o)
	}
}

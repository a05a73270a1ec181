package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestActivityIntentsAreFilledIn_FEP3b86(t *testing.T) {
	const (
		intent    = `"rel":"https://w3id.org/fep/3b86/Follow",`
		subscribe = `"rel":"http://ostatus.org/schema/1.0/subscribe",`
		template  = "u:f?o={object}&s={on-success}"
	)
	for name, c := range map[string]struct{ link, flags, want string }{
		"a name has a hyphen":             {intent + `"template":"` + template + `"`, "--var object=a:b --var on-success=(close)", "u:f?o=a%3Ab&s=%28close%29"},
		"a variable is left empty":        {intent + `"template":"` + template + `"`, "--var object=a", "u:f?o=a&s="},
		"the template is in href":         {intent + `"href":"` + template + `"`, "--var object={a}", "u:f?o=%7Ba%7D&s="},
		"the resource is the only value":  {intent + `"href":"u:f?{uri}&{name}"`, "--resource a:b", "u:f?a%3Ab&"},
		"a template outranks an href":     {intent + `"href":"u:f","template":"` + template + `"`, "--var object=a", "u:f?o=a&s="},
		"an href has no variables":        {intent + `"href":"u:fü"`, "--var object=a", "u:fü"},
		"a template has no values":        {intent + `"template":"` + template + `"`, "", template},
		"an href has no values":           {intent + `"href":"` + template + `"`, "", template},
		"the syntax is bad":               {intent + `"href":"u:f?{object"`, "--var object=a", ""},
		"subscribe's template is in href": {subscribe + `"href":"u:s?{uri}"`, "--resource a:b", "u:s?a%3Ab"},
		"subscribe needs a resource":      {subscribe + `"href":"u:s?{uri}"`, "--var object=a", ""},
		"subscribe has no values":         {subscribe + `"href":"u:s?{uri}"`, "", "u:s?{uri}"},
		"another link's href stays":       {`"rel":"a","href":"` + template + `"`, "--var object=a", template},
		"another template needs values":   {`"rel":"a","template":"` + template + `"`, "--var object=a", ""},
	} {
		t.Run(name, func(t *testing.T) {
			doc := `{"subject":"a:a","links":[{` + c.link + `}]}`
			host := serve(t, servePages(map[string]string{"/jrd": doc}))
			for _, command := range []string{"select", "select --first", "discover url --allow-private --allow-http http://" + host + "/jrd"} {
				o := execute(doc, strings.Fields(command+" --urls "+c.flags)...)
				assert.Equal(t, c.want, strings.TrimSpace(o.stdout), command)
				assert.Equal(t, c.want == "", o.status == exitNegative, command)
			}
		})
	}
}

func TestSelectRanksTheLinksOfEachDescriptor(t *testing.T) {
	link := func(priority, name string) string {
		return `<Link priority="` + priority + `"><Rel>a</Rel><URI>u:` + name + `</URI></Link>`
	}
	doc := "<XRDS" + xrdSpace + `><XRD><Link rel="a" href="u:1"/>` + link("9", "4") + `<Link rel="a" href="u:5"/>` +
		link("0", "2") + link("3", "3") + "</XRD><XRD>" + link("2", "7") + link("1", "6") + "</XRD></XRDS>"
	assert.Equal(t, output{exitDone, "u:1\nu:2\nu:3\nu:4\nu:5\nu:6\nu:7\n", ""}, execute(doc, "select", "--urls", "--rel", "a"))
}

package doctor

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/discover"
)

const (
	hostLinks = `<Link rel="lrdd" template="https://example.com/.well-known/webfinger?resource={uri}"/>` +
		`<Link rel="` + relBOSH + `" href="https://xmpp.example.com/bosh"/><Link rel="` + relWebSocket + `" href="wss://xmpp.example.com/ws"/>`
	index     = `{"links":[{"rel":"` + relNodeInfo + `2.0","href":"https://example.com/old"},{"rel":"` + relNodeInfo + `2.1","href":"https://example.com/info"}]}`
	info      = `{"version":"2.1","software":{"name":"some","version":"1"}}`
	indexPath = "example.com" + nodeInfoPath
	xrds      = `<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)"><Service><Type>urn:t</Type></Service></XRD></XRDS>`
)

func TestAHost(t *testing.T) {
	healthy := site{
		hostMeta: ok(typeXRD, xrd(hostLinks)), indexPath: ok(typeJSON, index), "example.com/info": ok(typeJSON, info),
		"xmpp.example.com/bosh": ok("", ""),
	}
	links := func(old, replacement string) site {
		return site{hostMeta: ok(typeXRD, xrd(strings.Replace(hostLinks, old, replacement, 1)))}
	}
	indexed := func(old, replacement string) site {
		return site{indexPath: ok(typeJSON, strings.ReplaceAll(index, old, replacement))}
	}
	page := ok("text/html", "<!doctype html><html>")
	runTrials(t, healthy, "example.com", map[string]trial{
		"all is well":                     {nil, ""},
		"it has only host-meta":           {site{indexPath: nil}, ""},
		"it has only NodeInfo":            {site{hostMeta: nil}, ""},
		"it has only WebFinger":           {site{hostMeta: nil, indexPath: nil, finger: aliceAtHome[finger]}, ""},
		"it has only Yadis":               {site{hostMeta: nil, indexPath: nil, "example.com/": ok(typeXRDS, xrds)}, ""},
		"it has only host-meta.json":      {site{hostMeta: nil, hostMeta + ".json": ok(typeJSON, `{"links":[]}`)}, "warning host-meta"},
		"it has nothing":                  {site{hostMeta: nil, indexPath: nil}, "error host"},
		"it has a page everywhere":        {site{hostMeta: page, indexPath: page, finger: page}, "warning host-meta; warning nodeinfo; error host"},
		"it holds us off":                 {site{hostMeta: reply(429, "", "")}, "warning status; error host-meta"},
		"host-meta is forbidden":          {site{hostMeta: reply(403, "", "")}, "warning status"},
		"host-meta crashes":               {site{hostMeta: reply(500, "", "")}, "error status"},
		"host-meta is plain XML":          {site{hostMeta: ok("text/xml", xrd(hostLinks))}, "warning content-type"},
		"host-meta is JSON":               {site{hostMeta: ok(typeXRD, `{"links":[]}`)}, "error host-meta"},
		"host-meta is cut short":          {site{hostMeta: ok(typeXRD, xrd(hostLinks)[:99])}, "error document"},
		"host-meta needs a repair":        {links("{uri}", "{uri}&a"), "error repair"},
		"the template has no variable":    {links("{uri}", ""), "error lrdd"},
		"the template is an href":         {links("template", "href"), "warning document; error lrdd"},
		"the template is relative":        {links("https://example.com", ""), "error lrdd"},
		"the template is plain HTTP":      {links("https:", "http:"), "error lrdd"},
		"the template is private":         {links("example.com", "localhost"), "error public-address"},
		"the template's server is down":   {links("example.com", "down.example.com"), "warning connection"},
		"XMPP has no CORS":                {site{hostMeta: ok(typeXRD, xrd(hostLinks), allowOrigin, "")}, "error cors"},
		"only XMPP needs CORS":            {site{hostMeta: ok(typeXRD, xrd(""), allowOrigin, "")}, ""},
		"BOSH has no CORS":                {site{"xmpp.example.com/bosh": ok("", "", allowOrigin, "")}, "warning cors"},
		"BOSH is not there":               {site{"xmpp.example.com/bosh": nil}, "warning xmpp"},
		"BOSH is misspelt":                {links("xbosh", "bosh"), "error rel"},
		"the WebSocket has no TLS":        {links("wss:", "ws:"), "error xmpp"},
		"the WebSocket is private":        {links("wss://xmpp.example.com", "wss://127.0.0.1"), "error public-address"},
		"the WebSocket's name is not its": {links("wss://xmpp", "wss://a.xmpp"), "error certificate"},
		"NodeInfo's rel has https":        {indexed("http://nodeinfo", "https://nodeinfo"), "warning rel"},
		"NodeInfo's link is plain HTTP":   {indexed("https:", "http:"), "error nodeinfo"},
		"NodeInfo's link is relative":     {indexed("https://example.com", ""), "error nodeinfo"},
		"NodeInfo's link is dead":         {site{"example.com/info": nil}, "error status"},
		"NodeInfo stands for its index":   {site{indexPath: ok(typeJSON, info)}, "error nodeinfo"},
		"NodeInfo has junk":               {site{"example.com/info": ok(typeJSON, info+"x")}, "error document"},
		"NodeInfo names no software":      {site{"example.com/info": ok(typeJSON, "{}")}, "error nodeinfo"},
		"NodeInfo has another version":    {site{"example.com/info": ok(typeJSON, strings.Replace(info, "2.1", "2.0", 1))}, "warning nodeinfo"},
	})
}

func TestAYadisURL(t *testing.T) {
	const id, location = "example.com/alice", "https://example.com/xrds"
	naming := func(name, location string) site { return site{id: ok("text/html", "<html>", name, location)} }
	healthy := naming("X-XRDS-Location", location).with(site{"example.com/xrds": ok(typeXRDS, xrds)})
	runTrials(t, healthy, "https://"+id, map[string]trial{
		"a header has the location":       {nil, ""},
		"a meta element has it":           {site{id: ok("text/html", `<head><meta http-equiv="X-XRDS-Location" content="`+location+`">`)}, ""},
		"the URL has the document":        {site{id: ok(typeXRDS, xrds)}, ""},
		"the URL has it as plain XML":     {site{id: ok("text/xml", xrds)}, "error content-type"},
		"the location has plain XML":      {site{"example.com/xrds": ok("text/xml", xrds)}, "warning content-type"},
		"the header is that of Yadis 0.9": {naming("X-YADIS-Location", location), "warning yadis-location"},
		"there is no location":            {naming("X-Other", location), "error yadis-location"},
		"the location is relative":        {naming("X-XRDS-Location", "/xrds"), "error yadis-location"},
		"the location is plain HTTP":      {naming("X-XRDS-Location", "http://example.com/xrds"), "error yadis-location"},
		"the location is dead":            {site{"example.com/xrds": nil}, "error status"},
		"the document is XRD 1.0":         {site{"example.com/xrds": ok(typeXRDS, xrd(""))}, "error yadis-document"},
		"the URL is not there":            {site{id: http.NotFound}, "error status"},
	})
}

func TestWhatKeepsAnExamFromTrying(t *testing.T) {
	o := aliceAtHome.options(t)
	for typed, want := range map[string]error{
		"": discover.ErrBadTarget, "@alice": discover.ErrBadTarget, "not a host": discover.ErrBadTarget,
		"alice@localhost": discover.Refused, "http://example.com/alice": discover.Refused,
	} {
		assert.ErrorIs(t, Examine(t.Context(), o, typed, func(r Result) { t.Error(r) }), want, typed)
	}
}

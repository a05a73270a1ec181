package doctor

import (
	"cmp"
	"strings"

	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
)

var nodeInfoRule = rule{"nodeinfo", "NodeInfo protocol", `Serve {"links": [{"rel": "` + relNodeInfo + `2.0", "href": "https://…"}]} here.`}

// nodeInfo examines a host's NodeInfo, and reports whether the host offers that.
func (e *exam) nodeInfo(host target.Location) bool {
	resp := e.fetch(request{Location: host.At(target.NodeInfoPath), accept: typeJSON + ", " + typeJRD})
	if resp == nil {
		return false
	}
	if resp.isDocument() && isJSON(resp.body) && strings.Contains(string(resp.body), `"software"`) && read(resp, "").isNotDescriptor() {
		e.note(Error, nodeInfoRule, resp.url, "this is the NodeInfo document itself, where clients expect a link to it")
		return true
	}
	index, ok := e.offered(resp, "", nodeInfoRule)
	if !ok {
		return false
	}
	e.checkType(resp, resp.mediaType() == typeJSON || resp.mediaType() == typeJRD, typeJSON, Warning, nodeInfoRule.source)
	if !e.checkDocument(index) {
		return true
	}
	link, version := highestVersion(index)
	if link == nil {
		e.note(Warning, nodeInfoRule, resp.url, "not offered: there is no link to a NodeInfo document")
		return false
	}
	u, err := target.Resolve(resp.url, link.Href.String())
	switch {
	case err != nil || !strings.HasPrefix(link.Href.String(), u.Scheme+"://") || u.Host == "":
		e.note(Error, nodeInfoRule, resp.url, "the href %q is no whole URL", link.Href)
	case u.Scheme == "http" && resp.url.Scheme == "https":
		e.note(errorIf(!e.options.AllowHTTP), onlyHTTPS(nodeInfoRule.check, u), resp.url, "the link to %s is not HTTPS", u)
		if e.options.AllowHTTP {
			e.checkNodeInfo(at(u), version)
		}
	case e.checkPublic(u, resp.url, "the link to NodeInfo"):
		e.checkNodeInfo(at(u), version)
	}
	return true
}

// highestVersion returns the link that clients follow, or nil.
func highestVersion(index document) (best *model.Link, highest string) {
	for i := range index.Links {
		rel := strings.Replace(index.Links[i].Rel.String(), "https:", "http:", 1) // checkRels reports that
		if version, ok := strings.CutPrefix(rel, relNodeInfo); ok && version > highest {
			best, highest = &index.Links[i], version
		}
	}
	return best, highest
}

func (e *exam) checkNodeInfo(location target.Location, version string) {
	resp := e.fetch(request{Location: location, accept: typeJSON})
	if resp == nil || !e.checkStatus(resp, Error, nodeInfoRule.source) {
		return
	}
	e.checkType(resp, resp.mediaType() == typeJSON, typeJSON, Warning, nodeInfoRule.source)
	info, ok := e.object(resp)
	if !ok {
		return
	}
	schema := rule{nodeInfoRule.check, "NodeInfo schema", "Give software.name, and as version that of the link's rel."}
	software, _ := info["software"].(map[string]any)
	switch name := text(software, "name"); {
	case name == "":
		e.note(Error, schema, resp.url, "there is no software.name")
	case text(info, "version") != version:
		e.note(Warning, schema, resp.url, "the version is %q, but the link's rel says %q", text(info, "version"), version)
	default:
		e.note(OK, schema, resp.url, "the software is %s, version %s", name, cmp.Or(text(software, "version"), "unknown"))
	}
}

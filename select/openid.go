package selector

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
	"github.com/xrdscan/xrdscan/model"
)

const (
	openIDServer     = "http://specs.openid.net/auth/2.0/server"
	openIDSignon     = "http://specs.openid.net/auth/2.0/signon"
	identifierSelect = "http://specs.openid.net/auth/2.0/identifier_select"
)

// openIDTypes are the types of OpenID services, the best first. The last two are
// how OpenID 2.0 section 14.2.1 spells the two before them.
var openIDTypes = []string{
	openIDServer, openIDSignon,
	"http://openid.net/signon/1.1", "http://openid.net/signon/1.0",
	"http://openid.net/server/1.1", "http://openid.net/server/1.0",
}

// OpenIDEndpoint is one URL of an OpenID provider.
type OpenIDEndpoint struct {
	URL string
	// Type is the best OpenID type that the service lists, and so its version.
	Type string
	// Types are all that it lists, extensions included.
	Types []string
	// LocalID is the LocalID of a 2.0 service or the Delegate of a 1.x one, if
	// any. For an OP Identifier it is the identifier_select URI.
	LocalID string
}

// OpenID returns the endpoints of a Yadis document in the order in which to try
// them: OP Identifiers, then the others, each by priority (OpenID 2.0 7.3.2.2).
// Every http or https URL of a service is an endpoint; any other URI is passed
// over. With no endpoint, the error is [ErrNoMatch].
func OpenID[S Source](src S, ties ...Ties) ([]OpenIDEndpoint, error) {
	s := open(src)
	var servers, others []OpenIDEndpoint
	services := yadisServices(s, nil, optional(ties))
	for i := range services {
		if found := openIDEndpoints(&services[i], optional(ties)); len(found) > 0 && found[0].Type == openIDServer {
			servers = append(servers, found...)
		} else {
			others = append(others, found...)
		}
	}
	all := slices.Concat(servers, others)
	if _, err := first(s, only(len(all) > 0, &all)); err != nil {
		return nil, err
	}
	return all, nil
}

func openIDEndpoints(v *model.Service, ties Ties) (found []OpenIDEndpoint) {
	var e OpenIDEndpoint
	for i := range v.Types {
		e.Types = append(e.Types, v.Types[i].Value.String())
	}
	listed := func(t string) bool { return slices.Contains(e.Types, t) }
	best := slices.IndexFunc(openIDTypes, listed)
	if best < 0 {
		return nil
	}
	switch e.Type = openIDTypes[best]; e.Type {
	case openIDServer:
		e.LocalID = identifierSelect
	case openIDSignon:
		e.LocalID = localID(v, "LocalID")
	}
	if e.LocalID == "" && slices.ContainsFunc(openIDTypes[2:], listed) {
		e.LocalID = localID(v, "Delegate")
	}
	for _, u := range AppendSortedURIs(nil, v.URIs, ties) {
		e.URL = u.Value.String()
		if parsed, err := url.Parse(e.URL); err == nil && parsed.Host != "" && (parsed.Scheme == "https" || parsed.Scheme == "http") {
			found = append(found, e)
		}
	}
	return found
}

// localID returns the value of a service's best field of the given name, or failing
// that of the name in another letter case.
func localID(v *model.Service, name string) string {
	var exact, others []model.URI
	for _, f := range v.Fields {
		if !xmlspec.EqualFold(f.Name, name) || !mayHoldLocalID(f.Namespace) {
			continue
		}
		n, err := strconv.ParseUint(strings.Trim(f.Attr("", "priority").String(), " +"), 10, 64)
		id := model.URI{Value: f.Value, Priority: model.Priority{Value: n, Valid: err == nil}}
		if f.Name.Equal(name) {
			exact = append(exact, id)
		} else {
			others = append(others, id)
		}
	}
	found := AppendSortedURIs(AppendSortedURIs(nil, exact, DocumentOrder()), others, DocumentOrder())
	if len(found) == 0 {
		return ""
	}
	return found[0].Value.String()
}

// mayHoldLocalID is lenient: providers put LocalID and Delegate in either namespace,
// and damaged documents in none or a misspelt one.
func mayHoldLocalID(namespace model.Text) bool {
	lower := strings.ToLower(namespace.String())
	return lower == "" || lower == xmlspec.OpenID || strings.HasPrefix(lower, "xri://$xrd")
}

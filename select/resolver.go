package selector

import (
	"errors"
	"fmt"
	"net/url"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/model"
)

// Errors of a [Resolver]. A link for which it fails is to be ignored.
var (
	ErrTemplate = errors.New("selector: the template cannot be processed")
	ErrNoTarget = errors.New("selector: the link has no usable target")
)

// Resolver turns links into URLs. It is safe for concurrent use.
type Resolver struct {
	// Resource is the value of {uri}. If it is empty, that variable is unknown.
	Resource string
	// Vars are the other variables, which a protocol may define. Beyond RFC 6415,
	// their names may have hyphens.
	Vars map[string]string
	// Base is the URL of the document, against which a relative target is
	// resolved. If it is nil, such a target stays as it is.
	Base *url.URL
}

// AppendTemplate appends the expansion of a template as RFC 6415 3.1.1.1 defines
// it. For bad syntax or an unknown variable it returns dst and [ErrTemplate].
func (r Resolver) AppendTemplate(dst []byte, template model.Text) ([]byte, error) {
	return r.expand(dst, template, hostMetaRules)
}

// rules say how a template is expanded.
type rules struct {
	syntax       uri.Syntax
	emptyIfUnset bool // a variable without a value is empty, and no error
}

var (
	hostMetaRules = rules{syntax: uri.Hyphenated}
	draftRules    = rules{syntax: uri.Draft}
	intentRules   = rules{syntax: uri.Hyphenated, emptyIfUnset: true} // FEP-3b86 3.2
)

func (r Resolver) expand(dst, template []byte, by rules) ([]byte, error) {
	out := dst
	for len(template) > 0 {
		piece, rest, ok := by.syntax.Cut(template)
		if !ok {
			return dst, fmt.Errorf("%w: bad syntax in %q", ErrTemplate, quote.Short(template))
		}
		if out, template = append(out, piece.Literal...), rest; piece.Variable == nil {
			break
		}
		value, known := r.Vars[string(piece.Variable)]
		if string(piece.Variable) == "uri" {
			value, known = r.Resource, r.Resource != ""
		}
		switch {
		case !known && !by.emptyIfUnset:
			return dst, fmt.Errorf("%w: no value for {%s}", ErrTemplate, quote.Short(piece.Variable))
		case piece.Encode:
			out = uri.AppendEscaped(out, value)
		default:
			out = uri.AppendCleaned(out, value)
		}
	}
	return out, nil
}

// AppendTarget appends the URL that a link points to: its expanded template or
// its href, resolved against Base. Of a link that has both, the template counts
// if there is a Resource.
//
// A draft link's URIs and URITemplates are tried together in order of priority.
// Those templates follow WD03 2.4.5: only {%name} is percent-encoded in full.
//
// If r has a Resource, or Vars that are not nil, an Activity Intent (FEP-3b86) is
// expanded whether its template stands in template or in href, and a variable without
// a value is empty. The href of an OStatus subscribe link may then be a template too.
//
// It allocates nothing for an absolute target, if dst has room.
func (r Resolver) AppendTarget(dst []byte, l *model.Link, ties ...Ties) (out []byte, err error) {
	hasValues := r.Resource != "" || r.Vars != nil
	switch {
	case len(l.URIs) > 0:
		var few [4]model.URI
		for _, u := range AppendSortedURIs(few[:0], l.URIs, ties...) {
			if out, err = r.appendURL(dst, u.Value, u.Template, draftRules); err == nil {
				break
			}
		}
		return out, err
	case hasValues && uri.IsIntent(l.Rel) && l.Template != nil:
		return r.appendURL(dst, l.Template, true, intentRules)
	case hasValues && uri.IsIntent(l.Rel) && l.Href != nil:
		return r.appendURL(dst, l.Href, uri.HrefIsTemplate(l.Rel, l.Href), intentRules)
	case l.Template != nil && (l.Href == nil || r.Resource != ""):
		return r.appendURL(dst, l.Template, true, hostMetaRules)
	case l.Href != nil:
		return r.appendURL(dst, l.Href, hasValues && uri.HrefIsTemplate(l.Rel, l.Href), hostMetaRules)
	}
	return dst, ErrNoTarget
}

func (r Resolver) appendURL(dst, value []byte, isTemplate bool, by rules) (out []byte, err error) {
	if out = dst; !isTemplate {
		out = append(out, value...)
	} else if out, err = r.expand(dst, value, by); err != nil {
		return dst, err
	}
	target := out[len(dst):]
	if r.Base == nil && len(target) == 0 { // which would mean the document itself
		return dst, ErrNoTarget
	}
	if r.Base == nil || uri.HasScheme(target) {
		return out, nil
	}
	absolute, err := r.Base.Parse(string(target))
	if err != nil {
		return dst, fmt.Errorf("%w: %w", ErrNoTarget, err)
	}
	return append(dst, absolute.String()...), nil
}

// Resolve returns a copy of l, owned by the caller, with its target as its Href
// and no template. A link that names no target at all is only copied.
func (r Resolver) Resolve(l *model.Link, ties ...Ties) (*model.Link, error) {
	if l.Href == nil && l.Template == nil && len(l.URIs) == 0 {
		return l.Clone(), nil
	}
	target, err := r.AppendTarget([]byte{}, l, ties...)
	if err != nil {
		return nil, err
	}
	l = l.Clone()
	l.Href, l.Template, l.URIs = target, nil, nil
	return l, nil
}

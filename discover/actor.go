package discover

import (
	"context"
	"fmt"
	"net/url"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

const activityStreams = "https://www.w3.org/ns/activitystreams"

var (
	isActor = selector.And(selector.Rel("self"), hasWebHref, selector.Or(
		selector.MediaType("application/activity+json"),
		selector.MediaTypeWithParams(`application/ld+json; profile="`+activityStreams+`"`),
	))
	// On Lemmy a person and a group may have one name, and so one descriptor.
	isGroup = selector.HasProperty(selector.And(
		selector.PropertyType(activityStreams+"#type"), selector.PropertyValue("Group"),
	))
)

func hasWebHref(link *model.Link) bool {
	u, err := url.Parse(link.Href.String())
	return err == nil && target.IsWeb(u)
}

// Actor resolves a handle, such as "@alice@example.com", "!group@example.com" or
// the URL of a profile, to its Account and the URL of its ActivityPub Actor. It does
// not fetch the actor, nor check where its URL leads: that URL is untrusted and may be
// private, so fetch it only through a guard such as [NewTransport].
//
// If WebFinger's subject names another account, that account's own host is asked,
// and must give the same subject. Only that second answer is used, and without it the
// lookup has [Failed]. If a URL's descriptor names an account only as an alias, that
// account is confirmed likewise. If the account has no actor, the error wraps
// [selector.ErrNoMatch].
func (c *Client) Actor(ctx context.Context, handle string) (*Result, error) {
	resource, err := parseResource(handle)
	if err != nil {
		return nil, err
	}
	r, err := c.run(ctx, func(l *lookup) (*Result, error) { return l.confirmedAccount(resource) })
	if err != nil {
		return nil, err
	}
	wanted := selector.Not(isGroup)
	if resource.Group {
		wanted = isGroup
	}
	preferences := []selector.Predicate[model.Link]{selector.And(isActor, wanted), isActor}
	if r.Link, err = selector.PreferredLink(r.Document, preferences, selector.DocumentOrder()); err != nil {
		return nil, r.absentError("link to an ActivityPub actor")
	}
	r.Actor = r.Link.Href.String()
	return r, nil
}

// confirmedAccount returns an account's descriptor as the account's own host gives it.
func (l *lookup) confirmedAccount(resource target.Resource) (*Result, error) {
	r, err := l.webFinger(resource, nil)
	if err != nil {
		return nil, err
	}
	asked, _ := target.ParseResource(r.Resource) // it has been parsed before
	claimed := r.subject()
	switch {
	case claimed.SameAccount(asked):
		r.Account = claimed.Account()
		return r, nil
	case claimed.Account() != "":
		return l.confirm(claimed)
	case asked.Account() != "": // a subject is optional, and need not be an account
		r.Account = asked.Account()
		return r, nil
	}
	// Fedify answers an actor's URL with that URL as the subject. Aliases on other
	// hosts may be former accounts, so one on the URL's own host comes first.
	alias, ok := r.accountAlias(func(a target.Resource) bool { return a.Host.Host == asked.Host.Host })
	if !ok {
		alias, ok = r.accountAlias(func(target.Resource) bool { return true })
	}
	if !ok {
		return nil, r.absentError("account as its subject or as an alias")
	}
	return l.confirm(alias)
}

// confirm looks an account up at its own host, and fails unless the descriptor there names that
// account.
func (l *lookup) confirm(account target.Resource) (*Result, error) {
	notConfirmed := fmt.Errorf("the account %q is not confirmed by its host", quote.Short(account.Account()))
	r, err := l.webFinger(account, nil)
	if err != nil {
		if !isNotFound(err) && !rejectsURLResource(err) {
			return nil, err
		}
		e := asError(err)
		return nil, withSkipped(failure(e.URL, e.Status, because(ReasonDamaged, notConfirmed)), e.Skipped...)
	}
	named := r.subject()
	if named.Account() == "" {
		named, _ = r.accountAlias(account.SameAccount)
	}
	if !named.SameAccount(account) {
		return nil, failure(r.URL, r.Status, because(ReasonDamaged, notConfirmed))
	}
	r.Account = named.Account()
	return r, nil
}

// accountAlias returns the document's first alias that is a wanted account.
func (r *Result) accountAlias(wanted func(target.Resource) bool) (target.Resource, bool) {
	if len(r.Document.Descriptors) > 0 {
		for _, alias := range r.Document.Descriptors[0].Aliases {
			if a, _ := target.ParseResource(alias.Value.String()); a.Account() != "" && wanted(a) {
				return a, true
			}
		}
	}
	return target.Resource{}, false
}

// subject returns the document's subject, or the zero Resource if it has none that
// can be read. Nextcloud leaves out "acct:".
func (r *Result) subject() (subject target.Resource) {
	if len(r.Document.Descriptors) > 0 {
		subject, _ = target.ParseResource(r.Document.Descriptors[0].Subject.Value.String())
	}
	return subject
}

package main

import (
	"errors"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/uri"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// filter holds the flags that choose links and services.
type filter struct {
	rels, mediaTypes, serviceTypes []string
	first, bare                    bool
	resolver                       selector.Resolver
}

var inOrder = selector.DocumentOrder()

func (f *filter) flags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.rels, "rel", nil, "links of this `relation`; repeat in order of preference")
	flags.StringArrayVar(&f.mediaTypes, "media-type", nil,
		"only this media `type`, or a range like image/*; repeat likewise")
	flags.StringArrayVar(&f.serviceTypes, "service-type", nil, "services of this `type`; repeat likewise")
	flags.BoolVar(&f.first, "first", false, "only the best match of each document")
	flags.BoolVar(&f.bare, "urls", false, "print bare URLs, one a line")
	flags.Func("var", "fill a template variable other than {uri}, as `name=value`; repeat for more", f.setVar)
	completeWith(cmd, "rel", commonRels...)
	completeWith(cmd, "media-type", commonMediaTypes...)
	completeWith(cmd, "service-type", commonServiceTypes...)
	completeWith(cmd, "var")
}

func (f *filter) setVar(assignment string) error {
	name, value, assigned := strings.Cut(assignment, "=")
	pieces, wellFormed := uri.Hyphenated.Pieces([]byte("{" + name + "}"))
	isName := wellFormed && len(pieces) == 1 && name != "" && string(pieces[0].Variable) == name
	switch {
	case !assigned || !isName:
		return errors.New("write name=value, with the name as it stands between a template's braces")
	case name == "uri":
		return errors.New("{uri} stands for the resource; set it with --resource")
	case f.resolver.Vars == nil:
		f.resolver.Vars = map[string]string{}
	}
	f.resolver.Vars[name] = value
	return nil
}

func (f *filter) resourceFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.resolver.Resource, "resource", "", "turn templates into hrefs for this `URI`")
	completeWith(cmd, "resource")
}

// active reports whether any flag is set.
func (f *filter) active() bool {
	return len(f.rels)+len(f.mediaTypes)+len(f.serviceTypes) > 0 || f.first || f.bare || f.fillsTemplates()
}

// fillsTemplates reports whether templates become hrefs. A link whose template has
// a variable without a value is then passed over (RFC 6415 3.1.1.1).
func (f *filter) fillsTemplates() bool { return f.resolver.Resource != "" || len(f.resolver.Vars) > 0 }

func (f *filter) setBase(base string) (err error) {
	if f.resolver.Base, err = url.Parse(base); err != nil || !f.resolver.Base.IsAbs() {
		return errors.New("the base is not an absolute URL")
	}
	return nil
}

// preferences returns a predicate for each pair of flag values, the best first.
func preferences[T any](
	names, mediaTypes []string, byName, byMediaType func(string) selector.Predicate[T],
) []selector.Predicate[T] {
	each := func(values []string, build func(string) selector.Predicate[T]) (all []selector.Predicate[T]) {
		for _, v := range values {
			all = append(all, build(v))
		}
		if all == nil {
			all = append(all, nil)
		}
		return all
	}
	var pairs []selector.Predicate[T]
	for _, name := range each(names, byName) {
		for _, mediaType := range each(mediaTypes, byMediaType) {
			pairs = append(pairs, selector.And(name, mediaType))
		}
	}
	return pairs
}

func (f *filter) linkPreferences() []selector.Predicate[model.Link] {
	if len(f.rels) == 0 && len(f.serviceTypes) > 0 {
		return nil
	}
	return preferences(f.rels, f.mediaTypes, selector.Rel, selector.MediaType)
}

func (f *filter) servicePreferences() []selector.Predicate[model.Service] {
	if len(f.serviceTypes) == 0 && len(f.rels) > 0 {
		return nil
	}
	return preferences(f.serviceTypes, f.mediaTypes, selector.ServiceType, selector.ServiceMediaType)
}

package cli

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/format/uri"
	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

// A Filter holds the flags that choose links and services.
type Filter struct {
	Rels, mediaTypes, serviceTypes []string
	First                          bool
	// Resource and Vars are the values of the variables in templates.
	Resource string
	Vars     map[string]string
}

// inOrder breaks ties by the order in the document, so that the output can be reproduced.
var inOrder = selector.DocumentOrder()

// Flags adds the filter's flags to a command, and --urls, which sets bare.
func (f *Filter) Flags(cmd *cobra.Command, bare *bool) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.Rels, "rel", nil, "links of this `relation`; repeat in order of preference")
	flags.StringArrayVar(&f.mediaTypes, "media-type", nil,
		"only this media `type`, or a range like image/*; repeat likewise")
	flags.StringArrayVar(&f.serviceTypes, "service-type", nil, "services of this `type`; repeat likewise")
	flags.BoolVar(&f.First, "first", false, "only the best match of each document")
	flags.BoolVar(bare, "urls", false, "print bare URLs, one a line")
	flags.Func("var", "fill a template variable other than {uri}, as `name=value`; repeat for more", f.setVar)
	CompleteWith(cmd, "rel", commonRels...)
	CompleteWith(cmd, "media-type", commonMediaTypes...)
	CompleteWith(cmd, "service-type", commonServiceTypes...)
	CompleteWith(cmd, "var")
}

// ResourceFlag adds --resource to a command.
func (f *Filter) ResourceFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.Resource, "resource", "", "turn templates into hrefs for this `URI`")
	CompleteWith(cmd, "resource")
}

func (f *Filter) setVar(assignment string) error {
	name, value, assigned := strings.Cut(assignment, "=")
	pieces, wellFormed := uri.Hyphenated.Pieces([]byte("{" + name + "}"))
	isName := wellFormed && len(pieces) == 1 && name != "" && string(pieces[0].Variable) == name
	switch {
	case !assigned || !isName:
		return errors.New("write name=value, with the name as it stands between a template's braces")
	case name == "uri":
		return errors.New("{uri} stands for the resource; set it with --resource")
	case f.Vars == nil:
		f.Vars = map[string]string{}
	}
	f.Vars[name] = value
	return nil
}

// Active reports whether any of the filter's flags is set.
func (f *Filter) Active() bool { return f.Narrows() || f.First || f.fillsTemplates() }

// Narrows reports whether the filter asks for certain relations or types.
func (f *Filter) Narrows() bool { return len(f.Rels)+len(f.mediaTypes)+len(f.serviceTypes) > 0 }

// fillsTemplates reports whether templates are expanded into hrefs. A link whose template has a
// variable without a value is then skipped (RFC 6415 3.1.1.1), unless it is an Activity Intent.
func (f *Filter) fillsTemplates() bool { return f.Resource != "" || len(f.Vars) > 0 }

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

// LinkPreferences returns the predicates for links, the best first.
func (f *Filter) LinkPreferences() []selector.Predicate[model.Link] {
	if len(f.Rels) == 0 && len(f.serviceTypes) > 0 {
		return nil
	}
	return preferences(f.Rels, f.mediaTypes, selector.Rel, selector.MediaType)
}

// ServicePreferences returns the predicates for services, the best first.
func (f *Filter) ServicePreferences() []selector.Predicate[model.Service] {
	if len(f.serviceTypes) == 0 && len(f.Rels) > 0 {
		return nil
	}
	return preferences(f.serviceTypes, f.mediaTypes, selector.ServiceType, selector.ServiceMediaType)
}

package selector_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/model"
	selector "github.com/xrdscan/xrdscan/select"
)

func TestMediaTypeWithParams(t *testing.T) {
	const profiled = `application/ld+json; profile="urn:a"`
	for _, c := range []struct {
		pattern, mediaType string
		want               bool
	}{
		{profiled, profiled, true},
		{profiled, `Application/LD+JSON;charset=utf-8 ;; flag; PROFILE=urn:a `, true},
		{profiled, `application/ld+json; profile="urn:b  urn:a"`, true},
		{profiled, `application/ld+json; x="\"; profile=urn:b"; profile="urn\:a"`, true},
		{profiled, "application/ld+json; profile=\"urn:b\turn:a\nurn:c\"", true},
		{profiled, `application/ld+json; x="; profile=urn:a; "`, false},
		{profiled, `application/ld+json; profile="urn:A"`, false},
		{profiled, `application/ld+json; profile="urn:ab"`, false},
		{profiled, `application/ld+json`, false},
		{profiled, `application/json; profile="urn:a"`, false},
		{`a/b; profile="urn:a urn:b"`, `a/b; profile="urn:b urn:a"`, true},
		{`a/b; profile="urn:a urn:b"`, `a/b; profile="urn:b"`, false},
		{`text/*; Charset=UTF-8`, `text/html; charset="utf-8"`, true},
		{`a/b; x="1 2"; y=3`, `a/b; y=3; x="1 2"`, true},
		{`a/b; x=1`, `a/b; x="1 2"`, false},
		{`a/b`, `a/b; x=1`, true},
	} {
		wants, text := selector.MediaTypeWithParams(c.pattern), model.Text(c.mediaType)
		assert.Equal(t, c.want, wants(&model.Link{Type: text}), c)
		assert.Equal(t, c.want, wants(&model.Link{MediaTypes: []model.Leaf{{Value: text}}}), c)
	}
}

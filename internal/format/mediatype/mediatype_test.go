package mediatype_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/xrdscan/xrdscan/internal/format/mediatype"
)

func TestCharset(t *testing.T) {
	for contentType, want := range map[string]string{
		"":                                   "",
		"text/html":                          "",
		"text/html; charset=UTF-8":           "UTF-8",
		`text/xml;CHARSET = "latin1" ;a=b`:   "latin1",
		"text/xml; broken; charset='koi8-r'": "koi8-r",
		"text/xml; charset=latin1; charset=utf-8":   "latin1",
		"text/xml; charset=latin1, application/xml": "latin1",
	} {
		assert.Equal(t, want, mediatype.Charset(contentType), contentType)
	}
}

package scan_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// These tests find the fields of events by reflection. A new field fails them until one of the
// full documents sets it, and then until it is reset, cloned, decoded and written.

// extended is full of extensions where a document has ATTR and CHILD.
var extended = strings.NewReplacer(" ATTR", ` xmlns:e="urn:e" e:a="1"`, "CHILD", `<c xmlns="urn:c"/>`)

var fullDocuments = []string{
	extended.Replace(`<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0" xml:id="i" ATTR>
		<Expires ATTR>2030-01-01T00:00:00ZCHILD</Expires><Subject ATTR>sCHILD</Subject><Alias ATTR>aCHILD</Alias>
		<Property type="p" ATTR>vCHILD</Property><Type required="true">t</Type>
		<Link rel="r" type="t" href="h" template="u" priority="1" ATTR><Title xml:lang="de" ATTR>tCHILD</Title>
			<Property type="p">v</Property>CHILD</Link>
		<Link><Rel>r</Rel><Rel>s</Rel><MediaType>m</MediaType><MediaType>n</MediaType><URI>u</URI><URI>v</URI><URITemplate>t</URITemplate></Link>
		<e:f ATTR>vCHILD</e:f></XRD>`),
	extended.Replace(`<XRDS xmlns="xri://$xrds" ref="=r" ATTR>CHILD<XRD xmlns="xri://$xrd*($v*2.0)"/><XRD xmlns="xri://$xrd*($v*2.0)">
		<Service priority="1" ATTR><Type match="any" select="true" ATTR>tCHILD</Type><Path>p</Path><MediaType>m</MediaType>
			<URI priority="1" append="none" ATTR>uCHILD</URI>CHILD</Service></XRD></XRDS>`),
	`{"subject":"s","properties":{"p":null},"links":[{"rel":"r","type":"t","href":"h","template":"u",
		"titles":{"de":"t"},"properties":{"p":"v"},"priority":1}],"x":1}`,
}

var bareDocuments = []string{
	xrd(`<Expires/><Subject/><Alias/><Property type=""/><Type/><Link/><Link><Title/></Link><Service><URI/></Service><f/>`),
	`<XRDS xmlns="xri://$xrds"><XRD xmlns="xri://$xrd*($v*2.0)"><Service><Type>t</Type></Service></XRD></XRDS>`,
	`{"subject":"","expires":"","aliases":[""],"properties":{"":""},"links":[{"rel":""},{"titles":{"":""}},{}],"":""}`,
}

// walk calls visit with each field in v and below, and a name for it such as "Link.Href".
func walk(v reflect.Value, visit func(name string, field reflect.Value)) {
	switch {
	case v.Kind() == reflect.Pointer:
		walk(v.Elem(), visit)
	case v.Kind() == reflect.Slice && v.Type() != textType:
		for i := range v.Len() {
			walk(v.Index(i), visit)
		}
	case v.Kind() == reflect.Struct:
		for _, f := range reflect.VisibleFields(v.Type()) {
			if f.IsExported() && !f.Anonymous {
				visit(v.Type().Name()+"."+f.Name, v.FieldByIndex(f.Index))
				walk(v.FieldByIndex(f.Index), visit)
			}
		}
	}
}

var textType = reflect.TypeFor[model.Text]()

// fullEvent returns an event in which no field is zero, down to some depth.
func fullEvent() *model.Event {
	e, lists := new(model.Event), map[string]int{}
	walk(reflect.ValueOf(e), func(name string, field reflect.Value) {
		switch {
		case field.Type() == textType:
			field.SetBytes([]byte(name))
		case field.Kind() == reflect.Slice:
			if lists[name]++; name != "Field.Fields" || lists[name] == 1 {
				field.Set(reflect.MakeSlice(field.Type(), 1, 1))
			}
		case field.Kind() != reflect.Struct:
			change(field)
		}
	})
	return e
}

// change gives a field another value, without touching what it points to.
func change(field reflect.Value) {
	switch {
	case field.Type() == textType:
		field.SetBytes(append([]byte("x"), field.Bytes()...))
	case field.Kind() == reflect.Bool:
		field.SetBool(!field.Bool())
	case field.Kind() == reflect.String:
		field.SetString(field.String() + "x")
	case field.CanInt():
		field.SetInt(field.Int() + 1)
	case field.CanUint():
		field.SetUint(field.Uint() + 1)
	default:
		field.SetZero()
	}
}

// fieldsBelowEvent returns the names of all fields of the structs that an event holds.
func fieldsBelowEvent() map[string]bool {
	names := map[string]bool{}
	walk(reflect.ValueOf(fullEvent()), func(name string, _ reflect.Value) {
		if !strings.HasPrefix(name, "Event.") {
			names[name] = true
		}
	})
	return names
}

func parse(t *testing.T, text string) *model.Document {
	t.Helper()
	doc, err := scan.Parse([]byte(text))
	require.NoError(t, err)
	return doc
}

func TestEveryFieldIsCloned(t *testing.T) {
	e := fullEvent()
	e.Descriptor.Fields = nil // a descriptor's own are events
	clone, borrowed := e.Clone(), map[uintptr]bool{}
	require.Equal(t, e, clone)
	walk(reflect.ValueOf(e), func(_ string, field reflect.Value) {
		if field.Kind() == reflect.Slice && field.Len() > 0 {
			borrowed[field.Pointer()] = true
		}
	})
	walk(reflect.ValueOf(clone), func(name string, field reflect.Value) {
		assert.False(t, field.Kind() == reflect.Slice && borrowed[field.Pointer()], "the clone shares %s", name)
	})
}

func TestEveryFieldIsDecoded(t *testing.T) {
	missing := fieldsBelowEvent()
	for _, text := range fullDocuments {
		doc := parse(t, text)
		walk(reflect.ValueOf(doc), func(name string, field reflect.Value) {
			if !field.IsZero() {
				delete(missing, name)
			}
		})
		var general model.Document
		s := scan.New(iotest.OneByteReader(strings.NewReader(text)))
		require.NoError(t, s.Decode(&general))
		s.Release()
		assert.Equal(t, general.Descriptors, doc.Descriptors)
	}
	assert.Equal(t, map[string]bool{"XRDS.Fields": true}, missing, "an XRDS's children are the document's Fields")
}

func TestEveryFieldIsReset(t *testing.T) {
	var s scan.Scanner
	defer s.Release()
	for _, bare := range bareDocuments {
		want := parse(t, bare)
		for _, full := range fullDocuments {
			for way, start := range map[string]func(){
				"whole":            func() { s.ResetBytes([]byte(bare)) },
				"a byte at a time": func() { s.Reset(iotest.OneByteReader(strings.NewReader(bare))) },
			} {
				var doc model.Document
				soil := func() {
					s.ResetBytes([]byte(full))
					require.NoError(t, s.Decode(&doc))
					for s.ResetBytes([]byte(full)); s.Next(); {
					}
				}
				soil()
				start()
				require.NoError(t, s.Decode(&doc))
				assert.Equal(t, want.Descriptors, doc.Descriptors, "Decode, %s", way)

				soil()
				start()
				for e := range s.All() {
					walk(reflect.ValueOf(e), func(name string, field reflect.Value) {
						assert.True(t, field.IsZero() || setWhenBare[name] || field.Kind() == reflect.Struct,
							"events, %s: %s is left over in %s", way, name, bare)
					})
				}
			}
		}
	}
}

// setWhenBare has the fields that the events of the bare documents may set.
var setWhenBare = func() map[string]bool {
	names := map[string]bool{}
	for name := range strings.FieldsSeq(`Event.Kind Descriptor.Dialect Descriptor.Namespace Descriptor.Depth Descriptor.Opens
		Leaf.Value Property.Type Property.Value Type.Value Type.InService Link.Rel Link.Titles Title.Lang Title.Value
		Service.Types Service.URIs URI.Value Field.Namespace Field.Name Field.Value Field.Raw Field.JSON`) {
		names[name] = true
	}
	return names
}()

// To change a field must change what some format writes, or reports as lost, and also the events as JSON.
func TestEveryFieldIsWritten(t *testing.T) {
	for _, c := range []struct {
		way    string
		write  func(*model.Document) string
		exempt []string
	}{
		{"Document.Append", func(doc *model.Document) (all string) {
			for f := model.FormatXRD; f <= model.FormatWebFinger; f++ {
				text, losses, err := doc.Append(nil, f)
				all += fmt.Sprint(string(text), losses, err)
			}
			return all
		}, []string{ // the format decides the first two, and their place tells the others
			"Descriptor.Dialect", "Descriptor.Namespace", "Descriptor.Index", "Type.InService", "Field.InXRDS", "XRDS.Fields",
		}},
		{"Event.AppendJSON", func(doc *model.Document) string {
			var text []byte
			for e := range doc.Events() {
				text = e.AppendJSON(text)
			}
			return string(text)
		}, []string{"XRDS.Fields"}},
	} {
		missing := fieldsBelowEvent()
		for _, text := range fullDocuments {
			doc := parse(t, text)
			before := c.write(doc)
			walk(reflect.ValueOf(doc), func(name string, field reflect.Value) {
				kept := reflect.ValueOf(field.Interface())
				if change(field); c.write(doc) != before || strings.Contains(name, "Pos") {
					delete(missing, name)
				}
				field.Set(kept)
			})
		}
		for _, name := range c.exempt {
			delete(missing, name)
		}
		assert.Empty(t, missing, c.way)
	}
}

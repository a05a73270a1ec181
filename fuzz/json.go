package fuzz

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

// FuzzJSON holds Event.AppendJSON against what encoding/json makes of the struct
// tags: for the events of data as a document, and for an event built from its
// bytes, in which any member may have any value.
func FuzzJSON(data []byte) int {
	built := new(model.Event)
	f := filler{data: data}
	built.Kind = model.Kind(f.next() % 11) // also zero, and one beyond the last
	if member := payload(built); member.IsValid() {
		f.fill(member, 0)
	}
	whole := &model.Event{Kind: model.KindAlias, Alias: model.Leaf{Value: data}}
	scanned := scanAll(scan.Options{}, data).Events
	for _, e := range append(scanned, built, whole) {
		const before = "{before"
		want := before + referenceJSON(e)
		got := string(e.AppendJSON([]byte(before)))
		must(utf8.ValidString(got), "AppendJSON is not UTF-8: %q", got)
		must(sameReplacement.Replace(got) == sameReplacement.Replace(want), "AppendJSON:\nwant %q\ngot  %q", want, got)
	}
	return min(len(scanned), 1)
}

// sameReplacement gives U+FFFD one spelling. For a byte that is not UTF-8, Go 1.26 writes
// the escape and Go 1.27 the character. The tests of package jsonstring fix ours.
var sameReplacement = strings.NewReplacer(`\\`, `\\`, `\ufffd`, "\uFFFD")

// payload returns the member of e that its kind names, if there is one.
func payload(e *model.Event) reflect.Value {
	return reflect.ValueOf(e).Elem().FieldByNameFunc(func(name string) bool {
		return strings.EqualFold(name, e.Kind.String())
	})
}

func referenceJSON(e *model.Event) string {
	head := `{"kind":"` + e.Kind.String() + `"`
	member := payload(e)
	if !member.IsValid() {
		return head + "}"
	}
	var object bytes.Buffer
	encoder := json.NewEncoder(&object)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(member.Addr().Interface())
	must(err == nil, "%v", err)
	members := strings.TrimSuffix(object.String(), "\n")[1:]
	if members == "}" {
		return head + members
	}
	return head + "," + members
}

// A filler sets every member of a struct from its data. It goes by reflection, so
// it also finds a member that AppendJSON has not heard of.
type filler struct{ data []byte }

func (f *filler) take(n int) (taken []byte) {
	n = min(n, len(f.data))
	taken, f.data = f.data[:n:n], f.data[n:]
	return taken
}

func (f *filler) next() int {
	if b := f.take(1); len(b) > 0 {
		return int(b[0])
	}
	return 0
}

func (f *filler) fill(v reflect.Value, depth int) {
	const deepest = 4
	if v.Kind() == reflect.Struct {
		for _, member := range v.Fields() {
			f.fill(member, depth)
		}
		return
	}
	choice := f.next()
	if choice%2 == 0 {
		return // it stays zero
	}
	choice /= 2
	switch {
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.CanInt():
		v.SetInt(int64(choice - 20))
	case v.CanUint():
		v.SetUint(1<<choice - 1)
	case v.Kind() == reflect.String:
		v.SetString(string(f.take(choice % 20)))
	case v.Type() == reflect.TypeFor[model.Text]():
		v.SetBytes(append([]byte{}, f.take(choice%20)...))
	case depth < deepest:
		v.Set(reflect.MakeSlice(v.Type(), choice%3, choice%3))
		for i := range v.Len() {
			f.fill(v.Index(i), depth+1)
		}
	}
}

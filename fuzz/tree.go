package fuzz

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xrdscan/xrdscan/scan"
)

// An exemption is an input that encoding/xml cannot judge, even with the checks
// that this file adds. TestExemptions has an example of each; xmllint judges
// them in TestVerdictsAgreeWithXmllint.
type exemption string

const (
	otherEncoding  exemption = "an encoding other than UTF-8"
	fifthEdition   exemption = "a name that only XML's fifth edition allows"
	internalSubset exemption = "a DOCTYPE whose internal subset has more than simple attribute lists"
)

func (e exemption) Error() string { return string(e) }

var errIllFormed = errors.New("ill-formed")

// A node is an element, or a run of text if it has no name.
type node struct {
	name     name
	attrs    []attr
	children []*node
	text     string
	source   []byte

	word         string // its name, if that is of the vocabulary
	defaultSpace string // of its children, unless its tag is an empty-element tag
}

type name struct{ space, prefix, local string }

type attr struct {
	name
	value string
}

const (
	xmlSpace   = "http://www.w3.org/XML/1998/namespace"
	xmlnsSpace = "http://www.w3.org/2000/xmlns/"
)

// pattern compiles a production, in which ␣ is white space and ~x~ is x in
// either kind of quotes.
func pattern(p string) *regexp.Regexp {
	p = regexp.MustCompile("~(.*?)~").ReplaceAllString(p, `(?:"$1"|'$1')`)
	return regexp.MustCompile(strings.ReplaceAll(p, "␣", `[ \t\r\n]`))
}

var (
	declaration = pattern(`^<\?xml␣+version␣*=␣*~1\.[0-9]+~(?:␣+encoding␣*=␣*~([A-Za-z][\w.-]*)~)?` +
		`(?:␣+standalone␣*=␣*~(?:yes|no)~)?␣*\?>`)
	doctype = pattern(`^<!DOCTYPE␣+([^ \t\r\n\[>]+)(?:␣+(?:SYSTEM|PUBLIC␣+` +
		`(?:"[-\w \r\n'()+,./:=?;!*#@$%]*"|'[-\w \r\n()+,./:=?;!*#@$%]*'))␣+(?:"[^"]*"|'[^']*'))?␣*([\[>])`)
	attlist     = pattern(`^<!ATTLIST ((?:[a-z]+:)?[A-Za-z]+) ((?:[a-z]+:)?[A-Za-z]+) (CDATA|ID|NMTOKENS) #IMPLIED>`)
	quoted      = pattern(`"[^"]*"|'[^']*'`)
	gluedValues = pattern(`""[^ \t\r\n/>]`)
	afterTarget = pattern(`^(?:␣|\?>$)`)
	charRef     = pattern(`&#(x[0-9a-fA-F]+|[0-9]+);`)
	valueSpace  = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ", "\t", " ")
)

func illegal(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}

// parseTree returns the root element of a namespace-correct document that is well-formed,
// or would be but for the repairs that it returns.
func parseTree(data []byte) (root *node, repairs scan.Warnings, err error) {
	data, bom := bytes.CutPrefix(data, []byte("\uFEFF"))
	if !bom && len(data) >= 2 && (data[0] == 0 || data[1] == 0 || data[0] >= 0xFE) {
		return nil, 0, otherEncoding
	}
	if m := declaration.FindSubmatch(data); m != nil {
		switch encoding := strings.ToLower(string(m[1]) + string(m[2])); {
		case encoding == "" || encoding == "utf-8":
		case !bom || strings.HasSuffix(encoding, "8"): // which may be one of UTF-8's other names
			return nil, 0, otherEncoding
		default:
			repairs = scan.WarnBadDeclaration
		}
		data = data[len(m[0]):]
	}
	if !utf8.Valid(data) || bytes.ContainsFunc(data, illegal) {
		return nil, 0, errIllFormed
	}
	p := parser{data: data, decoder: xml.NewDecoder(bytes.NewReader(data)), types: map[[2]string]string{}}
	var document node
	if err := p.content(&document, map[string]string{"xml": xmlSpace}); err != nil {
		return nil, 0, err
	}
	if len(document.children) != 1 {
		return nil, 0, errIllFormed
	}
	return document.children[0], repairs, nil
}

type parser struct {
	data       []byte
	decoder    *xml.Decoder
	hadDoctype bool
	types      map[[2]string]string // that the DTD gives, by element and attribute
}

// content reads the children of parent, which is the document if it has no name.
func (p *parser) content(parent *node, scope map[string]string) error {
	top := parent.name.local == ""
	for {
		from := p.decoder.InputOffset()
		if top && len(parent.children) == 0 && !p.hadDoctype && bytes.HasPrefix(p.data[from:], []byte("<!DOCTYPE")) {
			if err := p.skipDoctype(from); err != nil {
				return err
			}
			continue
		}
		token, err := p.decoder.RawToken()
		if top && errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return classify(err)
		}
		source := p.data[from:p.decoder.InputOffset()]
		switch t := token.(type) {
		case xml.StartElement:
			err = p.element(parent, source, scope)
			if err == nil {
				parent.children[len(parent.children)-1].source = p.data[from:p.decoder.InputOffset()]
			}
		case xml.EndElement:
			return wellFormedIf(t.Name == xml.Name{Space: parent.name.prefix, Local: parent.name.local})
		case xml.CharData:
			if top {
				err = wellFormedIf(len(bytes.Trim(source, " \t\r\n")) == 0)
			} else {
				err = wellFormedIf(source[0] == '<' || legalReferences(source))
				parent.addText(string(t))
			}
		case xml.ProcInst:
			err = wellFormedIf(!strings.EqualFold(t.Target, "xml") && !strings.Contains(t.Target, ":") &&
				afterTarget.Match(source[len("<?")+len(t.Target):]))
		case xml.Directive:
			err = errIllFormed
		}
		if err != nil {
			return err
		}
	}
}

func wellFormedIf(ok bool) error {
	if !ok {
		return errIllFormed
	}
	return nil
}

func classify(err error) error {
	_, name, _ := strings.Cut(err.Error(), "invalid XML name: ")
	if strings.ContainsFunc(name, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return fifthEdition
	}
	return errIllFormed
}

func (p *parser) skipDoctype(from int64) error {
	m := doctype.FindSubmatch(p.data[from:])
	if m == nil {
		return errIllFormed
	}
	p.data, p.hadDoctype = p.data[int(from)+len(m[0]):], true
	if string(m[2]) == "[" && !p.skipSubset() {
		return internalSubset
	}
	p.decoder = xml.NewDecoder(bytes.NewReader(p.data))
	prefix, local, prefixed := strings.Cut(string(m[1]), ":")
	if !prefixed {
		return checkName(prefix)
	}
	return errors.Join(checkName(prefix), checkName(local))
}

// skipSubset reads the rest of a DOCTYPE, if its internal subset is simple enough.
func (p *parser) skipSubset() (ok bool) {
	for m := attlist.FindSubmatch(p.data); m != nil; m = attlist.FindSubmatch(p.data) {
		key := [2]string{string(m[1]), string(m[2])}
		p.types[key], p.data = cmp.Or(p.types[key], string(m[3])), p.data[len(m[0]):]
	}
	p.data, ok = bytes.CutPrefix(p.data, []byte("]>"))
	return ok
}

// normalise collapses the spaces in a tag's attributes of other types than CDATA.
func (p *parser) normalise(start xml.StartElement) {
	qualified := func(n xml.Name) string { return strings.TrimPrefix(n.Space+":"+n.Local, ":") }
	for i, a := range start.Attr {
		if kind := p.types[[2]string{qualified(start.Name), qualified(a.Name)}]; kind != "" && kind != "CDATA" {
			start.Attr[i].Value = strings.Join(strings.FieldsFunc(a.Value, func(r rune) bool { return r == ' ' }), " ")
		}
	}
}

// checkName asks encoding/xml whether s is a name without a colon.
func checkName(s string) error {
	token, err := xml.NewDecoder(strings.NewReader("<" + s + "/>")).RawToken()
	if err != nil {
		return classify(err)
	}
	start, _ := token.(xml.StartElement)
	return wellFormedIf(s != "" && start.Name.Local == s && !strings.Contains(s, ":"))
}

// legalReferences finds what encoding/xml turns into U+FFFD without a word.
func legalReferences(source []byte) bool {
	for _, m := range charRef.FindAllSubmatch(source, -1) {
		digits, hex := strings.CutPrefix(string(m[1]), "x")
		n, err := strconv.ParseInt(digits, map[bool]int{false: 10, true: 16}[hex], 32)
		if err != nil || !utf8.ValidRune(rune(n)) {
			return false
		}
	}
	return true
}

func (n *node) addText(text string) {
	if last := len(n.children) - 1; last >= 0 && n.children[last].name.local == "" {
		n.children[last].text += text
	} else if text != "" {
		n.children = append(n.children, &node{text: text})
	}
}

// element reads the element whose start tag has the given source.
func (p *parser) element(parent *node, tag []byte, outer map[string]string) error {
	if !legalReferences(tag) || gluedValues.Match(quoted.ReplaceAll(tag, []byte(`""`))) {
		return errIllFormed
	}
	// encoding/xml does not normalise attribute values, so it reads the tag again.
	token, err := xml.NewDecoder(strings.NewReader(valueSpace.Replace(string(tag)))).RawToken()
	start, ok := token.(xml.StartElement)
	if err != nil || !ok {
		return errIllFormed
	}
	p.normalise(start)
	scope, attrs, err := declare(outer, start.Attr)
	if err != nil {
		return err
	}
	n := new(node)
	if !bytes.HasSuffix(tag, []byte("/>")) {
		n.defaultSpace = scope[""]
	}
	if n.name, err = resolve(start.Name, scope, scope[""]); err != nil {
		return err
	}
	seen := map[[2]string]bool{}
	for _, a := range attrs {
		name, err := resolve(a.Name, scope, "")
		if err != nil {
			return err
		}
		key := [2]string{name.space, name.local}
		if seen[key] {
			return errIllFormed
		}
		seen[key], n.attrs = true, append(n.attrs, attr{name, a.Value})
	}
	parent.children = append(parent.children, n)
	return p.content(n, scope)
}

// declare applies the declarations among attrs, and returns the other attributes.
func declare(outer map[string]string, attrs []xml.Attr) (scope map[string]string, others []xml.Attr, err error) {
	scope, seen := maps.Clone(outer), map[string]bool{}
	for _, a := range attrs {
		var prefix string
		switch {
		case a.Name.Space == "xmlns":
			if prefix, err = a.Name.Local, checkName(a.Name.Local); err != nil {
				return nil, nil, err
			}
		case a.Name != xml.Name{Local: "xmlns"}:
			others = append(others, a)
			continue
		}
		if seen[prefix] || prefix == "xmlns" || a.Value == xmlnsSpace ||
			(prefix == "xml") != (a.Value == xmlSpace) || prefix != "" && a.Value == "" {
			return nil, nil, errIllFormed
		}
		seen[prefix], scope[prefix] = true, a.Value
	}
	return scope, others, nil
}

func resolve(n xml.Name, scope map[string]string, space string) (name, error) {
	if n.Space != "" {
		if space = scope[n.Space]; space == "" {
			return name{}, errIllFormed
		}
	}
	return name{space, n.Space, n.Local}, checkName(n.Local)
}

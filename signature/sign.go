package signature

import (
	"bytes"
	"cmp"
	"crypto"
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"encoding/base64"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// Signer signs descriptors.
type Signer struct {
	// Key is an RSA or ECDSA key.
	Key crypto.Signer
	// Certificates go into KeyInfo, the key's own first. There may be none.
	Certificates []*x509.Certificate
	// Hash is SHA-256 by default. SHA-384, SHA-512 and SHA-1 also work.
	Hash crypto.Hash
	// ID picks the XRD with that xml:id. By default, each XRD is signed.
	ID string
	// Prefixes lists namespace prefixes that values rely on, so that their
	// declarations are signed too. "#default" is the default namespace.
	Prefixes []string
}

// An edit replaces part of a document's text.
type edit struct {
	from, to int
	text     string
}

func applyEdits(text []byte, edits []edit) (out []byte) {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Or(a.from-b.from, a.to-b.to) })
	done := 0
	for _, e := range edits {
		out, done = append(append(out, text[done:e.from]...), e.text...), e.to
	}
	return append(out, text[done:]...)
}

// Sign returns doc in UTF-8 with a signature in each XRD, in place of any that
// was there, and an xml:id where there was none or a padded one.
// The rest is kept as written.
func (s Signer) Sign(doc []byte) ([]byte, error) {
	method, err := s.method()
	if err != nil {
		return nil, err
	}
	// Ids and empty signatures come first, as the white space before those is signed.
	for _, step := range []func(*tree, *etree.Element) ([]edit, error){prepare, method.sign} {
		t, err := parse(doc)
		if err != nil {
			return nil, err
		}
		var edits []edit
		for _, xrd := range t.descriptors() {
			if s.ID == "" || s.ID == attr(xrd, "xml", "id") {
				more, err := step(t, xrd)
				if err != nil {
					return nil, err
				}
				edits = append(edits, more...)
			}
		}
		if len(edits) == 0 {
			return nil, errors.New("there is no such XRD to sign")
		}
		doc = applyEdits(t.text, edits)
	}
	return doc, nil
}

const signatureTag = `<ds:Signature xmlns:ds="` + xmlspec.Signature + `"`

// prepare gives an XRD an id and one empty Signature.
func prepare(t *tree, xrd *etree.Element) (edits []edit, err error) {
	at := t.spans[xrd]
	switch id := attr(xrd, "xml", "id"); {
	case id == "" && xrd.SelectAttr("xml:id") == nil:
		for n := 1; id == "" || t.ids[id] > 0; n++ {
			id = fmt.Sprint("xrd", len(t.ids)+n)
		}
		t.ids[id]++
		afterName := at.start + len("<") + len(xrd.FullTag())
		edits = append(edits, edit{afterName, afterName, ` xml:id="` + id + `"`})
	case !xmlspec.IsNCName([]byte(id)) || t.ids[id] > 1:
		return nil, fmt.Errorf("%w: the id %q is no XML name, or is used twice", ErrProfile, quote.Short(id))
	default:
		edits = t.unpadID(xrd, id)
	}

	old := outermost(xrd, isSignature)
	if !areChildren(old, xrd) {
		return nil, fmt.Errorf("%w: the XRD holds other signatures", ErrProfile)
	}
	if len(old) > 0 {
		for _, e := range old[1:] {
			edits = append(edits, edit{t.spans[e].start, t.spans[e].end, ""})
		}
		return append(edits, edit{t.spans[old[0]].start, t.spans[old[0]].end, signatureTag + "/>"}), nil
	}
	if at.content == at.end {
		return append(edits, edit{at.end - len("/>"), at.end, ">" + signatureTag + "/></" + xrd.FullTag() + ">"}), nil
	}
	// As early as the schema allows (CD01 2.1.1), which in Yadis is last.
	place, indent := at.content, ""
	for i, child := range xrd.ChildElements() {
		if before := t.text[at.content:t.spans[child].start]; i == 0 && len(bytes.TrimSpace(before)) == 0 {
			indent = string(before)
		}
		if !is(xrd, xmlspec.XRD, "XRD") || is(child, xmlspec.XRD, "Expires") || is(child, xmlspec.XRD, "Subject") {
			place = t.spans[child].end
		}
	}
	return append(edits, edit{place, place, indent + signatureTag + "/>"}), nil
}

// A method is a Signer whose settings have been checked.
type method struct {
	Signer
	algorithm
	name string
}

func (s Signer) method() (m method, err error) {
	i := slices.IndexFunc(algorithms, func(a algorithm) bool { return a.hash == cmp.Or(s.Hash, crypto.SHA256) })
	if i < 0 || s.Key == nil {
		return m, errors.New("a signer needs a key, and a hash of the SHA-1 or SHA-2 family")
	}
	m = method{Signer: s, algorithm: algorithms[i]}
	var key interface{ Equal(crypto.PublicKey) bool }
	switch public := s.Key.Public().(type) {
	case *rsa.PublicKey:
		m.name, key = m.rsa, public
	case *ecdsa.PublicKey:
		m.name, key = m.ecdsa, public
	default:
		return m, fmt.Errorf("a key of type %T is not supported: use RSA or ECDSA", public)
	}
	if len(s.Certificates) > 0 && !key.Equal(s.Certificates[0].PublicKey) {
		return m, errors.New("the first certificate is not that of the key")
	}
	if slices.ContainsFunc(s.Prefixes, func(p string) bool { return p != "#default" && !xmlspec.IsNCName([]byte(p)) }) {
		return m, fmt.Errorf("%q are not all namespace prefixes", s.Prefixes)
	}
	return m, nil
}

// signedInfo is in canonical form, so that it can be signed as it is. All that
// goes into it has been checked to need no escaping.
const signedInfo = `<ds:SignedInfo xmlns:ds="` + xmlspec.Signature + `">` +
	`<ds:CanonicalizationMethod Algorithm="` + exclusive + `"></ds:CanonicalizationMethod>` +
	`<ds:SignatureMethod Algorithm="%s"></ds:SignatureMethod><ds:Reference URI="#%s"><ds:Transforms>` +
	`<ds:Transform Algorithm="` + enveloped + `"></ds:Transform><ds:Transform Algorithm="` + exclusive + `">%s</ds:Transform>` +
	`</ds:Transforms><ds:DigestMethod Algorithm="%s"></ds:DigestMethod><ds:DigestValue>%s</ds:DigestValue></ds:Reference></ds:SignedInfo>`

// sign fills in the empty Signature of an XRD.
func (m method) sign(t *tree, xrd *etree.Element) ([]edit, error) {
	empty, encode := outermost(xrd, isSignature)[0], base64.StdEncoding.EncodeToString
	content, err := canonicalization{prefixes: m.Prefixes}.apply(xrd, empty)
	if err != nil {
		return nil, err
	}
	var prefixList string
	if len(m.Prefixes) > 0 {
		prefixList = `<ec:InclusiveNamespaces xmlns:ec="` + exclusive + `" PrefixList="` + strings.Join(m.Prefixes, " ") + `"></ec:InclusiveNamespaces>`
	}
	info := fmt.Sprintf(signedInfo, m.name, attr(xrd, "xml", "id"), prefixList, m.digest, encode(sum(m.hash, content)))
	value, err := m.signatureValue(sum(m.hash, []byte(info)))
	if err != nil {
		return nil, err
	}
	parts := []string{signatureTag, ">", info, "<ds:SignatureValue>", encode(value), "</ds:SignatureValue>"}
	if len(m.Certificates) > 0 {
		parts = append(parts, "<ds:KeyInfo><ds:X509Data>")
		for _, c := range m.Certificates {
			parts = append(parts, "<ds:X509Certificate>", encode(c.Raw), "</ds:X509Certificate>")
		}
		parts = append(parts, "</ds:X509Data></ds:KeyInfo>")
	}
	return []edit{{t.spans[empty].start, t.spans[empty].end, strings.Join(parts, "") + "</ds:Signature>"}}, nil
}

func (m method) signatureValue(digest []byte) ([]byte, error) {
	value, err := m.Key.Sign(rand.Reader, digest, m.hash)
	key, isECDSA := m.Key.Public().(*ecdsa.PublicKey)
	if err != nil || !isECDSA {
		return value, err
	}
	var pair struct{ R, S *big.Int }
	if _, err := asn1.Unmarshal(value, &pair); err != nil {
		return nil, err
	}
	size := (key.Params().BitSize + 7) / 8
	return slices.Concat(pair.R.FillBytes(make([]byte, size)), pair.S.FillBytes(make([]byte, size))), nil
}

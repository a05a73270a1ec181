package signature

import (
	"crypto"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/format/xmlspec"
)

// maxCertificates bounds the work that a document can ask of a verifier.
const maxCertificates = 16

// claim is what a Signature element says.
type claim struct {
	signedInfo            *etree.Element
	infoForm, contentForm canonicalization
	isECDSA               bool
	hash, digestHash      crypto.Hash
	digest, value         []byte
	certificates          []*x509.Certificate
}

// profileReader reads a Signature, and keeps the first departure from the profile.
type profileReader struct{ err error }

func (r *profileReader) require(ok bool, format string, args ...any) {
	if !ok && r.err == nil {
		r.err = fmt.Errorf("%w: %s", ErrProfile, fmt.Sprintf(format, args...))
	}
}

// children returns e's children, which must have exactly the given names.
func (r *profileReader) children(e *etree.Element, names ...string) []*etree.Element {
	return r.sequence(e.Tag, e.ChildElements(), names...)
}

func (r *profileReader) sequence(parent string, found []*etree.Element, names ...string) []*etree.Element {
	ok := slices.EqualFunc(found, names, func(e *etree.Element, name string) bool { return is(e, xmlspec.Signature, name) })
	if r.require(ok, "%s must hold exactly %s", parent, strings.Join(names, ", ")); !ok {
		return slices.Repeat([]*etree.Element{etree.NewElement("")}, len(names))
	}
	return found
}

// readClaim reads the signature of the XRD that has the given id.
func readClaim(signature *etree.Element, id string) (*claim, error) {
	var r profileReader
	parts := signature.ChildElements()
	head := r.sequence("Signature", parts[:min(2, len(parts))], "SignedInfo", "SignatureValue")
	info := r.children(head[0], "CanonicalizationMethod", "SignatureMethod", "Reference")
	reference := r.children(info[2], "Transforms", "DigestMethod", "DigestValue")
	transforms := r.children(reference[0], "Transform", "Transform")
	r.require(id != "" && attr(info[2], "", "URI") == "#"+id, "the reference must be to the xml:id of its XRD (CD01 5.2)")
	r.require(attr(transforms[0], "", "Algorithm") == enveloped, "the first transform must be the enveloped signature (CD01 5.4)")

	c := &claim{
		signedInfo: head[0], infoForm: r.canonicalization(info[0]), contentForm: r.canonicalization(transforms[1]),
		digest: r.base64(reference[2]), value: r.base64(head[1]),
	}
	c.contentForm.comments = false // a reference by id selects no comments (XML Signature 4.4.3.3)
	method, digestMethod := attr(info[1], "", "Algorithm"), attr(reference[1], "", "Algorithm")
	for _, a := range algorithms {
		if method == a.rsa || method == a.ecdsa || method == misspeltRSASHA256 && a.hash == crypto.SHA256 {
			c.hash, c.isECDSA = a.hash, method == a.ecdsa
		}
		if digestMethod == a.digest {
			c.digestHash = a.hash
		}
	}
	r.require(c.hash != 0, "signature method %q is not supported", quote.Short(method))
	r.require(c.digestHash != 0, "digest method %q is not supported", quote.Short(digestMethod))

	// KeyInfo is only a hint. What cannot be used in it is of no account.
	for _, e := range outermost(signature, func(e *etree.Element) bool { return is(e, xmlspec.Signature, "X509Certificate") }) {
		certificate, err := x509.ParseCertificate(new(profileReader).base64(e))
		if err == nil && len(c.certificates) < maxCertificates {
			c.certificates = append(c.certificates, certificate)
		}
	}
	return c, r.err
}

func (r *profileReader) canonicalization(e *etree.Element) canonicalization {
	method := attr(e, "", "Algorithm")
	r.require(method == exclusive || method == withComments, "%q is not exclusive canonicalization (CD01 5.3)", quote.Short(method))
	c := canonicalization{comments: method == withComments}
	for _, child := range e.ChildElements() {
		r.require(is(child, exclusive, "InclusiveNamespaces") && c.prefixes == nil, "canonicalization takes only a prefix list")
		c.prefixes = strings.Fields(attr(child, "", "PrefixList"))
	}
	return c
}

func (r *profileReader) base64(e *etree.Element) []byte {
	var text strings.Builder
	for _, token := range e.Child {
		if data, ok := token.(*etree.CharData); ok {
			text.WriteString(strings.Join(strings.Fields(data.Data), ""))
		}
	}
	value, err := base64.StdEncoding.DecodeString(text.String())
	r.require(err == nil, "%s is not base64", e.Tag)
	return value
}

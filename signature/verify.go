package signature

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/beevik/etree"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/model"
)

// Verifier says whom to trust. With neither Certificates nor Roots it trusts no one.
type Verifier struct {
	// Certificates are trusted as they are. The document need not include them.
	Certificates []*x509.Certificate
	// Roots are trusted to issue the certificate in a signature's KeyInfo. Whether
	// its subject may speak for the resource is for the caller to check, in [Signed].
	Roots *x509.CertPool
	// AllowSHA1 accepts SHA-1, for which collisions can be made.
	AllowSHA1 bool
	// Time is when certificates must be valid. The zero Time means now.
	Time time.Time
}

// Verified is the signed part of a document.
type Verified struct {
	// Signed lists the signed XRD elements. Nothing vouches for their order, or
	// for there having been no others.
	Signed []Signed
	// Unsigned counts the XRD elements that were left out.
	Unsigned int
}

// Signed is one XRD whose signature has been verified.
type Signed struct {
	// Document is read from the very bytes that were signed. Nothing around them
	// is in it: no other XRD, no XRDS or its ref, and not the signature. Other
	// signatures on the XRD are among the signed bytes, and so are fields of it.
	Document *model.Document
	// Signer is the certificate that vouches for it.
	Signer *x509.Certificate
}

// maxSignatures bounds the work that one XRD can ask of a verifier.
const maxSignatures = 16

// Verify checks every signed XRD in doc. It fails if one of them does not verify,
// and with [ErrUnsigned] if there is none. Of several signatures on one XRD, one that
// verifies is enough.
func (v Verifier) Verify(doc []byte) (*Verified, error) {
	t, err := parse(doc)
	if err != nil {
		return nil, err
	}
	if v.Time.IsZero() {
		v.Time = time.Now()
	}
	result := new(Verified)
	for _, xrd := range t.descriptors() {
		signatures := outermost(xrd, isSignature)
		id := attr(xrd, "xml", "id")
		switch {
		case len(signatures) == 0:
			result.Unsigned++
			continue
		case !areChildren(signatures, xrd):
			return nil, fmt.Errorf("%w: a Signature must be a child of its XRD", ErrProfile)
		case len(signatures) > maxSignatures:
			return nil, fmt.Errorf("%w: an XRD has more than %d signatures", ErrProfile, maxSignatures)
		case t.ids[id] > 1:
			return nil, fmt.Errorf("%w: the id %q is used twice", ErrProfile, quote.Short(id))
		}
		signed, signer, err := v.verifyAny(xrd, signatures, id)
		if err != nil {
			return nil, err
		}
		if err := result.add(signed, signer); err != nil {
			return nil, err
		}
	}
	if len(result.Signed) == 0 {
		return nil, ErrUnsigned
	}
	return result, nil
}

func (r *Verified) add(signed []byte, signer *x509.Certificate) error {
	s, doc := strictScanner(signed), new(model.Document)
	defer s.Release()
	r.Signed = append(r.Signed, Signed{doc, signer})
	return s.Decode(doc)
}

func areChildren(elements []*etree.Element, parent *etree.Element) bool {
	return !slices.ContainsFunc(elements, func(e *etree.Element) bool { return e.Parent() != parent })
}

// verifyAny is verify for the first of an XRD's signatures that verifies. If none does,
// it returns the error of the one that has passed the most checks.
func (v Verifier) verifyAny(xrd *etree.Element, signatures []*etree.Element, id string) ([]byte, *x509.Certificate, error) {
	checksPassed := func(err error) int {
		return slices.IndexFunc([]error{ErrProfile, ErrUntrusted, ErrAltered}, func(e error) bool { return errors.Is(err, e) })
	}
	var closest error
	for _, signature := range signatures {
		signed, signer, err := v.verify(xrd, signature, id)
		if err == nil {
			return signed, signer, nil
		}
		if closest == nil || checksPassed(err) > checksPassed(closest) {
			closest = err
		}
	}
	return nil, nil, closest
}

// verify returns the bytes that a signature covers, and who has signed them.
func (v Verifier) verify(xrd, signature *etree.Element, id string) ([]byte, *x509.Certificate, error) {
	c, err := readClaim(signature, id)
	if err != nil {
		return nil, nil, err
	}
	if !v.AllowSHA1 && (c.hash == crypto.SHA1 || c.digestHash == crypto.SHA1) {
		return nil, nil, fmt.Errorf("%w: it relies on SHA-1", ErrUntrusted)
	}
	info, err := c.infoForm.apply(c.signedInfo, nil)
	if err != nil {
		return nil, nil, err
	}
	signer, err := v.signer(c, sum(c.hash, info))
	if err != nil {
		return nil, nil, err
	}
	signed, err := c.contentForm.apply(xrd, signature)
	if err == nil && !bytes.Equal(sum(c.digestHash, signed), c.digest) {
		err = ErrAltered
	}
	return signed, signer, err
}

// signer finds the trusted certificate whose key has signed the digest.
func (v Verifier) signer(c *claim, digest []byte) (*x509.Certificate, error) {
	reason := ErrUntrusted
	for _, certificate := range v.Certificates {
		if !c.signedBy(certificate, digest) {
			continue
		}
		if !v.Time.Before(certificate.NotBefore) && !v.Time.After(certificate.NotAfter) {
			return certificate, nil
		}
		reason = fmt.Errorf("%w: the certificate has expired or is not yet valid", ErrUntrusted)
	}
	options := x509.VerifyOptions{
		Roots: v.Roots, Intermediates: x509.NewCertPool(), CurrentTime: v.Time, KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny},
	}
	for _, certificate := range c.certificates {
		options.Intermediates.AddCert(certificate)
	}
	for _, certificate := range c.certificates {
		maySign := certificate.KeyUsage == 0 || certificate.KeyUsage&(x509.KeyUsageDigitalSignature|x509.KeyUsageContentCommitment) != 0
		if v.Roots == nil || !maySign || !c.signedBy(certificate, digest) { // nil Roots would mean the system's
			continue
		}
		_, err := certificate.Verify(options)
		if err == nil {
			return certificate, nil
		}
		reason = fmt.Errorf("%w: %w", ErrUntrusted, err)
	}
	return nil, reason
}

func (c *claim) signedBy(certificate *x509.Certificate, digest []byte) bool {
	switch key := certificate.PublicKey.(type) {
	case *rsa.PublicKey:
		const largest = 16384
		return !c.isECDSA && key.N.BitLen() <= largest && rsa.VerifyPKCS1v15(key, c.hash, digest, c.value) == nil
	case *ecdsa.PublicKey:
		half := len(c.value) / 2 // XML Signature joins r and s, where X.509 wraps them in ASN.1
		return c.isECDSA && ecdsa.Verify(key, digest, new(big.Int).SetBytes(c.value[:half]), new(big.Int).SetBytes(c.value[half:]))
	}
	return false
}

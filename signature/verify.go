package signature

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/rsa"
	"crypto/x509"
	"fmt"
	"math/big"
	"time"

	"github.com/beevik/etree"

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
	// is in it: no other XRD, no XRDS or its ref, and not the signature.
	Document *model.Document
	// Signer is the certificate that vouches for it.
	Signer *x509.Certificate
}

// Verify checks every signed XRD in doc. It fails if one of them does not verify,
// and with [ErrUnsigned] if there is none.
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
		case len(signatures) > 1 || signatures[0].Parent() != xrd:
			return nil, fmt.Errorf("%w: an XRD must have one Signature, as its child", ErrProfile)
		case t.ids[id] > 1:
			return nil, fmt.Errorf("%w: the id %.60q is used twice", ErrProfile, id)
		}
		signed, signer, err := v.verify(xrd, signatures[0], id)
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

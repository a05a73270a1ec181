// Package signature signs and verifies descriptors by the XML Signature profile
// of XRD 1.0 (CD01 section 5): an enveloped signature, with one reference to the
// XRD's xml:id, under exclusive canonicalization.
//
//	verified, err := signature.Verifier{Certificates: trusted}.Verify(body)
//	if err == nil {
//		use(verified.Signed[0].Document) // built from the signed bytes alone
//	}
//
// The XRD may be the root element, or lie inside an XRDS or any other document.
// Nothing is repaired: an ill-formed document gives a [*scan.Error].
package signature

import (
	"crypto"
	_ "crypto/sha1" //nolint:gosec // For old signatures, and only on request.
	_ "crypto/sha256"
	_ "crypto/sha512"
	"errors"

	dsig "github.com/russellhaering/goxmldsig"
)

// The reasons for which a well-formed document does not verify.
var (
	ErrUnsigned  = errors.New("no XRD is signed")
	ErrProfile   = errors.New("the signature does not follow the XRD profile")
	ErrAltered   = errors.New("the XRD has been altered since it was signed")
	ErrUntrusted = errors.New("the signature was not made with a trusted key")
)

const (
	enveloped    = string(dsig.EnvelopedSignatureAltorithmId)
	exclusive    = string(dsig.CanonicalXML10ExclusiveAlgorithmId)
	withComments = string(dsig.CanonicalXML10ExclusiveWithCommentsAlgorithmId)
)

// An algorithm is a hash function, and the names of the methods that use it.
type algorithm struct {
	hash               crypto.Hash
	digest, rsa, ecdsa string
}

var algorithms = []algorithm{
	{crypto.SHA256, "http://www.w3.org/2001/04/xmlenc#sha256", dsig.RSASHA256SignatureMethod, dsig.ECDSASHA256SignatureMethod},
	{crypto.SHA384, "http://www.w3.org/2001/04/xmldsig-more#sha384", dsig.RSASHA384SignatureMethod, dsig.ECDSASHA384SignatureMethod},
	{crypto.SHA512, "http://www.w3.org/2001/04/xmlenc#sha512", dsig.RSASHA512SignatureMethod, dsig.ECDSASHA512SignatureMethod},
	{crypto.SHA1, "http://www.w3.org/2000/09/xmldsig#sha1", dsig.RSASHA1SignatureMethod, dsig.ECDSASHA1SignatureMethod},
}

// misspeltRSASHA256 is how CD01 7.1 names RSA-SHA256. It is read, never written.
const misspeltRSASHA256 = "http://www.w3.org/2000/09/xmldsig#rsa-sha256"

func sum(hash crypto.Hash, data []byte) []byte {
	h := hash.New()
	h.Write(data)
	return h.Sum(nil)
}

package signature_test

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/xrdscan/xrdscan/signature"
)

var account = []byte(`<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Subject>acct:alice@example.com</Subject></XRD>`)

// selfSigned returns a new key, and a certificate for it.
func selfSigned() (*ecdsa.PrivateKey, []*x509.Certificate) {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour)}
	der, _ := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	certificates, _ := x509.ParseCertificates(der)
	return key, certificates
}

func Example() {
	key, certificates := selfSigned()
	signed, _ := signature.Signer{Key: key}.Sign(account)

	verified, err := signature.Verifier{Certificates: certificates}.Verify(signed)
	if err == nil {
		fmt.Println(verified.Signed[0].Document.Subject())
	}
	// Output: acct:alice@example.com
}

// The error says why a document does not verify.
func ExampleVerifier_Verify() {
	key, certificates := selfSigned()
	strangersKey, _ := selfSigned()
	signed, _ := signature.Signer{Key: key}.Sign(account)
	byStranger, _ := signature.Signer{Key: strangersKey}.Sign(account)
	verifier := signature.Verifier{Certificates: certificates}

	_, err := verifier.Verify(account)
	fmt.Println("unsigned:", errors.Is(err, signature.ErrUnsigned))
	_, err = verifier.Verify(bytes.Replace(signed, []byte("acct:alice"), []byte("acct:bob"), 1))
	fmt.Println("altered:", errors.Is(err, signature.ErrAltered))
	_, err = verifier.Verify(byStranger)
	fmt.Println("untrusted:", errors.Is(err, signature.ErrUntrusted))
	// Output:
	// unsigned: true
	// altered: true
	// untrusted: true
}

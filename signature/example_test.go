package signature_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"fmt"
	"time"

	"github.com/xrdscan/xrdscan/signature"
)

func Example() {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour)}
	der, _ := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	certificates, _ := x509.ParseCertificates(der)

	signed, _ := signature.Signer{Key: key}.Sign([]byte(
		`<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Subject>acct:alice@example.com</Subject></XRD>`))

	verified, err := signature.Verifier{Certificates: certificates}.Verify(signed)
	if err == nil {
		fmt.Println(verified.Signed[0].Document.Descriptors[0].Subject.Value)
	}
	// Output: acct:alice@example.com
}

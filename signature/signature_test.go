package signature_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/scan"
	"github.com/xrdscan/xrdscan/signature"
)

const (
	xrdSpace = `xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"`
	plain    = `<XRD ` + xrdSpace + ` xml:id="a"><Subject>urn:s</Subject><Link rel="good"/></XRD>`
	evil     = `<XRD ` + xrdSpace + `><Link rel="evil"/></XRD>`
)

func sequence(content string) string {
	return `<XRDS ` + xrdSpace + ` ref="unsigned">` + content + "</XRDS>"
}

func newRSA(t *testing.T) *testenv.Identity {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(t, err)
	return testenv.Certify(t, "rsa", key, nil)
}

func newECDSA(t *testing.T, name string, issuer *testenv.Identity) *testenv.Identity {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	return testenv.Certify(t, name, key, issuer)
}

func signerOf(id *testenv.Identity) signature.Signer {
	return signature.Signer{Key: id.Key, Certificates: []*x509.Certificate{id.Cert}}
}

func trusting(id *testenv.Identity) signature.Verifier {
	return signature.Verifier{Certificates: []*x509.Certificate{id.Cert}}
}

func sign(t *testing.T, s signature.Signer, doc string) string {
	t.Helper()
	signed, err := s.Sign([]byte(doc))
	require.NoError(t, err)
	return string(signed)
}

func verdict(v signature.Verifier, doc string) error {
	_, err := v.Verify([]byte(doc))
	return err
}

var signatureElement = regexp.MustCompile(`(?s)<ds:Signature .*</ds:Signature>`)

func TestSigningChangesNothingElse_CD01_5_2(t *testing.T) {
	id := newECDSA(t, "a", nil)
	for doc, want := range map[string]string{
		"<XRD " + xrdSpace + ">\n <Subject>s</Subject>\n <Link  rel='a'/><!--c--></XRD>": `<XRD xml:id="xrd1" ` + xrdSpace + ">\n <Subject>s</Subject>\n SIG\n <Link  rel='a'/><!--c--></XRD>",
		"<XRD " + xrdSpace + " xml:id='b' />":                                            "<XRD " + xrdSpace + " xml:id='b' >SIG</XRD>",
		"<?xml version='1.0' encoding='latin1'?><a>\xE9" + plain + "</a>":                "<?xml version='1.0' encoding='UTF-8'?><a>é" + strings.Replace(plain, "<Link", "SIG<Link", 1) + "</a>",
	} {
		signed := sign(t, signerOf(id), sign(t, signerOf(newECDSA(t, "earlier", nil)), doc))
		assert.Equal(t, want, signatureElement.ReplaceAllString(signed, "SIG"))
		assert.NoError(t, verdict(trusting(id), signed))
	}
}

func TestOnlySignedBytesAreReturned(t *testing.T) {
	id := newECDSA(t, "a", nil)
	signed := sign(t, signerOf(id), plain)
	stuffed := strings.Replace(signed, "</ds:Signature>", "<ds:Object>"+evil+"</ds:Object></ds:Signature>", 1)
	for doc, unsigned := range map[string]int{signed: 0, sequence(evil + signed + evil): 2, "<feed>" + stuffed + "<Link/></feed>": 0} {
		got, err := trusting(id).Verify([]byte(doc))
		require.NoError(t, err)
		require.Len(t, got.Signed, 1)
		d := got.Signed[0].Document.Descriptors[0]
		assert.Equal(t, []any{1, "good", 0, "", unsigned, id.Cert}, []any{len(d.Links), d.Links[0].Rel.String(), len(d.Fields), d.Ref.String(), got.Unsigned, got.Signed[0].Signer})
	}
}

func TestEachXRDOrOne(t *testing.T) {
	id := newECDSA(t, "a", nil)
	for only, want := range map[string]int{"": 3, "a": 1} {
		s := signerOf(id)
		s.ID = only
		got, err := trusting(id).Verify([]byte(sign(t, s, sequence(evil+plain+evil))))
		require.NoError(t, err)
		assert.Len(t, got.Signed, want)
	}
}

func TestWhatDoesNotVerify(t *testing.T) {
	id := newECDSA(t, "a", nil)
	signed := sign(t, signerOf(id), plain)
	element := signatureElement.FindString(signed)
	change := func(old, replacement string) string { return strings.Replace(signed, old, replacement, 1) }
	reference := regexp.MustCompile(`<ds:Reference.*</ds:Reference>`).FindString(signed)
	for name, c := range map[string]struct {
		doc  string
		want error
	}{
		"no signature":                  {plain, signature.ErrUnsigned},
		"a changed link":                {change("good", "evil"), signature.ErrAltered},
		"a changed digest":              {change("<ds:DigestValue>", "<ds:DigestValue>AAAA"), signature.ErrUntrusted},
		"its own certificate only":      {sign(t, signerOf(newECDSA(t, "a", nil)), plain), signature.ErrUntrusted},
		"a signature moved to another":  {strings.Replace(evil, "><", ` xml:id="a">`+element+"<", 1), signature.ErrAltered},
		"one bad among the good":        {sequence(signed + strings.ReplaceAll(change("good", "evil"), `a"`, `b"`)), signature.ErrUntrusted},
		"a duplicate id":                {sequence(signed + plain), signature.ErrProfile},
		"wrapped in an unsigned XRD":    {strings.Replace(evil, "<Link", `<w xmlns="urn:w">`+signed+"</w><Link", 1), signature.ErrProfile},
		"a copy of the signature":       {change(element, element+element), signature.ErrAltered},
		"too many signatures":           {change(element, strings.Repeat(element, 17)), signature.ErrProfile},
		"5.2: a second reference":       {change(reference, reference+reference), signature.ErrProfile},
		"5.2: the whole document":       {change(`URI="#a"`, `URI=""`), signature.ErrProfile},
		"5.3: inclusive form":           {change("2001/10/xml-exc-c14n#", "TR/2001/REC-xml-c14n-20010315"), signature.ErrProfile},
		"5.4: another transform":        {change("</ds:Transforms>", `<ds:Transform Algorithm="urn:xpath"/></ds:Transforms>`), signature.ErrProfile},
		"a keyed hash":                  {change("ecdsa-sha256", "hmac-sha256"), signature.ErrProfile},
		"damage is not repaired":        {change(`rel="good"`, `rel="good" rel="evil"`), scan.ErrSyntax},
		"nor is it in another document": {"<feed a='1' a='2'>" + signed + "</feed>", scan.ErrSyntax},
		"nor is a second root read":     {"<feed/>" + signed, scan.ErrSyntax},
		"too many elements":             {"<feed>" + strings.Repeat("<a/>", 100000) + signed + "</feed>", scan.ErrLimit},
		"JSON":                          {`{"links":[]}`, signature.ErrUnsigned},
		"a page":                        {"<html><br></html>", scan.ErrNotDescriptor},
	} {
		assert.ErrorIs(t, verdict(trusting(id), c.doc), c.want, name)
	}
}

func TestTrustComesFromTheCaller_CD01_5_5(t *testing.T) {
	root := newECDSA(t, "root", nil)
	middle := newECDSA(t, "middle", root)
	leaf := newECDSA(t, "leaf", middle)
	chained := sign(t, signature.Signer{Key: leaf.Key, Certificates: []*x509.Certificate{leaf.Cert, middle.Cert}}, plain)
	bare := sign(t, signature.Signer{Key: leaf.Key}, plain)
	byRoot := signature.Verifier{Roots: x509.NewCertPool()}
	assert.ErrorIs(t, verdict(byRoot, chained), signature.ErrUntrusted)
	byRoot.Roots.AddCert(root.Cert)

	assert.NoError(t, verdict(byRoot, chained))
	assert.NoError(t, verdict(trusting(leaf), bare))
	assert.ErrorIs(t, verdict(byRoot, bare), signature.ErrUntrusted)
	assert.ErrorIs(t, verdict(signature.Verifier{}, chained), signature.ErrUntrusted)
	for _, v := range []signature.Verifier{byRoot, trusting(leaf)} {
		v.Time = time.Now().Add(2 * time.Hour)
		assert.ErrorIs(t, verdict(v, chained), signature.ErrUntrusted)
	}
}

func TestSHA1IsByOptIn(t *testing.T) {
	id := newRSA(t)
	signed := sign(t, signature.Signer{Key: id.Key, Hash: crypto.SHA1}, plain)
	v := trusting(id)
	assert.ErrorIs(t, verdict(v, signed), signature.ErrUntrusted)
	v.AllowSHA1 = true
	assert.NoError(t, verdict(v, signed))
}

func TestWhatCannotBeSigned(t *testing.T) {
	id := newECDSA(t, "a", nil)
	for name, c := range map[string]struct {
		signer signature.Signer
		doc    string
	}{
		"no key":                {signature.Signer{}, plain},
		"another's certificate": {signature.Signer{Key: id.Key, Certificates: []*x509.Certificate{newECDSA(t, "b", nil).Cert}}, plain},
		"markup as a prefix":    {signature.Signer{Key: id.Key, Prefixes: []string{`"`}}, plain},
		"an unknown id":         {signature.Signer{Key: id.Key, ID: "b"}, plain},
		"a duplicate id":        {signerOf(id), sequence(plain + plain)},
		"damage":                {signerOf(id), plain + "&"},
		"JRD":                   {signerOf(id), `{"links":[]}`},
	} {
		_, err := c.signer.Sign([]byte(c.doc))
		assert.Error(t, err, name)
	}
}

// In quadratic time, this takes many minutes.
func TestAPrologOfUnclosedInstructionsIsRefusedPromptly(t *testing.T) {
	doc := "<!DOCTYPE x [" + strings.Repeat("<? '' >", 60000) + "]><a/>"
	assert.ErrorIs(t, verdict(signature.Verifier{}, doc), scan.ErrNotDescriptor)
}

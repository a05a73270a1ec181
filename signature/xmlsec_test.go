package signature_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/testing/testenv"
	"github.com/xrdscan/xrdscan/signature"
)

// awkward has what canonicalization must get right. SIG is the signature's place.
const awkward = `<x:XRD xmlns:x="http://docs.oasis-open.org/ns/xri/xrd-1.0" xml:id="a" xmlns:b="urn:1" xmlns:a="urn:2" xmlns:unused="urn:u">` +
	"\r\n<x:Link a:a='1' b:z='2' href='a\n\tb&#10;&#9;&quot;&lt;>' xml:lang='en'/><!-- c\r\n -->SIG<?pi  some data?><?empty?>" +
	`<x:Alias><![CDATA[<&>]]>&#13;"é</x:Alias><a:e><f/><g xmlns=""><h xmlns="urn:h"><i xmlns=""/></h></g></a:e></x:XRD>`

var documents = map[string]string{
	"plain":    strings.Replace(plain, "<Link", "SIG<Link", 1),
	"awkward":  awkward,
	"in XRDS":  sequence(evil + awkward),
	"embedded": `<feed xmlns="urn:feed" xmlns:outer="urn:o" xml:lang="de">` + awkward + "</feed>",
	"with a DTD": `<!DOCTYPE XRD [<!-- <!ATTLIST x:Link c ID #IMPLIED> --><!ATTLIST x:Link c CDATA #IMPLIED e (CDATA|b) #IMPLIED
		n NMTOKENS #REQUIRED><!ATTLIST x:Link c ID #IMPLIED>]>` + strings.Replace(awkward, "<x:Link", `<x:Link c=" a  b" e=" b " n=" a  b&#32; "`, 1),
	"with instructions in its DTD": `<!DOCTYPE XRD [<?p it's ?><?p >><!ATTLIST x:Link c ID #IMPLIED><a>?>
		<!NOTATION n SYSTEM "<a>"><!ATTLIST x:Link n ID #IMPLIED>]>` +
		strings.Replace(awkward, "<x:Link", `<x:Link c=" a " n=" b "`, 1),
	"large": strings.Replace(plain, "<Link", "SIG"+strings.Repeat("<Link/>", 2000)+"<Link", 1),
}

func xmlsec(t *testing.T, doc string, args ...string) (string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "doc.xml")
	require.NoError(t, os.WriteFile(path, []byte(doc), 0o600))
	output, err := exec.CommandContext(t.Context(), testenv.Program(t, "xmlsec1"), append(args, path)...).Output()
	return string(output), err
}

func TestXmlsecVerifiesOurs(t *testing.T) {
	for _, id := range []*testenv.Identity{newRSA(t), newECDSA(t, "ecdsa", nil)} {
		for name, doc := range documents {
			for _, prefixes := range [][]string{nil, {"#default", "unused", "outer"}} {
				s := signerOf(id)
				s.ID, s.Prefixes = "a", prefixes
				signed := sign(t, s, strings.Replace(doc, "SIG", "", 1))
				_, err := xmlsec(t, signed, "--verify", "--trusted-pem", id.CertFile)
				assert.NoError(t, err, "%s, %s, %v", id.Cert.Subject, name, prefixes)
			}
		}
		_, err := xmlsec(t, strings.Replace(sign(t, signerOf(id), plain), "good", "evil", 1), "--verify", "--trusted-pem", id.CertFile)
		assert.Error(t, err)
	}
}

func TestXmlsecVerifiesOursOverAPaddedID(t *testing.T) {
	id := newRSA(t)
	for _, padded := range []string{`xml:id=" a "`, "xml:id = '\na&#32;'"} {
		signed := sign(t, signerOf(id), strings.NewReplacer("SIG", "", `xml:id="a"`, `b=" xml:id='c'" `+padded).Replace(awkward))
		_, err := xmlsec(t, signed, "--verify", "--trusted-pem", id.CertFile)
		assert.NoError(t, err, padded)
		assert.NoError(t, verdict(trusting(id), signed), padded)
	}
}

const template = `<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo><!-- c -->
	<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#%[1]s">%[2]s</CanonicalizationMethod>
	<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#%[3]s-sha256"/><Reference URI="#a"><Transforms>
	<Transform Algorithm="http://www.w3.org/2000/09/xmldsig#enveloped-signature"/>
	<Transform Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#%[1]s">%[2]s</Transform></Transforms>
	<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha512"/><DigestValue/></Reference></SignedInfo><SignatureValue/>%[4]s</Signature>`

func TestWeVerifyXmlsecs_CD01_5_3(t *testing.T) {
	const prefixList = `<InclusiveNamespaces xmlns="http://www.w3.org/2001/10/xml-exc-c14n#" PrefixList="#default unused outer x"/>`
	for _, id := range []*testenv.Identity{newRSA(t), newECDSA(t, "ecdsa", nil)} {
		for name, doc := range documents {
			for _, v := range [][3]string{{"", "", "<KeyInfo><X509Data/></KeyInfo>"}, {"WithComments", "", ""}, {"", prefixList, "<KeyInfo><KeyName/></KeyInfo>"}} {
				unsigned := strings.Replace(doc, "SIG", fmt.Sprintf(template, v[0], v[1], id.Cert.Subject.CommonName, v[2]), 1)
				signed, err := xmlsec(t, unsigned, "--sign", "--privkey-pem", id.KeyFile+","+id.CertFile)
				require.NoError(t, err)
				assert.NoError(t, verdict(trusting(id), signed), "%s, %s, %v", id.Cert.Subject, name, v)
				assert.ErrorIs(t, verdict(trusting(id), strings.Replace(signed, `xml:id="a"`, `xml:id="a" b="c"`, 1)), signature.ErrAltered)
			}
		}
	}
}

// A signature covers all the others that were there when it was made, so adding one
// invalidates those. xmlsec1 judges each by itself, and Verify must agree with the best.
func TestOfSeveralSignaturesOneIsEnough(t *testing.T) {
	early, late := newRSA(t), newECDSA(t, "ecdsa", nil)
	signAt := func(doc, place string, nth int, id *testenv.Identity) string {
		doc = strings.Replace(doc, place, fmt.Sprintf(template, "", "", id.Cert.Subject.CommonName, "")+place, 1)
		signed, err := xmlsec(t, doc, "--sign", "--privkey-pem", id.KeyFile, "--node-xpath", nthSignature(nth))
		require.NoError(t, err)
		return signed
	}
	once := signAt(plain, "<Link", 1, early)
	foreign := strings.Replace(plain, "<Link", `<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/><Link`, 1)
	for name, twice := range map[string]string{
		"the later one first":     signAt(once, "<Signature", 1, late),
		"the later one last":      signAt(once, "</XRD>", 2, late),
		"one outside the profile": signAt(foreign, "</XRD>", 2, late),
	} {
		altered := strings.Replace(twice, "good", "evil", 1)
		for _, doc := range []string{twice, altered} {
			for _, id := range []*testenv.Identity{early, late} {
				_, first := xmlsec(t, doc, "--verify", "--pubkey-cert-pem", id.CertFile, "--node-xpath", nthSignature(1))
				_, second := xmlsec(t, doc, "--verify", "--pubkey-cert-pem", id.CertFile, "--node-xpath", nthSignature(2))
				valid := first == nil || second == nil
				require.Equal(t, doc == twice && id == late, valid, name)
				assert.Equal(t, valid, verdict(trusting(id), doc) == nil, name)
			}
		}
		assert.ErrorIs(t, verdict(trusting(late), altered), signature.ErrAltered, name)

		again := sign(t, signerOf(early), twice)
		assert.Equal(t, 1, strings.Count(again, "SignatureValue>")/2, "Sign replaces them all")
		assert.NoError(t, verdict(trusting(early), again), name)
	}
}

func nthSignature(n int) string { return fmt.Sprintf("(//*[local-name()='Signature'])[%d]", n) }

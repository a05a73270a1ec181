package main

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/signature"
)

func (a *app) signCommand() *cobra.Command {
	var (
		signer signature.Signer
		key    string
		certs  []string
	)
	cmd := &cobra.Command{
		Use:   "sign --key KEY [--cert CERT] [FILE]",
		Short: "Sign each XRD in a document",
		Long: `Print the document with a signature in each XRD, and an xml:id where there was
none. The key is RSA or ECDSA, in PEM. Certificates go into the signature.`,
		Example: examples("xrdscan sign --key key.pem --cert cert.pem account.xml > signed.xml"),
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) (err error) {
			if signer.Key, err = readKey(key); err != nil {
				return err
			}
			if signer.Certificates, err = readCertificates(certs); err != nil {
				return err
			}
			a.withOneInput(args, func(in input) {
				text, err := readAll(in)
				if err == nil {
					text, err = signer.Sign(text)
				}
				if err != nil {
					a.fail(exitError, in.name, err)
					return
				}
				a.print(&lines{text: text})
			})
			return nil
		},
	}
	cmd.Flags().StringVar(&key, "key", "", "the `file` of the private key")
	cmd.Flags().StringArrayVar(&certs, "cert", nil, "a `file` of certificates, the key's own first")
	cmd.Flags().StringVar(&signer.ID, "id", "", "sign only the XRD with this xml:`id`")
	cli.CompleteWith(cmd, "id")
	return cmd
}

func (a *app) verifyCommand() *cobra.Command {
	var (
		verifier     signature.Verifier
		certs, roots []string
	)
	cmd := &cobra.Command{
		Use:   "verify --cert CERT|--root ROOT [FILE]",
		Short: "Verify signatures, and print the signed events",
		Long: `Verify each signed XRD in a document, and print only the events of what was
signed. Exit with 1 if none is signed, or one is altered or untrusted.
Of several signatures on one XRD, one that verifies is enough.`,
		Example: examples("xrdscan verify --cert cert.pem signed.xml"),
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) (err error) {
			if len(certs)+len(roots) == 0 {
				return errors.New("say whom to trust, with --cert or --root")
			}
			if verifier.Certificates, err = readCertificates(certs); err != nil {
				return err
			}
			issuers, err := readCertificates(roots)
			if err != nil {
				return err
			}
			verifier.Roots = x509.NewCertPool()
			for _, c := range issuers {
				verifier.Roots.AddCert(c)
			}
			a.withOneInput(args, func(in input) { a.verify(in, verifier) })
			return nil
		},
	}
	cmd.Flags().StringArrayVar(&certs, "cert", nil, "trust the signers whose certificates are in this `file`")
	cmd.Flags().StringArrayVar(&roots, "root", nil, "trust any signer certified by an authority in this `file`")
	cmd.Flags().BoolVar(&verifier.AllowSHA1, "allow-sha1", false, "accept signatures that rely on SHA-1")
	return cmd
}

func (a *app) verify(in input, verifier signature.Verifier) {
	text, err := readAll(in)
	var verified *signature.Verified
	if err == nil {
		verified, err = verifier.Verify(text)
	}
	if err != nil {
		verdicts := []error{signature.ErrUnsigned, signature.ErrProfile, signature.ErrAltered, signature.ErrUntrusted}
		if slices.ContainsFunc(verdicts, func(v error) bool { return errors.Is(err, v) }) {
			a.fail(exitNegative, in.name, err)
		} else {
			a.fail(exitError, in.name, err)
		}
		return
	}
	var out lines
	for _, signed := range verified.Signed {
		out.addDocument(signed.Document)
		a.print(&out)
		a.say(in.name, "signed by "+signed.Signer.Subject.String())
	}
	if verified.Unsigned > 0 {
		a.say(in.name, fmt.Sprintf("left out %d unsigned XRD", verified.Unsigned))
	}
}

// readBlocks returns the PEM blocks of a file, or the whole of one in DER.
func readBlocks(path string) (blocks [][]byte, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	for block, rest := pem.Decode(bytes.TrimPrefix(text, []byte("\uFEFF"))); block != nil; block, rest = pem.Decode(rest) {
		blocks = append(blocks, block.Bytes)
	}
	return append(blocks, text), nil
}

func readCertificates(paths []string) (all []*x509.Certificate, err error) {
	for _, path := range paths {
		blocks, err := readBlocks(path)
		if err != nil {
			return nil, err
		}
		before := len(all)
		for _, der := range blocks {
			if c, err := x509.ParseCertificate(der); err == nil {
				all = append(all, c)
			}
		}
		if len(all) == before {
			return nil, fmt.Errorf("%s holds no certificate", path)
		}
	}
	return all, nil
}

func readKey(path string) (crypto.Signer, error) {
	if path == "" {
		return nil, errors.New("name the private key with --key")
	}
	blocks, err := readBlocks(path)
	if err != nil {
		return nil, err
	}
	for _, der := range blocks {
		if key, err := x509.ParsePKCS1PrivateKey(der); err == nil {
			return key, nil
		}
		if key, err := x509.ParseECPrivateKey(der); err == nil {
			return key, nil
		}
		key, _ := x509.ParsePKCS8PrivateKey(der)
		if signer, ok := key.(crypto.Signer); ok {
			return signer, nil
		}
	}
	return nil, fmt.Errorf("%s holds no unencrypted private key", path)
}

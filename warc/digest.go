package warc

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"encoding/base32"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"hash"
	"strings"
)

// A digest checks a block against its WARC-Block-Digest (WARC 1.1, 5.8), if that names
// a known algorithm and has a value that the algorithm could give.
type digest struct {
	hashes    [len(algorithms)]hash.Hash // made when first needed
	algorithm int
	running   hash.Hash // nil if there is nothing to check
	want, got []byte
}

var algorithms = [...]struct {
	name string // without any punctuation
	make func() hash.Hash
}{
	{"sha1", sha1.New},
	{"sha256", sha256.New},
	{"md5", md5.New},
	{"sha224", sha256.New224},
	{"sha384", sha512.New384},
	{"sha512", sha512.New},
	{"sha512224", sha512.New512_224},
	{"sha512256", sha512.New512_256},
	{"sha3224", func() hash.Hash { return sha3.New224() }},
	{"sha3384", func() hash.Hash { return sha3.New384() }},
	{"sha3256", func() hash.Hash { return sha3.New256() }},
	{"sha3512", func() hash.Hash { return sha3.New512() }},
}

func (d *digest) stop() { d.running = nil }

// start takes a labelled digest such as "sha1:3I42H3S6…", which it may overwrite.
func (d *digest) start(labelled []byte) {
	label, value, _ := bytes.Cut(labelled, []byte(":"))
	name := label[:0]
	for _, c := range trimSpace(label) {
		if c != '-' && c != '_' && c != '/' {
			name = append(name, c)
		}
	}
	for i, a := range algorithms {
		if !strings.EqualFold(string(name), a.name) {
			continue
		}
		if d.hashes[i] == nil {
			d.hashes[i] = a.make()
		}
		if d.decode(trimSpace(value), d.hashes[i].Size()) {
			d.algorithm, d.running = i, d.hashes[i]
			d.running.Reset()
		}
		return
	}
}

var unpaddedBase32 = base32.StdEncoding.WithPadding(base32.NoPadding)

// decode sets want. The standard names no encoding, but the length tells.
func (d *digest) decode(value []byte, size int) bool {
	var err error
	switch value = bytes.TrimRight(value, "="); len(value) {
	case unpaddedBase32.EncodedLen(size):
		for i, c := range value {
			if 'a' <= c && c <= 'z' {
				value[i] = c - 'a' + 'A'
			}
		}
		d.want, err = unpaddedBase32.AppendDecode(d.want[:0], value)
	case hex.EncodedLen(size):
		d.want, err = hex.AppendDecode(d.want[:0], value)
	case base64.RawStdEncoding.EncodedLen(size):
		if d.want, err = base64.RawStdEncoding.AppendDecode(d.want[:0], value); err != nil {
			d.want, err = base64.RawURLEncoding.AppendDecode(d.want[:0], value)
		}
	default:
		return false
	}
	return err == nil && len(d.want) == size
}

func (d *digest) write(p []byte) {
	if d.running != nil {
		d.running.Write(p)
	}
}

// check reports whether there was a digest to check, and returns an error if it is wrong.
func (d *digest) check() (checked bool, err error) {
	if d.running == nil {
		return false, nil
	}
	d.got = d.running.Sum(d.got[:0])
	if !bytes.Equal(d.got, d.want) {
		name := algorithms[d.algorithm].name
		return true, fmt.Errorf("wrong block digest: %s is %x, but the record says %x", name, d.got, d.want)
	}
	return true, nil
}

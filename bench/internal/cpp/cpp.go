//go:build cpp

// Package cpp runs the C++ parsers that package bench compares with. It needs the build tag cpp,
// and Debian's packages g++, libpugixml-dev, librapidxml-dev and libsimdjson-dev.
package cpp

/*
#cgo CXXFLAGS: -std=c++17 -O3 -march=native -DNDEBUG -Wall -Wextra -Werror
#cgo LDFLAGS: -lpugixml -lsimdjson
#include "peers.h"
*/
import "C"

import (
	"errors"
	"unsafe"
)

// A Peer is a library and the job that it does.
type Peer C.peer

// The peers. All but FirstSelf read the rel and the href of each link.
const (
	RapidXML    Peer = C.PEER_RAPIDXML
	PugiXML     Peer = C.PEER_PUGIXML
	Simdjson    Peer = C.PEER_SIMDJSON            // On-Demand
	FirstSelf   Peer = C.PEER_SIMDJSON_FIRST_SELF // On-Demand, up to the href of the first self link
	SimdjsonDOM Peer = C.PEER_SIMDJSON_DOM
)

// A Corpus holds documents on the C++ side, so that one call through cgo reads them all.
type Corpus struct{ c *C.corpus }

// NewCorpus copies the documents. The caller must Close the corpus.
func NewCorpus(docs [][]byte) Corpus {
	c := C.corpus_new()
	for _, doc := range docs {
		C.corpus_add(c, (*C.char)(unsafe.Pointer(unsafe.SliceData(doc))), C.size_t(len(doc)))
	}
	return Corpus{c}
}

// Read has a peer read every document, and returns the total length of the values that it has read.
func (c Corpus) Read(p Peer) (int, error) {
	n := int(C.corpus_read(c.c, C.peer(p)))
	if n < 0 {
		return 0, errors.New("the peer has refused a document")
	}
	return n, nil
}

// Close frees the corpus.
func (c Corpus) Close() { C.corpus_free(c.c) }

package fuzz

import (
	"slices"
	"strings"

	"github.com/xrdscan/xrdscan/scan"
)

// childWords and attributeWords are the vocabulary, by element.
var (
	childWords = map[string][]string{
		"XRD":     {"Subject", "Alias", "Expires", "Property", "Type", "Link", "Service"},
		"Link":    {"Title", "Property", "Rel", "MediaType", "URI", "URITemplate"},
		"Service": {"Type", "Path", "MediaType", "URI"},
	}
	typeWords      = []name{{local: "required"}, {local: "select"}, {local: "match"}}
	uriWords       = []name{{local: "priority"}, {local: "append"}}
	attributeWords = map[string][]name{
		"XRDS":     {{local: "ref"}},
		"XRD":      {{xmlSpace, "xml", "id"}, {local: "id"}},
		"Link":     {{local: "rel"}, {local: "type"}, {local: "href"}, {local: "template"}, {local: "priority"}},
		"Service":  {{local: "priority"}},
		"Title":    {{xmlSpace, "xml", "lang"}},
		"Property": {{local: "type"}, {xsiSpace, "xsi", "nil"}},
		"Type":     typeWords, "Path": typeWords, "MediaType": typeWords,
		"URI": uriWords, "URITemplate": uriWords,
	}
)

// sameLetters is strings.EqualFold for a word in ASCII, which the Kelvin sign does not match.
func sameLetters(s, word string) bool { return len(s) == len(word) && strings.EqualFold(s, word) }

// spelled returns the word that s is in any letter case, or "".
func spelled(s string, words ...string) string {
	if i := slices.IndexFunc(words, func(word string) bool { return sameLetters(s, word) }); i >= 0 {
		return words[i]
	}
	return ""
}

func (w *walker) respellRoot(n *node, depth int) {
	word := spelled(n.name.local, "XRD", "XRDS")
	atHome := depth == 0 || n.name.space == "" || n.name.space == xrdsSpace || dialects[n.name.space] != ""
	if word != "" && (atHome || word == n.name.local) {
		w.respell(n, word)
	}
}

// markWords finds the vocabulary under n, in a descriptor of the given namespace.
func (w *walker) markWords(n *node, space string) {
	for _, c := range n.elements() {
		own := c.name.space == space || dialects[space] == "" && dialects[c.name.space] != ""
		word := spelled(c.name.local, childWords[n.word]...)
		if !own || word == "" {
			continue
		}
		w.respell(c, word)
		w.markWords(c, space)
	}
}

// respell gives an element of the vocabulary and its attributes their right letter case.
func (w *walker) respell(n *node, word string) {
	if n.name.local != word {
		w.repairs |= scan.WarnNameCase
	}
	n.name.local, n.word = word, word
	for _, want := range attributeWords[word] {
		exact := slices.ContainsFunc(n.attrs, func(a attr) bool { return a.space == want.space && a.local == want.local })
		i := slices.IndexFunc(n.attrs, func(a attr) bool { return a.space == want.space && sameLetters(a.local, want.local) })
		if i >= 0 && !exact {
			n.attrs[i].name = want
			w.repairs |= scan.WarnNameCase
		}
		if i >= 0 && word == "XRD" {
			return // it has one id
		}
	}
}

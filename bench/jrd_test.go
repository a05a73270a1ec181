package bench

import (
	"encoding/json"
	"testing"
)

func BenchmarkJRD(b *testing.B) {
	workloads := append([]workload{{"account", [][]byte{sample(b, "account.json")}}}, directory(b, true)...)
	compare(b, workloads, []peer{{"xrdscan", xrdscanEvents}, {"json.Unmarshal", jsonUnmarshal}})
}

func jsonUnmarshal() reader {
	var jrd struct {
		Subject, Expires string
		Aliases          []string
		Properties       map[string]*string
		Links            []struct {
			Rel, Type, Href, Template string
			Titles                    map[string]string
			Properties                map[string]*string
		}
	}
	return func(doc []byte) (int, error) {
		clear(jrd.Links)
		clear(jrd.Properties)
		err := json.Unmarshal(doc, &jrd)
		return 1 + len(jrd.Links), err
	}
}

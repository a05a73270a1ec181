package main

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestJSONInUTF8OutranksTheServersLabel(t *testing.T) {
	host := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/jrd+json; charset=ISO-8859-1")
		_, _ = io.WriteString(w, `{"subject":"acct:jörg@example.com","links":[{"rel":"a","href":"u:jörg"}]}`)
	})
	for _, args := range [][]string{append([]string{"discover", "host-meta", host}, onLoopback...), crawlArgs("--rel", "a")} {
		o := execute(host, args...)
		assert.Equal(t, exitDone, o.status, o.stderr)
		assert.Contains(t, o.stdout, "u:jörg", args[0])
	}
}

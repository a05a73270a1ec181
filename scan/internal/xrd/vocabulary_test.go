package xrd

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestNoTwoTermsHaveOneHash(t *testing.T) {
	for want := termXRD; int(want) < len(spellings); want++ {
		name := spellings[want].name
		for _, spelled := range []string{name, strings.ToLower(name), strings.ToUpper(name)} {
			assert.Equal(t, want, (^terms(0)).candidate([]byte(spelled)), spelled)
		}
	}
}

func TestCommonFieldsAreNoCandidates(t *testing.T) {
	const names = "Host LocalID Delegate CanonicalID ProviderID EquivID Query Status ServerStatus Ref Redirect"
	for name := range strings.FieldsSeq(names) {
		assert.Zero(t, (descriptorTerms | serviceTerms).candidate([]byte(name)), name)
	}
}

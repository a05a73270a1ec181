package status

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestJudge(t *testing.T) {
	now := time.Date(2031, 1, 1, 0, 0, 0, 0, time.UTC)
	challenged := Verdict{Meaning: Blocked, Challenge: true, Final: true}
	for name, c := range map[string]struct {
		code          int
		header, value string
		want          Verdict
	}{
		"a success has no pause":     {200, "Retry-After", "5", Verdict{Meaning: Success}},
		"308 redirects":              {308, "", "", Verdict{Meaning: Redirect}},
		"304 does not":               {304, "", "", Verdict{Meaning: Failed}},
		"404 leaves other ways open": {404, "", "", Verdict{Meaning: Absent}},
		"410 does not":               {410, "", "", Verdict{Meaning: Absent, Final: true}},
		"403 leaves them open":       {403, "", "", Verdict{Meaning: Blocked}},
		"429 does not":               {429, "", "", Verdict{Meaning: Blocked, Final: true}},
		"nor does 451":               {451, "", "", Verdict{Meaning: Blocked, Final: true}},
		"503 is a failure":           {503, "", "", Verdict{Meaning: Failed}},
		"unless it asks for a pause": {503, "Retry-After", "7", Verdict{Blocked, 7 * time.Second, false, true}},
		"which may be none":          {503, "Retry-After", "0", Verdict{Meaning: Blocked, Final: true}},
		"a pause may be a date": {
			500, "Retry-After", "Wed, 01 Jan 2031 00:01:00 GMT", Verdict{Failed, time.Minute, false, true},
		},
		"a challenge as a success":  {200, "Cf-Mitigated", "challenge", challenged},
		"a challenge as a redirect": {302, "Cf-Mitigated", "Challenge", challenged},
		"a challenge as absence":    {404, "Cf-Mitigated", "challenge", challenged},
		"Vercel's challenge":        {403, "X-Vercel-Mitigated", "challenge", challenged},
		"AWS's challenge":           {202, "X-Amzn-Waf-Action", "challenge", challenged},
		"AWS's captcha":             {405, "X-Amzn-Waf-Action", "captcha", challenged},
	} {
		assert.Equal(t, c.want, Judge(c.code, http.Header{c.header: {c.value}}, now), name)
	}
}

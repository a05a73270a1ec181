// Package status says what the status and the header of an HTTP response mean, so
// that a lookup and the crawl around it judge a response alike.
package status

import (
	"cmp"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// Meaning is what a response says of the thing that was asked for.
type Meaning uint8

// The meanings.
const (
	Failed   Meaning = iota // any status that is not listed below
	Success                 // 2xx: the body is the answer
	Redirect                // 301, 302, 303, 307 or 308
	Absent                  // 404 or 410
	Blocked                 // 401, 403, 429, 451, 503 with Retry-After, or a bot challenge
)

// A Verdict is the judgement of one response.
type Verdict struct {
	Meaning Meaning
	// RetryAfter is the pause that the server has asked for, or 0.
	RetryAfter time.Duration
	// Challenge is set if the response is a test for a browser, whatever its status.
	Challenge bool
	// Final is set if asking the host in another way would be futile or rude: after
	// 410, 429, 451, a challenge, or an error that has Retry-After.
	Final bool
}

// Judge returns the verdict on a response that has arrived at the time now.
func Judge(code int, h http.Header, now time.Time) Verdict {
	v := Verdict{Meaning: meaning(code), Challenge: isChallenge(h)}
	if v.Challenge {
		v.Meaning = Blocked
	}
	if v.Meaning == Success || v.Meaning == Redirect {
		return v
	}
	if pause := h.Get("Retry-After"); pause != "" {
		v.RetryAfter, v.Final = retryAfter(pause, ServerTime(h, now)), true
		if code == http.StatusServiceUnavailable {
			v.Meaning = Blocked
		}
	}
	switch code {
	case http.StatusGone, http.StatusTooManyRequests, http.StatusUnavailableForLegalReasons:
		v.Final = true
	default:
		v.Final = v.Final || v.Challenge
	}
	return v
}

func meaning(code int) Meaning {
	switch code {
	case http.StatusMovedPermanently, http.StatusFound, http.StatusSeeOther,
		http.StatusTemporaryRedirect, http.StatusPermanentRedirect:
		return Redirect
	case http.StatusNotFound, http.StatusGone:
		return Absent
	case http.StatusUnauthorized, http.StatusForbidden,
		http.StatusTooManyRequests, http.StatusUnavailableForLegalReasons:
		return Blocked
	}
	if code/100 == 2 {
		return Success
	}
	return Failed
}

// isChallenge knows the headers by which Cloudflare, Vercel, SiteGround and AWS WAF mark
// the page that they serve in place of the answer. The last two send theirs with status 202.
func isChallenge(h http.Header) bool {
	says := func(name, value string) bool { return strings.EqualFold(strings.TrimSpace(h.Get(name)), value) }
	return says("Cf-Mitigated", "challenge") || says("X-Vercel-Mitigated", "challenge") ||
		says("Sg-Captcha", "challenge") ||
		says("X-Amzn-Waf-Action", "challenge") || says("X-Amzn-Waf-Action", "captcha")
}

func retryAfter(value string, now time.Time) time.Duration {
	if t, err := http.ParseTime(value); err == nil {
		return max(t.Sub(now), 0)
	}
	return Seconds(value)
}

// Seconds reads a header's number of seconds. Anything else is 0.
func Seconds(value string) time.Duration {
	n, _ := strconv.ParseUint(cmp.Or(value, "0"), 10, 64) // out of range, it is the largest
	return time.Duration(min(n, math.MaxInt32)) * time.Second
}

// ServerTime returns the time against which a response's dates are meant.
func ServerTime(h http.Header, now time.Time) time.Time {
	if t, err := http.ParseTime(h.Get("Date")); err == nil {
		return t
	}
	return now
}

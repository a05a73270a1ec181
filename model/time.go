package model

import "time"

// Time reads t as an xs:dateTime, the type of Expires, and returns the instant
// in UTC. It also accepts a space for the T and an offset without its colon,
// and takes a time without a zone to be UTC. It does not allocate.
func (t Text) Time() (time.Time, bool) {
	const layout = "2006-01-02T15:04:05"
	if len(t) < len(layout) || t[4] != '-' || t[7] != '-' || t[13] != ':' || t[16] != ':' ||
		t[10] != 'T' && t[10] != 't' && t[10] != ' ' {
		return time.Time{}, false
	}
	year, month, day := decimal(t[0:4]), time.Month(decimal(t[5:7])), decimal(t[8:10])
	hour, minute, second := decimal(t[11:13]), decimal(t[14:16]), decimal(t[17:19])
	nanos, zone := fraction(t[len(layout):])
	offset, ok := zoneOffset(zone)

	date := time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	endOfDay := hour == 24 && minute|second|nanos == 0
	if !ok || year|hour|minute|second < 0 || date.Month() != month || date.Day() != day ||
		hour > 23 && !endOfDay || minute > 59 || second > 59 {
		return time.Time{}, false
	}
	return time.Date(year, month, day, hour, minute, second, nanos, time.UTC).Add(-offset), true
}

// decimal returns the value of a few digits, or -1 if b holds anything else.
func decimal(b []byte) (n int) {
	for _, c := range b {
		if !isDigit(c) {
			return -1
		}
		n = n*10 + int(c-'0')
	}
	return n
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// fraction reads the fractional seconds that b starts with, if any.
func fraction(b []byte) (nanos int, rest []byte) {
	if len(b) < 2 || b[0] != '.' || !isDigit(b[1]) {
		return 0, b
	}
	b = b[1:]
	for unit := int(time.Second / 10); len(b) > 0 && isDigit(b[0]); unit /= 10 {
		nanos += unit * int(b[0]-'0')
		b = b[1:]
	}
	return nanos, b
}

func zoneOffset(b []byte) (time.Duration, bool) {
	switch {
	case len(b) == 0, len(b) == 1 && (b[0] == 'Z' || b[0] == 'z'):
		return 0, true
	case len(b) == len("+0700"), len(b) == len("+07:00") && b[3] == ':':
		hours, minutes := decimal(b[1:3]), decimal(b[len(b)-2:])
		offset := time.Duration(hours*60+minutes) * time.Minute
		valid := hours|minutes >= 0 && minutes < 60 && offset <= 14*time.Hour
		if b[0] == '-' {
			return -offset, valid
		}
		return offset, valid && b[0] == '+'
	}
	return 0, false
}

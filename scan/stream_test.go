package scan_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/xrdscan/xrdscan/internal/body/lease"
	"github.com/xrdscan/xrdscan/scan"
)

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// counting counts the bytes that are read.
func counting(r io.Reader, n *int) io.Reader {
	return readerFunc(func(p []byte) (int, error) {
		read, err := r.Read(p)
		*n += read
		return read, err
	})
}

func TestAnEventIsDeliveredWithItsLastByte(t *testing.T) {
	for _, pieces := range [][]string{
		{xrdOpen, aLink, "\r\n<Link rel='é&amp;'><Title>t</Title></Link >", "<!--c--><Alias><![CDATA[a]]></Alias>", "<x xmlns=''><y/></x>"},
		{`<?xml version="1.0" encoding="latin1"?>` + yadisOpen, "<Service><Type>\xE9</Type>", "<URI>u</URI></Service>"},
		{`{"subject":"`, `s"`, `,"links":[{"rel":"a"}`, `],"properties":{"p":null`, `},"aliases":["a"`},
	} {
		var read int
		s := scan.New(counting(iotest.OneByteReader(strings.NewReader(strings.Join(pieces, "")+" ")), &read))
		for i := range pieces {
			require.True(t, s.Next())
			assert.Len(t, strings.Join(pieces[:i+1], ""), read, "after %q", pieces[i])
		}
		s.Release()
	}
}

func TestAPageIsTurnedAwayEarly(t *testing.T) {
	for _, start := range []string{"<!DOCTYPE html><html>", "<div>", "plain text ", `<a href="`, "<div><!--", "<div><?php ", "<div><?xml "} {
		var read int
		r := drain(scan.New(counting(strings.NewReader(start+strings.Repeat("word ", 1<<18)), &read)))
		assert.ErrorIs(t, r.err, scan.ErrNotDescriptor, start)
		assert.LessOrEqual(t, read, 8<<10, start)
	}
}

func TestAReadersErrorIsPassedOnAfterTheEventsBeforeIt(t *testing.T) {
	broken := errors.New("broken")
	for _, text := range []string{xrdOpen + aLink + "<Li", xrd(aLink), `{"links":[{"rel":"a"}`} {
		r := drain(scan.New(iotest.DataErrReader(io.MultiReader(strings.NewReader(text), iotest.ErrReader(broken)))))
		assert.Equal(t, linkA, r.String())
		assert.ErrorIs(t, r.err, broken)
		assert.ErrorIs(t, r.err, scan.ErrIO)
	}
}

func TestReadersThatBreakTheRules(t *testing.T) {
	assert.ErrorIs(t, drain(scan.New(readerFunc(func([]byte) (int, error) { return 0, nil }))).err, io.ErrNoProgress)
	assert.ErrorIs(t, drain(scan.New(readerFunc(func([]byte) (int, error) { return -1, nil }))).err, scan.ErrIO)
	assert.ErrorIs(t, drain(scan.New(readerFunc(func(p []byte) (int, error) { return len(p) + 1, nil }))).err, scan.ErrIO)
}

func TestAnEndlessDocumentMeetsTheLimit(t *testing.T) {
	spaces := bytes.Repeat([]byte{' '}, 64<<10)
	endless := readerFunc(func(p []byte) (int, error) { return copy(p, spaces), nil })
	var read int
	assert.ErrorIs(t, drain(scan.New(counting(io.MultiReader(strings.NewReader(xrdOpen), endless), &read))).err, scan.ErrLimit)
	assert.Equal(t, 64<<20+1, read)
}

func TestAnElementSurvivesEveryMoveOfTheWindow(t *testing.T) {
	var titles strings.Builder
	for i := range 9000 {
		titles.WriteString("<Title>" + strings.Repeat("t", i%50) + "</Title>")
	}
	link := `<Link rel="a" xmlns:e="urn:e" e:a="&amp;">` + titles.String() + `</Link>`
	r := read(t, scan.Options{}, xrd(strings.Repeat(" ", 20000)+link+link))
	require.NoError(t, r.err)
	for _, e := range r.events[1:] {
		require.Equal(t, "a&", e.Link.Rel.String()+e.Link.Attr("urn:e", "a").String())
		require.Len(t, e.Link.Titles, 9000)
		for i, title := range e.Link.Titles {
			require.Equal(t, strings.Repeat("t", i%50), title.Value.String())
		}
	}
}

func TestReleaseTwiceLeavesTheNextUserAlone(t *testing.T) {
	first := scan.NewBytes([]byte("<XRD><"))
	for first.Next() {
	}
	first.Release()
	second := scan.NewBytes([]byte(xrd(aLink)))
	require.True(t, second.Next())
	first.Release()
	drain(scan.NewBytes([]byte(xrd(`<Link rel="b"/>`))))

	assert.Equal(t, linkA, drain(second).String())
	assert.False(t, first.Next())
	assert.Zero(t, first.Event().Kind)
	assert.ErrorContains(t, first.Err(), "released")

}

func TestASecondReleaseIsHarmlessHoweverLate(t *testing.T) {
	doc := []byte(xrd(aLink))
	for _, since := range []int{0, 1, 254, 255, 256, 257, 511, 1023} {
		old := scan.NewBytes(doc)
		old.Release()
		for range since {
			scan.NewBytes(doc).Release()
		}
		s := scan.NewBytes(doc)
		old.Release()
		require.Equal(t, linkA, drain(s).String(), "%d documents later", since)
	}
}

type loan struct {
	io.Reader
	returned int
}

func (*loan) BrokeOff(error) bool { return false }

func (l *loan) Return() { l.returned++ }

func TestALentReaderIsReturnedOnce(t *testing.T) {
	first, second := &loan{Reader: strings.NewReader(xrd(aLink))}, &loan{Reader: strings.NewReader(xrd(aLink))}
	s := scan.New(&lease.Reader{Loan: first})
	require.True(t, s.Next())
	assert.Zero(t, first.returned)
	s.Reset(&lease.Reader{Loan: second})
	assert.Equal(t, []int{1, 0}, []int{first.returned, second.returned})
	s.Release()
	s.Release()
	assert.Equal(t, []int{1, 1}, []int{first.returned, second.returned})
}

func TestOptionsStayWithTheirScanner(t *testing.T) {
	damaged := []byte(xrd("&"))
	strict := scan.Options{Strict: true}.NewBytes(damaged)
	strict.ResetBytes(damaged)
	require.Error(t, drain(strict).err)
	require.NoError(t, drain(scan.NewBytes(damaged)).err)
}

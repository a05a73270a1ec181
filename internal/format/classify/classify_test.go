package classify

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/cpu"
)

// check holds Mark and the portable kernel against the definition, and sees
// that neither writes outside its bitmaps.
func check(t *testing.T, src []byte) {
	t.Helper()
	used := (len(src) + 7) / 8
	stride := used + 3
	want := bytes.Repeat([]byte{0xA5}, Bitmaps*stride)
	vector, portable := bytes.Clone(want), bytes.Clone(want)
	for m := range Bitmaps {
		clear(want[m*stride:][:used])
		for i := range used * 8 {
			if i >= len(src) || markedInXML(m, src[i]) {
				want[m*stride+i/8] |= 1 << (i % 8)
			}
		}
	}
	XML.Mark(vector, stride, src)
	XML.markWords(portable, stride, src)
	require.Equal(t, want, vector, "Mark of %q", src)
	require.Equal(t, want, portable, "markWords of %q", src)
	checkJSON(t, src[:len(src)&^(Block-1)])
	checkSlashes(t, src)
}

// checkSlashes holds UnescapeSlashes against its definition. It leaves the last Block of
// src and of the output as the slack that the kernel may touch.
func checkSlashes(t *testing.T, src []byte) {
	t.Helper()
	n := len(src) - Block - 1
	if n < 0 || !CanUnescapeSlashes() {
		return
	}
	dst := bytes.Repeat([]byte{0xA5}, n+2*Block)
	written := UnescapeSlashes(&dst[0], &src[0], n)
	require.Equal(t, bytes.Repeat([]byte{0xA5}, Block), dst[n+Block:], "written too far for %q", src)
	if bytes.Count(src[:n], []byte(`\`)) != bytes.Count(src[:n+1], []byte(`\/`)) {
		require.Equal(t, -1, written, "%q", src)
		return
	}
	require.Equal(t, strings.ReplaceAll(string(src[:n]), `\`, ""), string(dst[:written]))
}

func TestSlashesAreUnescapedWhereverTheyAre(t *testing.T) {
	if !CanUnescapeSlashes() {
		t.Skip("this test needs AVX-512")
	}
	for _, escape := range []string{`\/`, `\/\/`, `\\/`, `\n`} {
		for before := range 2*Block + 2 {
			for _, after := range []int{0, 1, Block, 5 * Block} {
				text := strings.Repeat("a", before) + escape + strings.Repeat("b", after)
				checkSlashes(t, []byte(text+`"`+strings.Repeat(`\`, Block)))
			}
		}
	}
}

// checkJSON sees that MarkJSON marks all that JSON stops at, and no more than Value does.
func checkJSON(t *testing.T, src []byte) {
	t.Helper()
	stride := len(src) / 8
	got := make([]byte, Bitmaps*stride)
	MarkJSON(got, stride, src)
	for i, c := range src {
		isMarked := got[Value*stride+i/8]>>(i%8)&1 != 0
		if optional := c == '\'' || c == '<' || c == '&'; !optional && isMarked != markedInXML(Value, c) {
			require.Failf(t, "wrong mark", "for byte %d of %q", i, src)
		}
		if isEnd := got[Text*stride+i/8]>>(i%8)&1 != 0; CanUnescapeSlashes() && isEnd != (isMarked && c != '\\') {
			require.Failf(t, "wrong mark in Text", "for byte %d of %q", i, src)
		}
	}
}

func TestTheKernelsOfOlderProcessors(t *testing.T) {
	features := cpu.X86
	defer func() { cpu.X86 = features }()
	for _, feature := range []*bool{&cpu.X86.HasAVX512BW, &cpu.X86.HasAVX2} {
		*feature = false
		TestKernelsAgreeOnEveryByteInEveryLane(t)
		check(t, noise(make([]byte, 100*Block)))
	}
}

func noise(b []byte) []byte {
	r := rand.New(rand.NewPCG(1, 2))
	for i := range b {
		b[i] = byte(r.UintN(160))
	}
	return b
}

func TestKernelsAgreeAtEveryLengthAndAlignment(t *testing.T) {
	data := noise(make([]byte, 6*Block))
	for offset := range Block {
		for n := range 4*Block + 2 {
			check(t, data[offset:offset+n])
		}
	}
}

func TestKernelsAgreeOnEveryByteInEveryLane(t *testing.T) {
	for c := range 256 {
		for lane := range Block {
			src := bytes.Repeat([]byte{'a'}, Block)
			src[lane] = byte(c)
			check(t, src)
		}
	}
}

func FuzzKernels(f *testing.F) {
	f.Add(noise(make([]byte, 200)))
	f.Fuzz(check)
}

func BenchmarkKernels(b *testing.B) {
	src, dst := noise(make([]byte, 640)), make([]byte, Bitmaps*80)
	for name, mark := range map[string]func([]byte, int, []byte){"best": XML.Mark, "portable": XML.markWords} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(src)))
			for b.Loop() {
				mark(dst, 80, src)
			}
		})
	}
}

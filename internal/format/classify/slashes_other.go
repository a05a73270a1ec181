//go:build !amd64 || purego

package classify

// CanUnescapeSlashes reports false: only AVX-512 has the instruction that makes a kernel pay.
func CanUnescapeSlashes() bool { return false }

// UnescapeSlashes must not be called in this build.
func UnescapeSlashes(_, _ *byte, _ int) (written int) { panic("classify: no kernel for slashes") }

package status

import "context"

type fallbackKey struct{}

// AsFallback marks the requests of a context as a second way to an answer that the
// host has already given. If a transport declines one, the first answer stands.
func AsFallback(ctx context.Context) context.Context {
	return context.WithValue(ctx, fallbackKey{}, true)
}

// IsFallback reports whether a request's context is marked by [AsFallback].
func IsFallback(ctx context.Context) bool { return ctx.Value(fallbackKey{}) != nil }

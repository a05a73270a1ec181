package status

import "context"

type pacedKey struct{}

// AsPaced marks the context of a lookup that takes turns with others, as in a crawl.
// Such a lookup must not wait for another's request, which may be waiting for its turn to end.
func AsPaced(ctx context.Context) context.Context { return context.WithValue(ctx, pacedKey{}, true) }

// IsPaced reports whether the context is from [AsPaced].
func IsPaced(ctx context.Context) bool { return ctx.Value(pacedKey{}) != nil }

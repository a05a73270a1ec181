package target

import "context"

// A Client is a *discover.Client, which this package cannot import. R is its result.
type Client[R any] interface {
	WebFinger(ctx context.Context, resource string, rels ...string) (R, error)
	Yadis(ctx context.Context, url string) (R, error)
	HostMeta(ctx context.Context, host string) (R, error)
}

// LookUp runs the lookup that suits the form of a target, as a crawl does by default. The
// relations are for WebFinger.
func LookUp[R any](ctx context.Context, c Client[R], typed string, rels ...string) (R, error) {
	switch kind, _ := Classify(typed); kind {
	case Account:
		return c.WebFinger(ctx, typed, rels...)
	case URL: // Yadis also finds a descriptor at that very URL
		return c.Yadis(ctx, typed)
	}
	return c.HostMeta(ctx, typed)
}

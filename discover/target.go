package discover

import (
	"errors"
	"fmt"

	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/network/target"
)

// ErrBadTarget is wrapped by the error for a target that is not a host, an account or a URL.
var ErrBadTarget = errors.New("not a host, an account or a URL")

func parseTarget(typed string) (target.Location, error) {
	t, err := target.Parse(typed)
	return t, badTarget(typed, err)
}

func parseResource(typed string) (target.Resource, error) {
	r, err := target.ParseResource(typed)
	return r, badTarget(typed, err)
}

func badTarget(typed string, why error) error {
	if why == nil {
		return nil
	}
	err := fmt.Errorf("%q is %w", quote.Short(typed), ErrBadTarget)
	if errors.Is(why, target.ErrNoHost) {
		err = fmt.Errorf("%w: %w", err, why)
	}
	return &Error{Outcome: Failed, Reason: ReasonInput, Err: err}
}

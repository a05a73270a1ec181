package conns

import (
	"fmt"
	"net/http"
	"reflect"
)

// A Wrapper is a user's middleware around the sending of requests.
type Wrapper = func(http.RoundTripper) http.RoundTripper

// WrapperOf returns the function that discover.Options.Wrap holds, or nil if it holds none.
func WrapperOf(option any) (Wrapper, error) {
	if option == nil {
		return nil, nil
	}
	var wrap Wrapper
	if !reflect.TypeOf(option).AssignableTo(reflect.TypeOf(wrap)) {
		return nil, fmt.Errorf("the option Wrap must be a %T, not a %T", wrap, option)
	}
	reflect.ValueOf(&wrap).Elem().Set(reflect.ValueOf(option)) // unlike a type assertion, this takes a named type too
	return wrap, nil
}

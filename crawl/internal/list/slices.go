package list

import "slices"

// each returns what f makes of each item.
func each[T, U any](all []T, f func(T) U) []U {
	made := make([]U, len(all))
	for i, one := range all {
		made[i] = f(one)
	}
	return made
}

// first returns the first item that is wanted, or the zero value.
func first[T any](all []T, is func(T) bool) (found T) {
	if at := slices.IndexFunc(all, is); at >= 0 {
		return all[at]
	}
	return found
}

func count[T any](all []T, is func(T) bool) (n int) {
	for _, one := range all {
		if is(one) {
			n++
		}
	}
	return n
}

package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/command/cli"
)

// explainUnknown replaces the error of a mistyped command by one line that says
// what may have been meant. It returns any other error as it is.
func explainUnknown(root *cobra.Command, args []string, err error) error {
	_, rest, notFound := root.Find(args)
	i := slices.IndexFunc(rest, func(arg string) bool { return arg != "" && !strings.HasPrefix(arg, "-") })
	if notFound == nil || i < 0 {
		return err
	}
	typed := withoutLogin(rest[i]) // it may be the value of a --proxy that stands before a mistyped command
	root.SuggestionsMinimumDistance = 2
	meant := slices.Sorted(slices.Values(root.SuggestionsFor(typed)))
	switch {
	case slices.Contains(cli.ProtocolNames(), typed):
		meant = []string{"discover " + typed}
	case likeURL.MatchString(typed):
		meant = []string{"discover url"}
	case likeAccount.MatchString(typed):
		meant = []string{"discover webfinger"}
	case typed == "version":
		meant = []string{"--version"}
	}
	if len(meant) == 0 {
		return fmt.Errorf("unknown command %q; see xrdscan --help", typed)
	}
	for i, name := range meant {
		meant[i] = strconv.Quote(name)
	}
	return fmt.Errorf("unknown command %q; did you mean %s?", typed, strings.Join(meant, " or "))
}

package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// explainUnknown replaces the error of a mistyped command by one line that says
// what may have been meant. It returns any other error as it is.
func explainUnknown(root *cobra.Command, args []string, err error) error {
	_, rest, notFound := root.Find(args)
	i := slices.IndexFunc(rest, func(arg string) bool { return arg != "" && !strings.HasPrefix(arg, "-") })
	if notFound == nil || i < 0 {
		return err
	}
	typed := rest[i]
	root.SuggestionsMinimumDistance = 2
	meant := slices.Sorted(slices.Values(root.SuggestionsFor(typed)))
	switch {
	case slices.Contains(protocolNames(), typed):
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

// completeWith makes the shell offer the values for a flag, and no file names.
func completeWith(cmd *cobra.Command, flag string, values ...string) {
	complete := cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)
	if err := cmd.RegisterFlagCompletionFunc(flag, complete); err != nil {
		panic(err) // a flag's name is misspelt
	}
}

// completeNoFiles makes the shell offer nothing for those of the flags that cmd has.
func completeNoFiles(cmd *cobra.Command, flags ...string) {
	for _, flag := range flags {
		if cmd.Flag(flag) != nil {
			completeWith(cmd, flag)
		}
	}
}

// What the shell offers for the filters.
var (
	commonRels = []string{
		"self", "lrdd", "describedby", "restconf",
		"urn:xmpp:alt-connections:websocket", "urn:xmpp:alt-connections:xbosh",
		"http://webfinger.net/rel/avatar", "http://webfinger.net/rel/profile-page",
		"http://openid.net/specs/connect/1.0/issuer", "http://ostatus.org/schema/1.0/subscribe",
	}
	commonMediaTypes = []string{
		"application/activity+json", "application/jrd+json", "application/xrd+xml", "application/atom+xml", "text/html",
	}
	commonServiceTypes = []string{"http://specs.openid.net/auth/2.0/server", "http://specs.openid.net/auth/2.0/signon"}
)

package cli

import (
	"strings"

	"github.com/spf13/cobra"
)

// CompleteWith makes the shell offer the values for a flag, and no file names.
func CompleteWith(cmd *cobra.Command, flag string, values ...string) {
	complete := cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)
	if err := cmd.RegisterFlagCompletionFunc(flag, complete); err != nil {
		panic(err) // a flag's name is misspelt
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

// CompleteProtocols is the shell's completion of a protocol's name.
func CompleteProtocols(_ *cobra.Command, _ []string, typed string) (all []string, _ cobra.ShellCompDirective) {
	for _, p := range protocols {
		if strings.HasPrefix(p.Name, typed) {
			all = append(all, cobra.CompletionWithDesc(p.Name, p.summary))
		}
	}
	return all, cobra.ShellCompDirectiveNoFileComp
}

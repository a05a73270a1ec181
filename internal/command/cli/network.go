package cli

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/network/conns"
)

// Network holds those flags of a lookup that are not bound to [discover.Options] directly.
type Network struct {
	Verbose bool
	proxy   *string // nil if the flag is not given
}

// Flags adds the flags that every lookup has to a command.
func (n *Network) Flags(cmd *cobra.Command, o *discover.Options) {
	flags := cmd.Flags()
	flags.BoolVar(&o.AllowPrivate, "allow-private", false, "permit loopback, private and link-local addresses")
	flags.BoolVar(&o.AllowHTTP, "allow-http", false, "permit http URLs, and try HTTP where there is no TLS")
	flags.StringVar(&o.UserAgent, "user-agent", "", "the User-Agent `text`; say who you are")
	flags.DurationVar(&o.Timeout, "timeout", 0, "the longest that one lookup may take (default 20s)")
	flags.BoolVar(&n.Verbose, "verbose", false, "log each request and each wait on standard error")
	// The value is checked later, since the parser of flags would quote it, with its password.
	flags.Func("proxy", "connect through the http, https or socks5 proxy at this `URL` or host:port", func(value string) error {
		n.proxy = &value
		return nil
	})
	for _, name := range []string{"user-agent", "timeout", "proxy"} {
		CompleteWith(cmd, name)
	}
}

var errProxyURL = errors.New("--proxy must be host:port, or a URL such as http://user:password@proxy.example.com:3128, " +
	"with the scheme http, https or socks5 and no path; percent-encode special characters in the login")

// Proxy returns the URL of --proxy, or nil. Its error never repeats the value. If only the
// environment names a proxy, it says that this is not used.
func (n *Network) Proxy(say func(about, message string)) (*url.URL, error) {
	if n.proxy == nil {
		for _, name := range []string{"HTTPS_PROXY", "https_proxy", "ALL_PROXY", "all_proxy"} {
			if os.Getenv(name) != "" {
				say("", fmt.Sprintf(`connecting directly, although %s is set; to use it, add --proxy "$%[1]s"`, name))
				break
			}
		}
		return nil, nil
	}
	// An unescaped "/", "?" or "#" in a password would make the login pass for the host.
	u, err := url.Parse(*n.proxy)
	if !strings.Contains(*n.proxy, "://") { // as curl takes it
		u, err = url.Parse("http://" + *n.proxy)
	}
	if err != nil || u.Path != "" && u.Path != "/" || strings.ContainsAny(*n.proxy, "?#") {
		return nil, errProxyURL
	}
	if !conns.IsProxyURL(u) {
		return nil, errProxyURL
	}
	return u, nil
}

// Logger returns the logger of --verbose, or nil without that flag. It writes a line for each record,
// in which any value with a control character is quoted and escaped.
func (n *Network) Logger(w io.Writer) *slog.Logger {
	if !n.Verbose {
		return nil
	}
	withoutLevel := func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.LevelKey {
			return slog.Attr{}
		}
		return a
	}
	return slog.New(slog.NewTextHandler(w, &slog.HandlerOptions{ReplaceAttr: withoutLevel}))
}

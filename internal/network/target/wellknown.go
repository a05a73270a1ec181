package target

import (
	"net/url"
	"path"
	"strings"
)

// The well-known paths at which a host is asked (RFC 8615).
const (
	HostMetaPath  = "/.well-known/host-meta"
	WebFingerPath = "/.well-known/webfinger"
	NodeInfoPath  = "/.well-known/nodeinfo"
)

// IsWebFinger reports whether a URL is that of a WebFinger endpoint, at the root or below it.
func IsWebFinger(u *url.URL) bool { return strings.HasSuffix(path.Clean(u.Path), WebFingerPath) }

// IsWeb reports whether a URL is an absolute http or https URL with a host.
func IsWeb(u *url.URL) bool { return u.Host != "" && (u.Scheme == "https" || u.Scheme == "http") }

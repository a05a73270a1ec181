// Package doctor tells a server's owner why others cannot find an account, a host or a
// Yadis URL. It fetches as a strict client does, which repairs nothing, and reports each
// check as a [Result].
//
// There is a file for each kind of target: account.go, host.go and yadis.go. What holds
// for any document is in fetch.go, response.go and document.go.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/xrdscan/xrdscan/discover"
	"github.com/xrdscan/xrdscan/internal/format/quote"
	"github.com/xrdscan/xrdscan/internal/network/target"
	"github.com/xrdscan/xrdscan/model"
)

// Level is how a check has ended.
type Level string

// The levels.
const (
	OK      Level = "ok"
	Warning Level = "warning" // most clients cope, or the check could not be made
	Error   Level = "error"   // clients fail, or are told something false
)

// A Result is the outcome of one check. Its texts hold what servers have sent, unescaped.
type Result struct {
	Check   string `json:"check"`
	Level   Level  `json:"level"`
	Message string `json:"message"` // with the evidence
	URL     string `json:"url"`     // of the response that is judged
	Source  string `json:"source"`  // of the rule
	Fix     string `json:"fix"`     // "" at the level OK
}

// Examine runs the checks that suit a target, and reports each result as it has it. An
// error means that it could not try, or not finish, for a reason on our side.
func Examine(ctx context.Context, o discover.Options, typed string, report func(Result)) error {
	resource, err := target.ParseResource(typed)
	if errors.Is(err, target.ErrNoHost) {
		return fmt.Errorf("%q is %w: %w", quote.Short(typed), discover.ErrBadTarget, err)
	} else if err != nil {
		return fmt.Errorf("%q is %w", quote.Short(typed), discover.ErrBadTarget)
	}
	e := &exam{ctx: ctx, options: o, report: report, reported: map[Result]bool{}, certChecked: map[string]bool{}, visited: map[string]bool{}}
	e.fetcher = newFetcher(o)
	defer e.fetcher.client.CloseIdleConnections()

	kind, _ := target.Classify(typed)
	location, _ := target.Parse(typed) // which keeps the scheme
	if account, ok := accountIn(resource); ok {
		kind, resource = target.Account, account
	}
	switch {
	case kind == target.Account:
		e.account(resource)
	case kind == target.Host, isHostDocument(location.Path):
		e.host(location)
	default:
		e.yadis(location)
	}
	return e.err
}

// accountIn returns the account that the URL of a profile or of a WebFinger query is about.
func accountIn(r target.Resource) (target.Resource, bool) {
	if r.Host.Path != target.WebFingerPath {
		return r.Profile()
	}
	asked, err := target.ParseResource(r.Host.Query().Get("resource"))
	asked.Host = r.Host
	return asked, err == nil
}

// An exam is one run of the checks.
type exam struct {
	ctx     context.Context //nolint:containedctx // An exam lasts for one call.
	options discover.Options
	fetcher *fetcher
	report  func(Result)

	reported    map[Result]bool
	certChecked map[string]bool // the hosts whose certificate has been reported
	visited     map[string]bool // the URLs of other services that have been tried
	begun       bool            // the first request, which is for the target itself, has been made
	err         error           // why the exam cannot go on
}

// A rule is the name of a check, the specification that it cites, and the advice for when it
// fails.
type rule struct{ check, source, fix string }

// withFix returns the rule with a fix that suits the case.
func (r rule) withFix(format string, args ...any) rule {
	r.fix = fmt.Sprintf(format, args...)
	return r
}

// note reports a result, unless it has been reported or the exam has ended. It shortens the
// arguments that are text.
func (e *exam) note(level Level, r rule, u *url.URL, format string, args ...any) {
	for i, arg := range args {
		switch text := arg.(type) {
		case string:
			args[i] = quote.Short(text)
		case model.Text:
			args[i] = quote.Short(text)
		case *url.URL:
			args[i] = quote.Short(text.Redacted())
		}
	}
	result := Result{Check: r.check, Level: level, Message: fmt.Sprintf(format, args...), URL: u.Redacted(), Source: r.source}
	if level != OK {
		result.Fix = r.fix
	}
	if e.err == nil && !e.reported[result] {
		e.reported[result] = true
		e.report(result)
	}
}

// errorIf returns Error if the condition holds, or else Warning.
func errorIf(fatal bool) Level {
	if fatal {
		return Error
	}
	return Warning
}

func isHostDocument(path string) bool {
	return strings.TrimSuffix(path, ".json") == target.HostMetaPath || path == target.NodeInfoPath || path == target.WebFingerPath
}

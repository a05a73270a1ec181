// Command xrdscan reads, selects from, discovers, converts, checks and signs XRD,
// XRDS and JRD documents. Run "xrdscan --help", or see docs/command.md.
package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/spf13/cobra"
)

// Exit statuses, as in grep.
const (
	exitDone     = 0
	exitNegative = 1 // nothing found, not valid, not verified
	exitError    = 2
)

// version is that of the source, for builds that have no module version.
const version = "0.1.0"

// outputBuffer is how many bytes may wait for standard output.
const outputBuffer = 64 << 10

// app is one run of the command.
type app struct {
	stdin      io.Reader
	stderr     io.Writer
	stdoutFile *os.File // the file that stdout writes to, or nil
	toTerminal bool     // stdout is a terminal, where its lines would mix with the progress line

	mu     sync.Mutex // guards stdout and status
	stdout *bufio.Writer
	status int

	// errMu guards stderr and progress, and is taken after mu. It is a lock of its own so that
	// an output that is not being read does not hold up the lookups that log.
	errMu    sync.Mutex
	progress bool // standard error shows a progress line
}

func main() {
	os.Exit(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: bufio.NewWriterSize(stdout, outputBuffer), stderr: stderr}
	a.stdoutFile, _ = stdout.(*os.File)
	a.toTerminal = isTerminal(stdout)
	root := &cobra.Command{
		Use:   "xrdscan",
		Short: "Read, discover, convert, check and sign XRD, XRDS and JRD documents",
		Long: `xrdscan works with the small documents in which a host says what it offers:
host-meta, WebFinger, LRDD and Yadis. Most commands print JSON Lines.

Exit status: 0 done; 1 nothing found, not valid or not verified; 2 error.`,
		Version:            buildVersion(),
		SilenceUsage:       true,
		SilenceErrors:      true,
		DisableSuggestions: true, // explainUnknown makes its own
		RunE: func(*cobra.Command, []string) error {
			return errors.New("name a command; see xrdscan --help")
		},
	}
	for _, cmd := range []*cobra.Command{
		a.eventsCommand(), a.selectCommand(), a.discoverCommand(), a.doctorCommand(), a.convertCommand(),
		a.checkCommand(),
		a.signCommand(), a.verifyCommand(), a.warcCommand(), a.crawlCommand(), a.reportCommand(),
	} {
		root.AddCommand(cmd)
		root.Example += firstExample(cmd)
	}
	root.Example = strings.TrimSuffix(root.Example, "\n")
	root.SetArgs(append([]string{}, args...))
	root.SetOut(a.stdout)
	root.SetErr(stderr)
	addHelp(root)

	err := root.ExecuteContext(ctx)
	if err != nil {
		err = explainUnknown(root, args, err)
	}
	if err := errors.Join(err, a.flush()); err != nil {
		a.fail(exitError, "", err)
	}
	return a.status
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return version
}

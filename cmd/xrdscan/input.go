package main

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/scan"
)

// An input is a file to read.
type input struct {
	name    string
	several bool // the command may read other files too, so its output names this one
	io.Reader
}

// mark adds the input's name to the next lines of out, if the command may read several files.
func (in input) mark(out *lines) {
	if in.several {
		out.setOrigin("file", in.name)
	}
}

// eachInput calls read for each file, each file under each directory, or standard
// input. If a file cannot be opened, its reader fails.
func (a *app) eachInput(paths []string, read func(input)) {
	read = decompressing(read)
	if len(paths) == 0 {
		paths = []string{"-"}
	}
	for _, root := range paths {
		if info, err := os.Stat(root); err != nil || !info.IsDir() || root == "-" {
			a.withInput(root, len(paths) > 1, read)
			continue
		}
		// The separator at the end makes WalkDir follow a root that is a symbolic link.
		_ = filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
			if err != nil {
				read(input{path, true, cli.Failing{Err: err}})
			} else if entry.IsDir() && slices.Contains([]string{".git", ".hg", ".svn"}, entry.Name()) {
				return fs.SkipDir
			} else if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() {
				a.withInput(path, true, read)
			}
			return nil
		})
	}
}

// withInput calls read for a file, or for standard input, without decompressing it.
func (a *app) withInput(path string, several bool, read func(input)) {
	if path == "-" {
		read(input{"(standard input)", several, a.stdin})
		return
	}
	file, err := os.Open(path)
	if err != nil {
		read(input{path, several, cli.Failing{Err: explainOpen(path, err)}})
		return
	}
	defer file.Close()
	read(input{path, several, file})
}

// withOneInput calls read for the file that args names, or else for standard input.
func (a *app) withOneInput(args []string, read func(input)) {
	a.withInput(append(args, "-")[0], false, decompressing(read))
}

var (
	likeURL     = regexp.MustCompile(`^(?i:https?://)|^[^/.:]+([.:][^/.:]+)+/\.well-known/`)
	likeAccount = regexp.MustCompile(`^(?i:acct:)|^[@!]?[^/@]+@[^/@]+\.[^/@]+$`)
)

// explainOpen points to discover, if a file that cannot be opened is named like
// something on the web.
func explainOpen(path string, err error) error {
	var advice string
	switch {
	case errors.Is(err, fs.ErrPermission):
		return err
	case likeURL.MatchString(path):
		advice = `to fetch a URL, use "xrdscan discover url URL"`
	case likeAccount.MatchString(path):
		advice = `to look up an account, use "xrdscan discover webfinger ACCOUNT"`
	default:
		return err
	}
	return &fs.PathError{Op: "open", Path: path, Err: errors.New("no such file; " + advice)}
}

// readAll reads a whole document. It stops one byte past the scanner's limit, so that the
// scanner reports a document that is too large.
func readAll(in input) ([]byte, error) { return io.ReadAll(io.LimitReader(in, 64<<20+1)) }

// flushing is a reader that prints the pending output before each read, since a read may block.
type flushing struct {
	io.Reader
	app *app
	out *lines
}

func (f flushing) Read(p []byte) (int, error) {
	f.app.print(f.out)
	_ = f.app.flush() // the final flush reports an error
	return f.Reader.Read(p)
}

func scanFlags(cmd *cobra.Command, o *scan.Options) {
	cmd.Flags().BoolVar(&o.Strict, "strict", false, "refuse damage instead of repairing it")
	charsetFlag(cmd, &o.Charset)
}

func charsetFlag(cmd *cobra.Command, label *string) {
	cmd.Flags().StringVar(label, "charset", "", "the `encoding` that HTTP gave for the input")
	cli.CompleteWith(cmd, "charset", "utf-8", "utf-16le", "utf-16be", "iso-8859-1", "windows-1252")
}

// decompressing wraps read so that it gets the content of an input that is compressed.
func decompressing(read func(input)) func(input) {
	return func(in input) {
		in.Reader = cli.Decompressed(in.name, in.Reader)
		read(in)
	}
}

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

	"github.com/xrdscan/xrdscan/scan"
)

// An input is a file to read.
type input struct {
	name    string
	several bool // there may be others, so output says which it is about
	io.Reader
}

// mark makes out's next lines name the input, if there may be others.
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
		// With the separator, a link to a directory is followed.
		_ = filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
			if err != nil {
				read(input{path, true, failing{err}})
			} else if entry.IsDir() && slices.Contains([]string{".git", ".hg", ".svn"}, entry.Name()) {
				return fs.SkipDir
			} else if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() {
				a.withInput(path, true, read)
			}
			return nil
		})
	}
}

// withInput calls read for a file as it is stored, or for standard input.
func (a *app) withInput(path string, several bool, read func(input)) {
	if path == "-" {
		read(input{"(standard input)", several, a.stdin})
		return
	}
	file, err := os.Open(path)
	if err != nil {
		read(input{path, several, failing{explainOpen(path, err)}})
		return
	}
	defer file.Close()
	read(input{path, several, file})
}

// withOneInput is for the commands that take at most one file.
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

// readAll reads a whole document, up to the scanner's limit and one byte.
func readAll(in input) ([]byte, error) { return io.ReadAll(io.LimitReader(in, 64<<20+1)) }

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// flushing prints what is waiting before each read, which may block.
type flushing struct {
	io.Reader
	app *app
	out *lines
}

func (f flushing) Read(p []byte) (int, error) {
	f.app.print(f.out)
	_ = f.app.flush() // an error comes again at the end
	return f.Reader.Read(p)
}

func scanFlags(cmd *cobra.Command, o *scan.Options) {
	cmd.Flags().BoolVar(&o.Strict, "strict", false, "refuse damage instead of repairing it")
	charsetFlag(cmd, &o.Charset)
}

func charsetFlag(cmd *cobra.Command, label *string) {
	cmd.Flags().StringVar(label, "charset", "", "the `encoding` that HTTP gave for the input")
	completeWith(cmd, "charset", "utf-8", "utf-16le", "utf-16be", "iso-8859-1", "windows-1252")
}

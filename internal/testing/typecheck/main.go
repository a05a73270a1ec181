// Command typecheck checks that packages would build for other systems.
//
//	go run ./internal/testing/typecheck windows/amd64 js/wasm
//
// It checks the types of the module in the current directory, with the files and
// the sizes of each system. That takes a small part of the time of a build, which
// would compile the standard library and every dependency again.
package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	log.SetFlags(0)
	for _, target := range os.Args[1:] {
		if err := check(".", target); err != nil {
			log.Fatalf("%s: %v", target, err)
		}
		fmt.Println("ok", target)
	}
}

// listed is a package as "go list" describes it.
type listed struct {
	ImportPath, Dir string
	GoFiles         []string
	ImportMap       map[string]string // for the packages that the standard library vendors
	Standard        bool
}

// list returns the packages under dir and all that they import, each after its imports.
func list(dir, goos, goarch string) (all []listed, err error) {
	cmd := exec.CommandContext(context.Background(), "go", "list", "-deps", "-json", "./...")
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w\n%s", err, &stderr)
	}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listed
		if err := decoder.Decode(&p); err != nil {
			return nil, err
		}
		all = append(all, p)
	}
	return all, nil
}

type importer func(path string) (*types.Package, error)

func (f importer) Import(path string) (*types.Package, error) { return f(path) }

// check returns the errors of the first package that has any.
func check(dir, target string) error {
	goos, goarch, _ := strings.Cut(target, "/")
	packages, err := list(dir, goos, goarch)
	if err != nil {
		return err
	}
	positions, checked := token.NewFileSet(), map[string]*types.Package{"unsafe": types.Unsafe}
	for _, p := range packages {
		if checked[p.ImportPath] != nil {
			continue
		}
		var files []*ast.File
		for _, name := range p.GoFiles {
			file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
			if err != nil {
				return err
			}
			files = append(files, file)
		}
		var faults []error
		config := types.Config{
			Sizes:            types.SizesFor("gc", goarch),
			IgnoreFuncBodies: p.Standard,
			Error:            func(err error) { faults = append(faults, err) },
			Importer: importer(func(path string) (*types.Package, error) {
				return checked[cmp.Or(p.ImportMap[path], path)], nil
			}),
		}
		checked[p.ImportPath], _ = config.Check(p.ImportPath, positions, files, nil) // Error has had it
		if len(faults) > 0 {
			return errors.Join(faults...)
		}
	}
	return nil
}

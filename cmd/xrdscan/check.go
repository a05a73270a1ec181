package main

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/lint"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/internal/format/charset"
	"github.com/xrdscan/xrdscan/model"
)

var profiles = []string{string(model.ProfileHostMeta), string(model.ProfileWebFinger)}

func (a *app) checkCommand() *cobra.Command {
	var profile, label string
	cmd := &cobra.Command{
		Use:   "check [FILE|DIRECTORY]...",
		Short: "Hold documents against their specifications",
		Long: `Print what is wrong with each document, with its line and the section of the
specification. Exit with 1 if a document is damaged or breaks a MUST.`,
		Example: examples("xrdscan check --profile host-meta host-meta.xml"),
		RunE: func(_ *cobra.Command, paths []string) error {
			if profile != "" && !slices.Contains(profiles, profile) {
				return errors.New("--profile must be host-meta or webfinger")
			}
			a.eachInput(paths, func(in input) { a.check(in, label, model.Profile(profile)) })
			return nil
		},
	}
	cmd.Flags().StringVar(&profile, "profile", "", "also apply the `rules` of host-meta or webfinger")
	cli.CompleteWith(cmd, "profile", profiles...)
	charsetFlag(cmd, &label)
	return cmd
}

func (a *app) check(in input, label string, profile model.Profile) {
	text, err := readAll(in)
	if err != nil {
		a.fail(exitError, in.name, err)
		return
	}
	doc, findings, err := lint.Document(text, label, profile)
	if err != nil {
		a.fail(exitError, in.name, err)
	}
	if len(findings) == 0 {
		a.print(&lines{text: fmt.Appendf(nil, "%s: ok\n", terminal.Printable(in.name))})
		return
	}
	a.printFindings(in.name, findings, bytes.Split(asScanned(text, label, doc), []byte("\n")))
}

// asScanned returns the source of doc in UTF-8, which is the text that doc's positions refer to.
func asScanned(source []byte, label string, doc *model.Document) []byte {
	isJRD := doc != nil && len(doc.Descriptors) > 0 && doc.Descriptors[0].Dialect == model.DialectJRD
	if isJRD && charset.OutranksLabel(source) {
		label = "utf-8" // ToUTF8 does not look for JSON after junk
	}
	if text, err := charset.ToUTF8(source, label); err == nil {
		return text
	}
	return source
}

func (a *app) printFindings(name string, findings []model.Finding, source [][]byte) {
	var out lines
	for _, f := range findings {
		line, column := int(f.Pos.Line), int(f.Pos.Column)
		heading := fmt.Sprintf("%s:%d:%d: %s: %s (%s)", name, line, column, f.Severity, f.Message, f.Section)
		out.text = fmt.Appendln(out.text, terminal.Printable(heading))
		if 1 <= line && line <= len(source) {
			out.text = append(out.text, excerpt(source[line-1], column-1)...)
		}
		a.print(&out)
		if f.Severity == model.SeverityError {
			a.exit(exitNegative)
		}
	}
}

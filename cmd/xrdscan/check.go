package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/charset"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

func (a *app) checkCommand() *cobra.Command {
	var profile, label string
	cmd := &cobra.Command{
		Use:   "check [FILE|DIRECTORY]...",
		Short: "Hold documents against their specifications",
		Long: `Print what is wrong with each document, with its line and the section of the
specification. Exit with 1 if a document is damaged or breaks a MUST.`,
		Example: examples("xrdscan check --profile host-meta host-meta.xml"),
		RunE: func(_ *cobra.Command, paths []string) error {
			if !slices.Contains([]model.Profile{"", model.ProfileHostMeta, model.ProfileWebFinger}, model.Profile(profile)) {
				return errors.New("--profile must be host-meta or webfinger")
			}
			a.eachInput(paths, func(in input) { a.check(in, label, model.Profile(profile)) })
			return nil
		},
	}
	cmd.Flags().StringVar(&profile, "profile", "", "also apply the `rules` of host-meta or webfinger")
	completeWith(cmd, "profile", string(model.ProfileHostMeta), string(model.ProfileWebFinger))
	charsetFlag(cmd, &label)
	return cmd
}

func (a *app) check(in input, label string, profile model.Profile) {
	text, err := readAll(in)
	if err != nil {
		a.fail(exitError, in.name, err)
		return
	}
	var findings []model.Finding
	note := func(e *scan.Error, section string) {
		at := model.Position{Line: int32(e.Line), Column: int32(e.Column)}
		findings = append(findings, model.Finding{Severity: model.SeverityError, Pos: at, Section: section, Message: e.Message})
	}
	s := scan.Options{Charset: label, OnRepair: func(e *scan.Error) { note(e, "repaired: "+e.Warning.String()) }}.NewBytes(text)
	defer s.Release()
	var doc model.Document
	if e, failed := errors.AsType[*scan.Error](s.Decode(&doc)); !failed {
		findings = append(findings, model.Validate(&doc, profile)...)
	} else if note(e, string(e.Class)); e.Class == scan.ErrLimit || e.Class == scan.ErrUnsupported {
		a.fail(exitError, in.name, e) // which is no verdict
	}
	slices.SortStableFunc(findings, func(a, b model.Finding) int {
		return cmp.Or(cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column))
	})

	if decoded, err := charset.ToUTF8(text, label); err == nil {
		text = decoded
	}
	source := bytes.Split(text, []byte("\n"))
	var out lines
	for _, f := range findings {
		heading := fmt.Sprintf("%s:%d:%d: %s: %s (%s)", in.name, f.Pos.Line, f.Pos.Column, f.Severity, f.Message, f.Section)
		if out.text = fmt.Appendln(out.text, printable(heading)); f.Pos.Line >= 1 && int(f.Pos.Line) <= len(source) {
			out.text = append(out.text, excerpt(source[f.Pos.Line-1], int(f.Pos.Column)-1)...)
		}
		if a.print(&out); f.Severity == model.SeverityError {
			a.exit(exitNegative)
		}
	}
	if len(findings) == 0 {
		a.print(&lines{text: fmt.Appendf(nil, "%s: ok\n", printable(in.name))})
	}
}

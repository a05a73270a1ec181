package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/xrdscan/xrdscan/internal/command/cli"
	"github.com/xrdscan/xrdscan/internal/command/terminal"
	"github.com/xrdscan/xrdscan/model"
	"github.com/xrdscan/xrdscan/scan"
)

var formats = map[string]model.Format{"jrd": model.FormatJRD, "xrd": model.FormatXRD, "xrds": model.FormatSequence}

// maxJunk is how much of what follows a document is searched for lost parts of it.
const maxJunk = 64 << 20

func (a *app) convertCommand() *cobra.Command {
	var (
		options       scan.Options
		to            string
		und, lossless bool
	)
	cmd := &cobra.Command{
		Use:   "convert --to jrd|xrd|xrds [FILE]",
		Short: "Write a document in another format",
		Long: `Write a document as JRD, as XRD 1.0, or as XRDS: Yadis for a Yadis document, or
else a sequence of XRD 1.0 descriptors. What the format has no room for, and
each repair that changes or drops a value, is listed on standard error.`,
		Example: examples(
			"xrdscan convert --to jrd host-meta.xml > host-meta.json",
			"xrdscan convert --to xrd --lossless account.json"),
		Args: cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			format := formats[to]
			if format == 0 {
				return errors.New("--to must be jrd, xrd or xrds")
			}
			if und && format == model.FormatJRD {
				format = model.FormatWebFinger
			}
			a.withOneInput(args, func(in input) {
				if err := a.convert(in, options, format, lossless); err != nil {
					a.fail(exitError, in.name, err)
				}
			})
			return nil
		},
	}
	cmd.Flags().StringVar(&to, "to", "", "the `format` to write: jrd, xrd or xrds")
	cli.CompleteWith(cmd, "to", "jrd", "xrd", "xrds")
	cmd.Flags().BoolVar(&und, "und", false, `write WebFinger's JRD: "und" for "default" titles, and always "links"`)
	cmd.Flags().BoolVar(&lossless, "lossless", false, "fail instead of changing or leaving out anything")
	scanFlags(cmd, &options)
	return cmd
}

func (a *app) convert(in input, options scan.Options, format model.Format, lossless bool) error {
	var (
		source   bytes.Buffer
		repaired repairs
	)
	options.OnRepair = repaired.note
	recorded := io.TeeReader(in, &source)
	s := options.New(recorded)
	defer s.Release()
	var doc model.Document
	if err := s.Decode(&doc); err != nil {
		return err
	}
	if s.Warnings() != 0 {
		a.say(in.name, "repaired: "+s.Warnings().String())
	}
	if lossless && s.Warnings()&scan.WarnJunkAfterRoot != 0 { // the scanner has read only the start of the junk
		if _, err := io.Copy(io.Discard, io.LimitReader(recorded, maxJunk)); err != nil {
			return err
		}
	}
	repaired.noteUnread(source.Bytes(), options.Charset, &doc)
	isYadis := func(d model.Descriptor) bool { return d.Dialect == model.DialectYadis }
	if format == model.FormatSequence && slices.ContainsFunc(doc.Descriptors, isYadis) {
		format = model.FormatYadis
	}
	text, losses, err := doc.Append(nil, format)
	if err != nil {
		return err
	}
	for _, loss := range slices.Concat(repaired.losses, losses) {
		a.say(fmt.Sprintf("%s:%d", in.name, loss.Pos.Line), loss.Message)
	}
	if lossless && len(losses) > 0 {
		return errors.New("the format cannot hold all of the document")
	}
	if lossless && len(repaired.losses) > 0 {
		return errors.New("the document cannot be repaired without a loss")
	}
	spell := terminal.XMLEscape
	if text[0] == '{' {
		spell = terminal.JSONEscape
	}
	a.print(&lines{text: terminal.EscapeControls(text, 0, spell)})
	return nil
}

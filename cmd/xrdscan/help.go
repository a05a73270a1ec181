package main

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
)

// lineColumns leaves the last of 80 columns free, where some terminals wrap.
const lineColumns = 79

// addHelp adds the commands help and completion to root, whose other commands and output must be
// set. It replaces cobra's checks of their arguments, which exit with status 0 on a mistake.
func addHelp(root *cobra.Command) {
	root.SetUsageFunc(printUsage)
	root.SetFlagErrorFunc(pointToHelp)
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch checkArgs := cmd.Args; {
		case cmd.Name() == "help":
			cmd.Args = knownTopic
		case cmd.Name() == "completion":
			cmd.Args = rejectUnknownShell
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		case checkArgs != nil:
			cmd.Args = func(cmd *cobra.Command, args []string) error { return pointToHelp(cmd, checkArgs(cmd, args)) }
		}
	}
}

var loginInURL = regexp.MustCompile(`(=|//).*@`)

// withoutLogin hides a proxy's login in a usage error, which may quote an argument such as -proxy=URL.
func withoutLogin(text string) string { return loginInURL.ReplaceAllString(text, "$1…@") }

// pointToHelp appends "see COMMAND --help" to a usage error. It returns nil for nil.
func pointToHelp(cmd *cobra.Command, err error) error {
	if err == nil || strings.HasSuffix(err.Error(), "--help") {
		return err
	}
	return fmt.Errorf("%s; see %s --help", withoutLogin(err.Error()), cmd.CommandPath())
}

func knownTopic(help *cobra.Command, args []string) error {
	return explainUnknown(help.Root(), args, nil)
}

// rejectUnknownShell gets only the arguments that name none of completion's commands.
func rejectUnknownShell(completion *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	var shells []string
	for _, shell := range completion.Commands() {
		shells = append(shells, shell.Name())
	}
	return fmt.Errorf("there is no shell %q; choose from %s", args[0], strings.Join(shells, ", "))
}

// printUsage takes the place of cobra's, which does not wrap the flags.
func printUsage(cmd *cobra.Command) error {
	usage := cmd.UseLine()
	if cmd.HasAvailableSubCommands() {
		usage = cmd.CommandPath() + " COMMAND"
	}
	cmd.Printf("Usage:\n  %s\n", usage)
	if cmd.HasExample() {
		cmd.Printf("\nExamples:\n%s\n", cmd.Example)
	}
	if cmd.HasAvailableSubCommands() {
		cmd.Print("\nCommands, each with its own --help:\n")
		for _, sub := range cmd.Commands() {
			if !sub.Hidden {
				cmd.Printf("  %-*s %s\n", sub.NamePadding(), sub.Name(), sub.Short)
			}
		}
	}
	cmd.Printf("\nFlags:\n%s", cmd.LocalFlags().FlagUsagesWrapped(lineColumns))
	return nil
}

// examples indents command lines for the help.
func examples(commands ...string) string { return "  " + strings.Join(commands, "\n  ") }

func firstExample(cmd *cobra.Command) string {
	line, _, _ := strings.Cut(cmd.Example, "\n")
	return line + "\n"
}

package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"
)

// addHelp has each command's help lead with its examples, and refuses help on what is no command.
func addHelp(root *cobra.Command) {
	usual := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		if cmd.Example != "" {
			cmd.Long = "Examples:\n" + cmd.Example + "\n\n" + cmp.Or(cmd.Long, cmd.Short+".")
			cmd.Example = ""
		}
		usual(cmd, args)
	})
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"}) // it has just been added
	help.Args = func(_ *cobra.Command, args []string) error {
		_, rest, err := root.Find(args)
		if err == nil && len(rest) > 0 {
			return usage("there is no command %q", strings.Join(args, " "))
		}
		return err
	}
}

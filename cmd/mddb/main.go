// Command mddb queries and changes a folder of markdown files as a database.
package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/mddb-go/mddb/internal/render"
	"github.com/mddb-go/mddb/internal/sys"
	"github.com/mddb-go/mddb/mddb"
	"github.com/mddb-go/mddb/schema"
)

// The exit codes.
const (
	exitDone        = 0
	exitNo          = 1
	exitUsage       = 2
	exitSystem      = 3
	exitInterrupted = 130
)

// errNo ends a command whose output has already said why the answer is no.
var errNo = errors.New("the answer is no")

// usageError is a mistake on the command line.
type usageError struct{ error }

func usage(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	putOffCollection()
	os.Exit(run(os.Args[1:]))
}

// putOffCollection lets the heap grow to 16 MB, not 4, before it is first collected. Most
// commands end before that, and collecting would take a sixth of their time.
func putOffCollection() {
	usual := debug.SetGCPercent(400)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}

func run(args []string) int {
	a := &app{out: bufio.NewWriterSize(sys.Stdout(), 64<<10), options: mddb.Options{Spell: spellRemedy}}
	root := a.rootCommand()
	root.SetArgs(joinDescendingSort(args))
	root.SetOut(a.out)
	cmd, err := root.ExecuteC()
	a.progress.Clear()
	if flushErr := a.out.Flush(); err == nil {
		err = flushErr
	}
	if err != nil && !a.started {
		err = usageError{err} // cobra refused the command line
	}
	return a.exit(cmd, err)
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "mddb",
		Short: "Query and change a folder of markdown files as a database",
		Long: `mddb makes a folder of markdown files a database. It needs no set-up: the files
are the truth, and .cache is a throwaway index that keeps itself fresh.

Exit codes: 0 done, also with no match; 1 the answer is no; 2 bad usage, query
or schema; 3 the system failed.`,
		Example: `  mddb describe
  mddb filter status=open 'priority>=2' --fields title,assignee
  mddb search lock timeout
  mddb set tasks/t1 status=done tags+=shipped
  mddb -C ~/notes check`,
		Version:       versionText(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("mddb {{.Version}}\n")
	a.addFlags(root)
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Read:", []*cobra.Command{a.describeCommand(), a.filterCommand(), a.searchCommand(), a.viewCommand(), a.getCommand(), a.checkCommand()}},
		{"Write:", []*cobra.Command{a.createCommand(), a.setCommand(), a.moveCommand(), a.deleteCommand(), a.applyCommand(), a.initCommand(), a.recoverCommand()}},
		{"Follow and serve:", []*cobra.Command{a.mcpCommand(), a.lspCommand(), a.watchCommand(), a.deriveCommand()}},
		{"The cache:", []*cobra.Command{
			a.statusCommand(), a.refreshCommand(), a.rebuildCommand(), a.invalidateCommand(),
			a.statsCommand(), a.inspectCommand(), a.verifyCommand(), a.gcCommand(),
		}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(a.versionCommand(), a.formulasTopic())
	addHelp(root)
	return root
}

// exit reports an error, and returns the exit code for it.
func (a *app) exit(cmd *cobra.Command, err error) int {
	isAny := func(targets ...error) bool {
		return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
	}
	switch {
	case err == nil, isAny(sys.ErrBrokenPipe):
		return exitDone
	case isAny(errNo):
		return exitNo
	case isAny(context.Canceled):
		return exitInterrupted
	}
	if faults, ok := errors.AsType[mddb.Faults](err); ok {
		for _, f := range faults {
			fmt.Fprintln(os.Stderr, render.Escape(f.Error()))
		}
		a.warn(a.verdict(len(byPath(faults))))
		return exitNo
	}
	a.warn(err.Error())
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintf(os.Stderr, "See '%s --help'.\n", cmd.CommandPath())
		return exitUsage
	}
	switch {
	case isAny(mddb.ErrNotFound, mddb.ErrExists, mddb.ErrCondition, mddb.ErrConflict):
		return exitNo
	case isAny(mddb.ErrQuery, mddb.ErrInvalidKey, mddb.ErrSettings, schema.ErrSchema):
		return exitUsage
	}
	return exitSystem
}

// Command siteplan plans which facilities to open and which demand each serves.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"siteplan/cmd/internal/machine"
	"siteplan/schema"
)

// The exit codes.
const (
	exitFailure    = 1
	exitBadInput   = 2
	exitInfeasible = 3
)

func main() {
	machine.PaceCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// app is what all commands share.
type app struct {
	db       string
	in       io.Reader
	out, log io.Writer
	// started is set once the command line has been accepted.
	started bool
	// logger is set by a command that keeps a log, which then gets what others write to standard error.
	logger *slog.Logger
	// maxMemory is the flag of the commands that solve.
	maxMemory byteSize
}

// exitError is a failure with an exit code of its own.
type exitError struct {
	code    int
	message string
}

func (e *exitError) Error() string { return e.message }

func badInput(format string, args ...any) error {
	return schema.Errorf(schema.Invalid, format, args...)
}

func defaultDatabase() string { return cmp.Or(os.Getenv("SITEPLAN_DB"), "siteplan.db") }

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "siteplan",
		Short: "Plan which facilities to open and which demand each serves, with a proven gap",
		Example: "  siteplan serve --sample\n" +
			"  siteplan import depots --facilities sites.csv --demands customers.csv\n" +
			"  siteplan solve depots",
		SilenceErrors:    true,
		SilenceUsage:     true,
		PersistentPreRun: func(*cobra.Command, []string) { a.started = true },
	}
	root.PersistentFlags().StringVar(&a.db, "db", defaultDatabase(), "the database `file`; also SITEPLAN_DB")
	root.AddCommand(
		a.initCommand(), a.serveCommand(), a.solveCommand(), a.queryCommand(),
		a.importCommand(), a.exportCommand(), a.roadsCommand(), a.algorithmsCommand(),
		a.scenarioCommand(), a.evaluateCommand(), a.compareCommand(), a.sweepCommand(),
		a.adoptCommand(), a.backupCommand(), a.workerCommand(), a.versionCommand(),
	)
	return root
}

// run carries out a command line and returns its exit code.
func run(ctx context.Context, args []string, in io.Reader, out, log io.Writer) int {
	a := &app{in: in, out: out, log: log}
	root := a.rootCommand()
	root.SetArgs(args)
	root.SetOut(out)
	root.SetErr(log)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	a.tell("siteplan: %v", err)
	if exit, ok := errors.AsType[*exitError](err); ok {
		return exit.code
	}
	if !a.started {
		a.tell("Try `%s --help`.", command.CommandPath())
		return exitBadInput
	}
	usersFaults := []schema.Code{schema.Invalid, schema.NotFound, schema.Conflict, schema.BadSQL, schema.TooLarge}
	if slices.Contains(usersFaults, schema.CodeOf(err)) {
		return exitBadInput
	}
	return exitFailure
}

// tell writes a line to standard error, where there is no one to report a failure to.
func (a *app) tell(format string, args ...any) { _, _ = fmt.Fprintf(a.log, format+"\n", args...) }

// withStore calls use with the open database.
func (a *app) withStore(ctx context.Context, create bool, use func(*schema.Store) error) error {
	store, err := schema.Open(ctx, a.db, create)
	if err != nil {
		return err
	}
	a.reportUpgrade(store.Upgrade())
	return errors.Join(store.Blame(ctx, use(store)), store.Close())
}

// reportUpgrade tells the user what opening the database did to it. Whichever command opens it first must do so.
func (a *app) reportUpgrade(upgrade schema.Upgrade) {
	wasOlder := upgrade.From > 0
	if a.logger != nil {
		if wasOlder {
			a.logger.Info("upgraded the database", "db", a.db, "from", upgrade.From, "to", upgrade.To)
		}
		for _, note := range upgrade.Notes {
			a.logger.Warn(note, "db", a.db)
		}
		return
	}
	if wasOlder {
		a.tell("note: %s was upgraded from format %d to %d", a.db, upgrade.From, upgrade.To)
	}
	for _, note := range upgrade.Notes {
		a.tell("warning: %s", note)
	}
}

// pairs reads the values of a repeated flag, each of the form name=value.
func pairs(flag string, values []string) (map[string]string, error) {
	pairs := map[string]string{}
	for _, pair := range values {
		name, value, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, badInput("--%s takes name=value, not %q", flag, pair)
		}
		pairs[name] = value
	}
	return pairs, nil
}

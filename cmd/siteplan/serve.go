package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"siteplan/api"
	"siteplan/cmd/internal/threads"
	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

// drainTime is how long requests in progress may go on after a signal to stop.
const drainTime = 5 * time.Second

type serveFlags struct {
	addr   string
	sample bool
	api    api.Config
	access accessFlags
	logs   logFlags
	nats   natsFlags
}

func (a *app) serveCommand() *cobra.Command {
	var flags serveFlags
	command := &cobra.Command{
		Use:   "serve",
		Short: "Serve the HTTP API, and re-plan instances on their schedules",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if flags.api.SQLTimeout <= 0 || flags.api.SQLRows <= 0 {
				return badInput("--sql-timeout and --sql-rows must be positive")
			}
			if err := flags.access.load(flags.addr); err != nil {
				return err
			}
			listener, err := new(net.ListenConfig).Listen(command.Context(), "tcp", flags.addr)
			if err != nil {
				return fmt.Errorf("%w; choose another address with --addr", err)
			}
			defer func() { _ = listener.Close() }() // the server has closed it, if it got that far
			secured, scheme, err := flags.access.secure(listener)
			if err != nil {
				return err
			}
			a.logger = flags.logs.logger(a.log)
			return a.withStore(command.Context(), true, func(store *schema.Store) error {
				return a.serve(command.Context(), store, secured, scheme, flags)
			})
		},
	}
	f := command.Flags()
	f.StringVar(&flags.addr, "addr", "127.0.0.1:8080", "the `address` to listen on")
	f.BoolVar(&flags.sample, "sample", false, "add the sample instances first, if they are missing")
	f.DurationVar(&flags.api.SQLTimeout, "sql-timeout", 5*time.Second, "the time limit of a query")
	f.IntVar(&flags.api.SQLRows, "sql-rows", 10_000, "the most rows in a query's json result")
	a.registerMemory(f)
	flags.logs.register(f)
	flags.nats.registerAsking(f)
	flags.access.register(f)
	return command
}

func (a *app) serve(
	ctx context.Context, store *schema.Store, listener net.Listener, scheme string, flags serveFlags,
) error {
	config := flags.api
	config.Store = store
	config.Planner = a.planner(store, planner.MemoryLimit{Serves: true, Remote: flags.nats.URL != ""})
	config.Log = a.logger
	config.Jobs = jobs.New(store, config.Planner, config.Log)
	config.Access = flags.access.Access
	config.Stopping = ctx.Done()
	if flags.sample {
		if err := a.addSample(ctx, store, config.Planner); err != nil {
			return err
		}
	}
	detach, err := flags.nats.attach(ctx, config.Jobs)
	if err != nil {
		return err
	}
	defer detach()
	// Shutdown does not cancel handlers, so they get a context that ends after the drain.
	requests, cutOff := context.WithCancel(context.WithoutCancel(ctx))
	defer cutOff()
	server := &http.Server{
		Handler: api.New(config), BaseContext: func(net.Listener) context.Context { return requests },
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Minute, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(config.Log.Handler(), slog.LevelWarn),
	}
	config.Log.Info("serving", "url", scheme+"://"+listener.Addr().String(), "db", a.db, "version", version(),
		"max_memory_mb", config.Planner.MemoryUse().Limit>>20)

	threads.AddSpare()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		config.Jobs.Serve(ctx)
		return nil
	})
	group.Go(func() error {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	group.Go(func() error {
		<-ctx.Done()
		config.Log.Info("stopping")
		defer time.AfterFunc(drainTime, cutOff).Stop()
		deadline, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*drainTime)
		defer cancel()
		if server.Shutdown(deadline) != nil {
			return server.Close()
		}
		return nil
	})
	return group.Wait()
}

package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"siteplan/jobs"
	"siteplan/planner"
)

// natsFlags are the flags of the commands that can use a broker.
type natsFlags struct {
	jobs.NATS
	runs int
}

func (n *natsFlags) register(f *pflag.FlagSet) {
	f.StringVar(&n.URL, "nats", "", "the `URL` of a NATS server with JetStream, through which workers solve")
	f.StringVar(&n.Credentials, "nats-creds", "", "a NATS credentials `file`")
	f.StringVar(&n.CA, "nats-ca", "", "a PEM `file` of the authority that signed the broker's certificate")
	f.StringVar(&n.Certificate, "nats-cert", "", "a PEM `file` with a client certificate")
	f.StringVar(&n.Key, "nats-key", "", "the PEM `file` of that certificate's key")
}

// registerAsking adds the flags of a command that hands out tasks.
func (n *natsFlags) registerAsking(f *pflag.FlagSet) {
	n.register(f)
	f.DurationVar(&n.AckWait, "nats-ack-wait", 15*time.Second,
		"how long a worker may be silent before its run goes to another")
	f.IntVar(&n.runs, "nats-runs", 64, "the most runs that are with workers, or waiting for one")
}

// attach makes a service solve on workers, if the flags name a broker, until detach is called.
func (n *natsFlags) attach(ctx context.Context, service *jobs.Service) (detach func(), err error) {
	if n.URL == "" {
		return func() {}, nil
	}
	if n.runs < 1 || n.AckWait < time.Second {
		return nil, badInput("--nats-runs must be positive, and --nats-ack-wait at least 1s")
	}
	remote, err := jobs.Dial(ctx, n.NATS, version())
	if err != nil {
		return nil, err
	}
	if err := remote.Prepare(ctx); err != nil {
		remote.Close()
		return nil, err
	}
	service.Use(remote, n.runs)
	return remote.Close, nil
}

func (a *app) workerCommand() *cobra.Command {
	var broker natsFlags
	var logs logFlags
	var threads int
	command := &cobra.Command{
		Use:   "worker --nats URL",
		Short: "Solve the runs of a service that has the same --nats, one at a time, with no database",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if broker.URL == "" || threads < 0 {
				return badInput("a worker needs --nats URL, and its --threads cannot be negative")
			}
			remote, err := jobs.Dial(command.Context(), broker.NATS, version())
			if err != nil {
				return err
			}
			defer remote.Close()
			log := logs.logger(a.log)
			limit := a.limitMemory(planner.MemoryLimit{})
			remote.LimitMemory(limit)
			log.Info("working", "version", version(), "max_memory_mb", limit.Bytes>>20)
			remote.Work(command.Context(), log, threads)
			return nil
		},
	}
	broker.register(command.Flags())
	logs.register(command.Flags())
	a.registerMemory(command.Flags())
	command.Flags().IntVar(&threads, "threads", 0, "use at most this many cores (default: all)")
	return command
}

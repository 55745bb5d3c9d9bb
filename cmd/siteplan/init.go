package main

import (
	"context"
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

func (a *app) initCommand() *cobra.Command {
	var sample bool
	command := &cobra.Command{
		Use:   "init",
		Short: "Make the database, or bring an existing one up to date and repair its schema",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return a.withStore(command.Context(), true, func(store *schema.Store) error {
				if err := a.repair(command.Context(), store); err != nil {
					return err
				}
				if sample {
					if err := a.addSample(command.Context(), store, planner.New(store)); err != nil {
						return err
					}
				}
				_, err := fmt.Fprintf(a.out, "%s is ready\n", a.db)
				return err
			})
		},
	}
	command.Flags().BoolVar(&sample, "sample", false, "add the sample instances, with plans")
	return command
}

// repair goes further than opening the database does, since the user has asked for it.
func (a *app) repair(ctx context.Context, store *schema.Store) error {
	notes, err := store.Repair(ctx)
	a.reportUpgrade(schema.Upgrade{Notes: notes})
	return err
}

// addSample adds and plans the sample instances that the store lacks.
func (a *app) addSample(ctx context.Context, store *schema.Store, p *planner.Planner) error {
	service := jobs.New(store, p, slog.New(slog.DiscardHandler))
	added, err := p.AddSample(ctx, func(instance string) error {
		run, err := service.Solve(ctx, instance, schema.RunOptions{}, nil)
		if err != nil {
			return err
		}
		return runError(run)
	})
	if len(added) > 0 && err == nil {
		a.tell("Added the sample instances %s. Cities: GeoNames (CC BY 4.0). All else is made up.",
			strings.Join(added, ", "))
	}
	return err
}

package planner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"siteplan/schema"
)

// Scenario is a copy of an instance with some changes.
type Scenario struct {
	Name string
	From string
	// Kind is what the scenarios view calls it; empty is "scenario".
	Kind string
	// Set is as for an Import.
	Set map[string]string
	// SQL are statements that change rows. They see only the copy.
	SQL []string
}

// MakeScenario makes the copy, with no schedule and with the base's plan to start from.
// It returns notes on edits that changed nothing.
func (p *Planner) MakeScenario(ctx context.Context, s Scenario) (notes []string, err error) {
	source, as := p, s.From
	if len(s.SQL) > 0 {
		// The edits run in a database of their own, so that no statement can reach further.
		folder, err := os.MkdirTemp("", "siteplan-scenario-")
		if err != nil {
			return nil, err
		}
		defer func() { _ = os.RemoveAll(folder) }()
		scratch, err := schema.Open(ctx, filepath.Join(folder, "scratch.db"), true)
		if err != nil {
			return nil, err
		}
		defer func() { _ = scratch.Close() }()
		source, as = New(scratch), s.Name
		if err := p.copyTo(ctx, s.From, source, Import{Instance: as}); err != nil {
			return nil, err
		}
		if notes, err = edit(ctx, scratch, s); err != nil {
			return nil, err
		}
	}
	set := map[string]string{"schedule": ""}
	maps.Copy(set, s.Set)
	request := Import{Instance: s.Name, From: s.From, Kind: cmp.Or(s.Kind, "scenario"), Set: set}
	if err := source.copyTo(ctx, as, p, request); err != nil {
		return nil, err
	}
	if err := p.store.CopyOwnColumns(ctx, s.From, s.Name); err != nil {
		return nil, err
	}
	return notes, p.store.CopyPlan(ctx, s.From, s.Name)
}

func edit(ctx context.Context, scratch *schema.Store, s Scenario) (notes []string, err error) {
	for _, statement := range s.SQL {
		changed, err := scratch.ExecScratch(ctx, statement)
		if err != nil {
			return nil, err
		}
		if changed == 0 {
			note := fmt.Sprintf("%q changed no row; in an edit, the instance is named %q", statement, s.Name)
			notes = append(notes, note)
		}
	}
	return notes, nil
}

// copyTo streams an instance's settings and rows into an import by another planner, or this one.
func (p *Planner) copyTo(ctx context.Context, instance string, to *Planner, request Import) error {
	if _, err := p.store.Instance(ctx, instance); err != nil {
		return err
	}
	reader, writer := io.Pipe()
	request.Files = []File{{Name: instance, Data: reader}}
	var group errgroup.Group
	group.Go(func() error {
		return writer.CloseWithError(p.Export(ctx, writer, Export{Instance: instance, Input: true, Format: "json"}))
	})
	_, err := to.Import(ctx, request)
	return errors.Join(err, reader.Close(), group.Wait())
}

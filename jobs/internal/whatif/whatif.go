// Package whatif answers questions about an instance by planning changed copies of it.
// It knows nothing of the queue, beyond a function that sees one run through.
package whatif

import (
	"context"
	"fmt"

	"siteplan/planner"
	"siteplan/schema"
)

// Analyst makes the copies and has them planned.
type Analyst struct {
	Store   *schema.Store
	Planner *planner.Planner
	// Solve queues a run of an instance, and returns it once it has finished.
	Solve func(ctx context.Context, instance, trigger string, options schema.RunOptions) (schema.Run, error)
	// Workers returns the number of runs that can be solved at once elsewhere. It is nil if they are solved here.
	Workers func(ctx context.Context) int
}

// copyInstance makes a scenario with some settings changed, and returns its name.
func (a Analyst) copyInstance(ctx context.Context, base, kind string, settings map[string]string) (string, error) {
	name, err := a.freeName(ctx, base, kind)
	if err != nil {
		return "", err
	}
	_, err = a.Planner.MakeScenario(ctx, planner.Scenario{Name: name, From: base, Kind: kind, Set: settings})
	return name, err
}

// freeName returns the first name of the form base~kind-N that no instance has.
func (a Analyst) freeName(ctx context.Context, base, kind string) (string, error) {
	for n := 1; ; n++ {
		name := fmt.Sprintf("%s~%s-%d", base, kind, n)
		_, err := a.Store.Instance(ctx, name)
		if schema.CodeOf(err) == schema.NotFound {
			return name, nil
		}
		if err != nil {
			return "", err
		}
	}
}

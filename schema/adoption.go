package schema

import (
	"context"
	"fmt"

	"github.com/jmoiron/sqlx"
)

// adoptedPlan is a column of instances, but not a setting. It names a plan of one instance in one file,
// so it is neither exported, nor imported, nor reset with the settings.
var adoptedPlan = optional("adopted_plan", Integer, 1, mostAmount)

// adoptionFault starts the messages of the triggers that refuse a value of adoptedPlan.
const adoptionFault = "instances.adopted_plan: "

// Adopt makes one of an instance's plans its adopted plan, or with nil leaves it none.
func (s *Store) Adopt(ctx context.Context, instance string, plan *int64) error {
	return s.write(ctx, func(tx *sqlx.Tx) error {
		if _, err := instanceKey(ctx, tx, instance); err != nil {
			return err
		}
		if plan != nil {
			if err := checkOwner(ctx, tx, instance, *plan); err != nil {
				return err
			}
		}
		_, err := tx.ExecContext(ctx, "UPDATE instances SET adopted_plan = ? WHERE name = ?", plan, instance)
		return err
	})
}

// checkOwner refuses what the triggers would, with the names that a trigger cannot put in its message.
func checkOwner(ctx context.Context, tx *sqlx.Tx, instance string, plan int64) error {
	owner, err := get[struct{ Instance, Base string }](ctx, tx, noPlan(plan), `
		SELECT p.instance, coalesce(s.base, '') AS base
		FROM plans p LEFT JOIN scenarios s ON s.instance = p.instance WHERE p.id = ?`, plan)
	if err != nil || owner.Instance == instance {
		return err
	}
	message := fmt.Sprintf("plan %d belongs to instance %q, not to %q", plan, owner.Instance, instance)
	if owner.Base == instance {
		message += fmt.Sprintf(". That is a copy with rows of its own; "+
			"make the same changes in %q, solve it, and adopt the plan that this gives", instance)
	}
	return Errorf(Invalid, "%s", message)
}

// Adopt gives adopted_plan a value, of any type that Set takes.
func (e *Edit) Adopt(value any) {
	id, cause := adoptedPlan.accept(value)
	if cause != "" {
		e.Faults.Add(Detail{Source: settings.Name, Column: adoptedPlan.Name, Value: show(value), Cause: cause})
	}
	e.values[adoptedPlan.Name] = id
}

// AdoptedContents returns the periods and sites of the instance's adopted plan, which it must have. Only with
// withDemands does it read the rest.
func (s *Snapshot) AdoptedContents(ctx context.Context, withDemands bool) (*Contents, error) {
	id := *s.Instance.AdoptedPlan
	// Only a client that has switched the triggers off can bring this about.
	foreign := Errorf(Invalid,
		"%s%d is not a plan of this instance; adopt another, or set it to NULL", adoptionFault, id)
	_, err := get[int64](ctx, s.conn, foreign, "SELECT id FROM store_plans WHERE id = ? AND key = ?", id, s.Key)
	if err != nil {
		return nil, err
	}
	return s.contents(ctx, id, rowsOfPlan(id), withDemands)
}

// The states of the view pending_savings.
const (
	AdoptedPriced     = "priced"
	AdoptedInfeasible = "infeasible"
	AdoptedUnknown    = "unknown"
)

// AdoptedPrice is what a run made of the adopted plan's sites on its rows.
type AdoptedPrice struct {
	Plan           int64
	State, Message string
	// These three are nil unless the State is AdoptedPriced.
	TotalCost, ObjectiveValue, Gap *float64
	// Saving is also nil if the run made no plan to compare with.
	Saving *float64
}

// replace stores the price for the instance with some key. A nil price leaves the last one.
func (p *AdoptedPrice) replace(ctx context.Context, tx *sqlx.Tx, key, revision int64) error {
	if p == nil {
		return nil
	}
	_, err := tx.ExecContext(ctx, `REPLACE INTO store_adopted_prices
		(key, adopted_plan, revision, state, message, total_cost, objective_value, gap, saving) VALUES `+tuple(9),
		key, p.Plan, revision, p.State, nullIf(p.Message, ""), p.TotalCost, p.ObjectiveValue, p.Gap, p.Saving)
	return err
}

// PendingSaving has the columns of the view pending_savings that are for monitoring.
type PendingSaving struct {
	Instance               string
	Opened, Closed         int
	State                  string
	ObjectiveValue, Saving *float64
}

// PendingSavings returns those of all instances but the copies that have no schedule. Such a copy carries its
// base's adopted plan, and only answers a question about it.
func (s *Store) PendingSavings(ctx context.Context) (all []PendingSaving, err error) {
	err = s.reader.SelectContext(ctx, &all, `
		SELECT v.instance, v.opened, v.closed, v.state, v.adopted_objective_value AS objectivevalue, v.saving
		FROM pending_savings v
		JOIN store_instances i ON i.name = v.instance
		JOIN instances n ON n.name = v.instance
		WHERE i.kind IS NULL OR n.schedule IS NOT NULL`)
	return all, explain(err)
}

package schema

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"math"

	"github.com/jmoiron/sqlx"
)

// Explanation is the rows behind closing_costs, opening_costs, takeovers and next_best.
// An empty id and a cost of +Inf are stored as NULL.
type Explanation struct {
	Estimate  bool
	Sites     []SiteOption
	Takeovers []Takeover
	NextBest  []NextBest // in order of demand
}

// SiteOption is what changing one site would add to the cost.
type SiteOption struct {
	Facility, Partner string
	Open              bool
	Flip, Swap        float64
}

// Takeover is the quantity that would go to Taker if Facility closed.
type Takeover struct {
	Facility, Taker string
	Quantity        float64
}

// NextBest is a demand's next-best site, and its extra cost per unit.
type NextBest struct {
	Demand, Facility string
	Extra            float64
}

var nextBestFields = fields[NextBest]{
	required("demand", func(b *NextBest) *string { return &b.Demand }),
	nullable("facility", "", func(b *NextBest) *string { return &b.Facility }),
	nullable("extra", math.Inf(1), func(b *NextBest) *float64 { return &b.Extra }),
}

// SaveExplanation stores the explanation of the plan that a run made, if that is still
// the current one. It finds what differs before it takes the write lock.
func (s *Store) SaveExplanation(ctx context.Context, run int64, x *Explanation) error {
	const current = `SELECT i.key, i.plan_id AS plan, coalesce(i.explained_id, 0) AS explained
		FROM store_runs r JOIN store_instances i ON i.key = r.key AND i.plan_id = r.plan_id WHERE r.id = ?`
	type state struct{ Key, Plan, Explained int64 }
	var seen state
	var old []NextBest
	err := s.reading(ctx, func(conn *sqlx.Conn) (err error) {
		if seen, err = get[state](ctx, conn, sql.ErrNoRows, current, run); err != nil {
			return err
		}
		old = make([]NextBest, 0, len(x.NextBest))
		query := "SELECT " + nextBestFields.list() + " FROM store_next_best WHERE key = ? ORDER BY demand"
		return scanMany(ctx, conn, query, positional(seen.Key), func(values []driver.Value) {
			old = nextBestFields.appendRow(old, values)
		})
	})
	if err == nil {
		err = s.write(ctx, func(tx *sqlx.Tx) error {
			if now, err := get[state](ctx, tx, sql.ErrNoRows, current, run); err != nil || now != seen {
				return err
			}
			return x.replace(ctx, tx, seen.Key, seen.Plan, old)
		})
	}
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return err
}

// replace stores the explanation of a plan in place of the last. old is the stored
// next-best rows, of which it then rewrites only those that differ; or nil to rewrite all.
func (x *Explanation) replace(ctx context.Context, tx *sqlx.Tx, key, plan int64, old []NextBest) error {
	_, err := tx.ExecContext(ctx, `UPDATE store_instances SET explained_id = ?, estimate = ? WHERE key = ?;
		DELETE FROM store_site_options WHERE key = ?; DELETE FROM store_takeovers WHERE key = ?;
		DELETE FROM store_next_best WHERE key = ? AND ?`, plan, x.Estimate, key, key, key, key, old == nil)
	inf := math.Inf(1)
	sites := newInserter(tx, "store_site_options", []string{"key", "facility", "open", "flip", "swap", "partner"})
	for k := 0; k < len(x.Sites) && err == nil; k++ {
		s := x.Sites[k]
		err = sites.add(ctx, key, s.Facility, s.Open, nullIf(s.Flip, inf), nullIf(s.Swap, inf), nullIf(s.Partner, ""))
	}
	takeovers := newInserter(tx, "store_takeovers", []string{"key", "facility", "taker", "quantity"})
	for k := 0; k < len(x.Takeovers) && err == nil; k++ {
		err = takeovers.add(ctx, key, x.Takeovers[k].Facility, x.Takeovers[k].Taker, x.Takeovers[k].Quantity)
	}
	next := newInserter(tx, "store_next_best", append([]string{"key"}, nextBestFields.names()...))
	for fresh := x.NextBest; len(old)+len(fresh) > 0 && err == nil; {
		switch {
		case len(old) > 0 && len(fresh) > 0 && old[0] == fresh[0]:
			old, fresh = old[1:], fresh[1:]
		case len(old) > 0 && (len(fresh) == 0 || old[0].Demand <= fresh[0].Demand):
			const remove = "DELETE FROM store_next_best WHERE key = ? AND demand = ?"
			_, err = tx.ExecContext(context.WithoutCancel(ctx), remove, key, old[0].Demand)
			old = old[1:]
		default:
			err = next.add(ctx, append([]any{key}, nextBestFields.values(&fresh[0])...)...)
			fresh = fresh[1:]
		}
	}
	if err != nil {
		return err
	}
	return errors.Join(sites.flush(ctx), takeovers.flush(ctx), next.flush(ctx))
}

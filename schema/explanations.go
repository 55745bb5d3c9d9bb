package schema

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"math"
	"sync"

	"github.com/jmoiron/sqlx"
)

// Explanation is the rows behind closing_costs, opening_costs, takeovers and next_best.
// An empty id and a cost of +Inf are stored as NULL.
type Explanation struct {
	Estimate  bool
	Sites     []SiteOption
	Takeovers []Takeover
	NextBest  []NextBest // in order of demand
	// Refusal, if set, says why there are no rows. SaveExplanation adds it to the message of the run.
	Refusal string
	// Caveat, if set, is added to that message along with the rows.
	Caveat string
	// Stored, if set, is shared by the explanations of one instance.
	Stored *StoredExplanation
	// Profits, if there are any, are the rows of site_profits. Otherwise that view derives them from NextBest.
	Profits []SiteProfit
}

// Unexplained returns the Explanation of a plan that has none, for some cause.
func Unexplained(cause error) *Explanation {
	why := cause.Error()
	if errors.Is(cause, context.Canceled) {
		why = "the process or the request ended first; run again to fill them"
	}
	return &Explanation{Refusal: "the views that explain the plan are empty: " + why}
}

// StoredExplanation remembers the next-best rows that SaveExplanation last stored, so that it need
// not read them back. Its zero value remembers nothing.
type StoredExplanation struct {
	mu       sync.Mutex
	of       explained
	nextBest []NextBest
}

// explained names the plan that an instance's stored explanation is of. Ids may be used again after
// a backup is restored, but that raises the schema's version.
type explained struct{ Key, Plan, SchemaVersion int64 }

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

// SiteProfit is what an open site would earn and spend as a provider.
type SiteProfit struct {
	Facility      string
	Revenue, Cost float64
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

// rowsPerTurn is the number of next-best rows that one transaction writes. It takes about
// ten milliseconds, which is all that the next run then has to wait.
const rowsPerTurn = 8192

// SaveExplanation stores the explanation of the plan that a run made, if that is still
// the current one. It finds what differs before it takes the write lock, and writes that in
// short transactions. The views show none of it until the last.
func (s *Store) SaveExplanation(ctx context.Context, run int64, x *Explanation) error {
	if x.Refusal != "" {
		return s.write(ctx, func(tx *sqlx.Tx) error { return addToMessage(ctx, tx, run, x.Refusal) })
	}
	stored := cmp.Or(x.Stored, new(StoredExplanation))
	stored.mu.Lock()
	defer stored.mu.Unlock()
	err := errSchemaChanged
	for errors.Is(err, errSchemaChanged) {
		err = s.saveExplanation(ctx, run, x, stored)
	}
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	}
	return err
}

// errSchemaChanged makes SaveExplanation start over, from the rows that are stored by then.
var errSchemaChanged = errors.New("the schema changed")

func (s *Store) saveExplanation(ctx context.Context, run int64, x *Explanation, stored *StoredExplanation) error {
	var goal explained
	err := s.reading(ctx, func(conn *sqlx.Conn) (err error) {
		if goal, err = currentPlanOf(ctx, conn, run); err != nil {
			return err
		}
		return stored.refresh(ctx, conn, goal, len(x.NextBest))
	})
	rest := nextBestChange{old: stored.nextBest, next: x.NextBest}
	for rest.skipEqual(); err == nil; {
		err = s.write(ctx, func(tx *sqlx.Tx) error { return x.writeSome(ctx, tx, run, goal, &rest) })
		if err == nil && rest.done() {
			stored.of, stored.nextBest = goal, x.NextBest
			return nil
		}
	}
	return err
}

func addToMessage(ctx context.Context, tx *sqlx.Tx, run int64, text string) error {
	const note = "UPDATE store_runs SET message = coalesce(message || '; ', '') || ? WHERE id = ?"
	_, err := tx.ExecContext(ctx, note, text, run)
	return err
}

// currentPlanOf returns the plan that a run made, or sql.ErrNoRows unless that is the current one.
func currentPlanOf(ctx context.Context, db sqlx.QueryerContext, run int64) (explained, error) {
	return get[explained](ctx, db, sql.ErrNoRows, `SELECT i.key, i.plan_id AS plan, v.schema_version AS schemaversion
		FROM store_runs r JOIN store_instances i ON i.key = r.key AND i.plan_id = r.plan_id, pragma_schema_version v
		WHERE r.id = ?`, run)
}

// refresh reads the stored rows of a plan's instance, about n, unless it already has them.
func (e *StoredExplanation) refresh(ctx context.Context, conn *sqlx.Conn, current explained, n int) error {
	inFile := current
	const selectExplained = "SELECT coalesce(explained_id, 0) FROM store_instances WHERE key = ?"
	err := conn.GetContext(ctx, &inFile.Plan, selectExplained, current.Key)
	if err != nil || inFile == e.of {
		return err
	}
	e.of, e.nextBest = explained{}, make([]NextBest, 0, n)
	query := "SELECT " + nextBestFields.list() + " FROM store_next_best WHERE key = ? ORDER BY demand"
	return scanMany(ctx, conn, query, positional(current.Key), func(values []driver.Value) {
		e.nextBest = nextBestFields.appendRow(e.nextBest, values)
	})
}

// writeSome is one transaction of SaveExplanation.
func (x *Explanation) writeSome(
	ctx context.Context, tx *sqlx.Tx, run int64, goal explained, rest *nextBestChange,
) error {
	// After a change of schema, which may be a restore, the stored rows could be any.
	if now, err := currentPlanOf(ctx, tx, run); err != nil || now != goal {
		return cmp.Or(err, errSchemaChanged)
	}
	if err := rest.write(ctx, tx, goal.Key, rowsPerTurn); err != nil {
		return err
	}
	if rest.done() && x.Caveat != "" {
		if err := addToMessage(ctx, tx, run, x.Caveat); err != nil {
			return err
		}
	}
	if rest.done() {
		return x.replaceSites(ctx, tx, goal.Key, goal.Plan)
	}
	_, err := tx.ExecContext(ctx, "UPDATE store_instances SET explained_id = NULL WHERE key = ?", goal.Key)
	return err
}

// replace stores the explanation of a plan in place of the last.
func (x *Explanation) replace(ctx context.Context, tx *sqlx.Tx, key, plan int64) error {
	if _, err := tx.ExecContext(ctx, "DELETE FROM store_next_best WHERE key = ?", key); err != nil {
		return err
	}
	all := nextBestChange{next: x.NextBest}
	if err := all.write(ctx, tx, key, len(x.NextBest)); err != nil {
		return err
	}
	return x.replaceSites(ctx, tx, key, plan)
}

// replaceSites stores all of the explanation but its next-best rows, and shows it in the views.
func (x *Explanation) replaceSites(ctx context.Context, tx *sqlx.Tx, key, plan int64) error {
	_, err := tx.ExecContext(ctx, `UPDATE store_instances SET explained_id = ?, estimate = ? WHERE key = ?;
		DELETE FROM store_site_options WHERE key = ?; DELETE FROM store_takeovers WHERE key = ?;
		DELETE FROM store_site_profits WHERE key = ?`,
		plan, x.Estimate, key, key, key, key)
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
	profits := newInserter(tx, "store_site_profits", []string{"key", "facility", "revenue", "cost"})
	for k := 0; k < len(x.Profits) && err == nil; k++ {
		err = profits.add(ctx, key, x.Profits[k].Facility, nullIf(x.Profits[k].Revenue, inf), x.Profits[k].Cost)
	}
	if err != nil {
		return err
	}
	return errors.Join(sites.flush(ctx), takeovers.flush(ctx), profits.flush(ctx))
}

// nextBestChange is the next-best rows that are stored and those that should be, from some demand on.
type nextBestChange struct{ old, next []NextBest }

func (c *nextBestChange) done() bool { return len(c.old)+len(c.next) == 0 }

func (c *nextBestChange) skipEqual() {
	n := 0
	for n < len(c.old) && n < len(c.next) && c.old[n] == c.next[n] {
		n++
	}
	c.old, c.next = c.old[n:], c.next[n:]
}

// write deletes or inserts up to some number of rows, and moves past them.
func (c *nextBestChange) write(ctx context.Context, tx *sqlx.Tx, key int64, most int) (err error) {
	insert := newInserter(tx, "store_next_best", append([]string{"key"}, nextBestFields.names()...))
	for written := 0; written < most && !c.done() && err == nil; written++ {
		if len(c.old) > 0 && (len(c.next) == 0 || c.old[0].Demand <= c.next[0].Demand) {
			const remove = "DELETE FROM store_next_best WHERE key = ? AND demand = ?"
			_, err = tx.ExecContext(context.WithoutCancel(ctx), remove, key, c.old[0].Demand)
			c.old = c.old[1:]
		} else {
			err = insert.add(ctx, append([]any{key}, nextBestFields.values(&c.next[0])...)...)
			c.next = c.next[1:]
		}
		c.skipEqual()
	}
	if err != nil {
		return err
	}
	return insert.flush(ctx)
}

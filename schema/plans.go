package schema

import (
	"context"
	"database/sql"
	"errors"
	"math"
	"math/bits"

	"github.com/jmoiron/sqlx"
)

// Plan is a row of the plans view.
type Plan struct {
	ID             int64   `db:"id" json:"id"`
	Instance       string  `db:"instance" json:"instance"`
	Revision       int64   `db:"revision" json:"revision"`
	CreatedAt      string  `db:"created_at" json:"created_at"`
	ParentID       *int64  `db:"parent_id" json:"parent_id"`
	Status         string  `db:"status" json:"status"`
	Algorithm      string  `db:"algorithm" json:"algorithm"`
	WarmStart      int64   `db:"warm_start" json:"warm_start"`
	FixedCost      float64 `db:"fixed_cost" json:"fixed_cost"`
	HandlingCost   float64 `db:"handling_cost" json:"handling_cost"`
	TransportCost  float64 `db:"transport_cost" json:"transport_cost"`
	PenaltyCost    float64 `db:"penalty_cost" json:"penalty_cost"`
	TotalCost      float64 `db:"total_cost" json:"total_cost"`
	ChangeCost     float64 `db:"change_cost" json:"change_cost"`
	Revenue        float64 `db:"revenue" json:"revenue"`
	ObjectiveValue float64 `db:"objective_value" json:"objective_value"`
	Bound          float64 `db:"bound" json:"bound"`
	Gap            float64 `db:"gap" json:"gap"`
	OpenCount      int64   `db:"open_count" json:"open_count"`
	SolveSeconds   float64 `db:"solve_seconds" json:"solve_seconds"`
	// Stale is set only on a current plan: 1 if the rows have changed since.
	Stale *int64 `db:"stale" json:"stale,omitempty"`
}

// Plan returns one plan.
func (s *Store) Plan(ctx context.Context, id int64) (Plan, error) {
	return get[Plan](ctx, s.reader, noPlan(id), "SELECT * FROM plans WHERE id = ?", id)
}

func noPlan(id int64) error { return Errorf(NotFound, "there is no plan %d", id) }

// CurrentPlan returns an instance's latest plan.
func (s *Store) CurrentPlan(ctx context.Context, instance string) (Plan, error) {
	plan, err := get[Plan](ctx, s.reader, sql.ErrNoRows, "SELECT * FROM current_plans WHERE instance = ?", instance)
	if errors.Is(err, sql.ErrNoRows) {
		if _, err = s.Instance(ctx, instance); err == nil {
			err = Errorf(NotFound, "instance %q has no plan yet", instance)
		}
	}
	return plan, err
}

// Plans returns an instance's plans, newest first.
func (s *Store) Plans(ctx context.Context, instance string) ([]Plan, error) {
	if _, err := s.Instance(ctx, instance); err != nil {
		return nil, err
	}
	plans := []Plan{}
	err := s.reader.SelectContext(ctx, &plans, "SELECT * FROM plans WHERE instance = ? ORDER BY id DESC", instance)
	return plans, explain(err)
}

// Change is a row of plan_changes. An empty id is stored as NULL.
type Change struct {
	Kind, Facility, Demand, FromFacility string
	Period                               string
}

// NewPlan is a plan to be stored. Its Plan gives everything but the id, the
// instance and the time.
type NewPlan struct {
	Plan
	Contents
	Parent  *Contents // of the plan that ParentID names, if any
	Changes []Change
	// Explanation is stored with it, if it is ready.
	Explanation *Explanation
	// Partial says that Contents and Parent both leave out the demands whose rows are the same in the two.
	Partial bool
	// Mark, if set, is that of the snapshot it was made from. Changes since then are logged.
	Mark *Mark
}

// insert stores a plan as the current one of the instance with the given key.
func (p *NewPlan) insert(ctx context.Context, tx *sqlx.Tx, key int64) (int64, error) {
	var state struct {
		Current sql.NullInt64
		Seq     int64
		Keep    int64
		Adopted int64
	}
	err := tx.GetContext(ctx, &state, `
		SELECT i.plan_id AS current, 1 + coalesce(p.seq, 0) AS seq, coalesce(n.keep_plans, ?) AS keep,
			coalesce((SELECT a.seq FROM store_plans a WHERE a.id = n.adopted_plan AND a.key = i.key), 0) AS adopted
		FROM store_instances i JOIN instances n USING (name) LEFT JOIN store_plans p ON p.id = i.plan_id
		WHERE i.key = ?`, math.MaxInt32, key)
	if err != nil {
		return 0, err
	}
	if state.Current.Valid != (p.ParentID != nil) || (state.Current.Valid && state.Current.Int64 != *p.ParentID) {
		return 0, Errorf(Conflict, "another plan was stored while this one was being made")
	}
	var id int64
	err = tx.GetContext(ctx, &id, `
		INSERT INTO store_plans (key, seq, revision, created_at, parent_id, status, algorithm, warm_start,
			fixed_cost, handling_cost, transport_cost, penalty_cost, total_cost, change_cost,
			revenue, objective_value, bound, gap, open_count, solve_seconds)
		VALUES (?, ?, ?, `+sqlNow+`, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id`,
		key, state.Seq, p.Revision, p.ParentID, p.Status, p.Algorithm, p.WarmStart,
		p.FixedCost, p.HandlingCost, p.TransportCost, p.PenaltyCost, p.TotalCost, p.ChangeCost,
		p.Revenue, p.ObjectiveValue, p.Bound, p.Gap, p.OpenCount, p.SolveSeconds)
	if err != nil {
		return 0, err
	}
	parent := p.Parent
	if parent == nil {
		parent = new(Contents)
	}
	oldest := max(1, state.Seq-max(1, state.Keep)+1)
	at := position{key: key, seq: state.Seq, oldest: oldest, adopted: state.Adopted}
	for _, step := range []func() error{
		func() error { return advanceHistories(ctx, tx, at, parent, &p.Contents) },
		func() error { return p.insertPeriods(ctx, tx, id) },
		func() error { return p.insertChanges(ctx, tx, id) },
		func() error { return p.replaceWarmState(ctx, tx, key) },
		func() error { return restartRowLog(ctx, tx, key, p.Mark) },
		func() error { return prune(ctx, tx, at) },
	} {
		if err := step(); err != nil {
			return 0, err
		}
	}
	_, err = tx.ExecContext(ctx, "UPDATE store_instances SET plan_id = ? WHERE key = ?", id, key)
	if err == nil && p.Explanation != nil {
		err = p.Explanation.replace(ctx, tx, key, id)
	}
	return id, err
}

func (p *NewPlan) insertPeriods(ctx context.Context, tx *sqlx.Tx, id int64) error {
	if len(p.Periods) == 0 {
		_, err := tx.ExecContext(ctx, insertOnlyPeriod+"id = ?", id)
		return err
	}
	w := newInserter(tx, "store_periods", append([]string{"plan_id", "position"}, periodFields.names()...))
	for k := range p.Periods {
		if err := w.add(ctx, append([]any{id, k + 1}, periodFields.values(&p.Periods[k])...)...); err != nil {
			return err
		}
	}
	return w.flush(ctx)
}

// insertOnlyPeriod gives one period with no name to each of the plans that meet a condition, which must follow.
const insertOnlyPeriod = `INSERT INTO store_periods (plan_id, period, position, weight, fixed_cost, handling_cost,
		transport_cost, penalty_cost, total_cost, startup_cost, shutdown_cost, revenue, open_count)
	SELECT id, '', 1, 1, fixed_cost, handling_cost, transport_cost, penalty_cost, total_cost, 0, 0, revenue, open_count
	FROM store_plans WHERE `

func (p *NewPlan) insertChanges(ctx context.Context, tx *sqlx.Tx, id int64) error {
	columns := []string{"plan_id", "n", "change", "period", "facility", "demand", "from_facility"}
	w := newInserter(tx, "store_changes", columns)
	for n, c := range p.Changes {
		err := w.add(ctx, id, n, c.Kind, c.Period,
			nullIf(c.Facility, ""), nullIf(c.Demand, ""), nullIf(c.FromFacility, ""))
		if err != nil {
			return err
		}
	}
	return w.flush(ctx)
}

// replaceWarmState updates a state of the same length, of which SQLite then writes only the pages that
// differ. It deletes any other before it inserts, so that the same pages are used again.
func (p *NewPlan) replaceWarmState(ctx context.Context, tx *sqlx.Tx, key int64) error {
	const update = "UPDATE store_warm_starts SET state = ? WHERE key = ? AND length(state) = ?"
	updated, err := affected(ctx, tx, update, p.WarmState, key, len(p.WarmState))
	if err != nil || updated > 0 {
		return err
	}
	_, err = tx.ExecContext(ctx, "DELETE FROM store_warm_starts WHERE key = ?", key)
	if err == nil && len(p.WarmState) > 0 {
		_, err = tx.ExecContext(ctx, "INSERT INTO store_warm_starts (key, state) VALUES (?, ?)", key, p.WarmState)
	}
	return err
}

// prune deletes the plans before the oldest one kept, and the shelves that lie wholly before it. It spares the
// adopted plan, and on each level the one shelf that can have rows of it.
func prune(ctx context.Context, tx *sqlx.Tx, at position) error {
	const deletePlans = "DELETE FROM store_plans WHERE key = ? AND seq < ? AND seq <> ?"
	deleted, err := affected(ctx, tx, deletePlans, at.key, at.oldest, at.adopted)
	if err != nil || deleted == 0 {
		return err
	}
	for _, h := range histories {
		if err := h.prune(ctx, tx, at); err != nil {
			return err
		}
	}
	return pruneSlices(ctx, tx, at.key)
}

// shelfRange is the shelves from one up to, but not including, another.
type shelfRange struct{ from, to int64 }

// prunedShelves returns the shelves to delete. They are ranges, so that deleting them visits no row that stays.
func (at position) prunedShelves() (ranges []shelfRange) {
	for level := range bits.Len64(uint64(at.oldest)) {
		from, to := shelf(level, 0), shelf(level, at.oldest)
		if spared := shelf(level, at.adopted); at.adopted > 0 && spared < to {
			ranges = append(ranges, shelfRange{from: from, to: spared})
			from = spared + 1
		}
		ranges = append(ranges, shelfRange{from: from, to: to})
	}
	return ranges
}

func nullIf[T comparable](value, absent T) any {
	if value == absent {
		return nil
	}
	return value
}

package schema

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"

	"siteplan/schema/internal/repair"
)

// Repair repairs the schema now, on the user's word that no other client is at work on it. Unlike Mend, it
// accepts that an input table has lost all its rows. It returns a sentence on each thing that it did, and
// an Invalid Error if some damage remains.
func (s *Store) Repair(ctx context.Context) (notes []string, err error) {
	s.mender.mu.Lock()
	var v *verdict
	err = s.reading(ctx, func(conn *sqlx.Conn) (err error) {
		v, err = judgeNow(ctx, conn, s.layout)
		return err
	})
	if err == nil && !v.None() {
		err = s.carryOut(ctx, v)
	}
	s.mender.mu.Unlock()
	if notes = s.mender.takeNotes(); err != nil {
		return notes, err
	}
	damage, err := s.currentDamage(ctx)
	if err == nil && !damage.None() {
		err = Errorf(Invalid, "the schema cannot be repaired: %s", joinMessages(s.schemaTroubles(damage.Damage)))
	}
	return notes, err
}

// judgeNow is judge, without a wait for other clients or for the rows of an empty table.
func judgeNow(ctx context.Context, tx sqlx.QueryerContext, layout *repair.Layout) (*verdict, error) {
	damage, err := layout.Compare(ctx, tx)
	if err != nil {
		return nil, err
	}
	seen, err := sight(ctx, tx, damage)
	if err != nil {
		return nil, err
	}
	return judge(ctx, tx, seen, true)
}

// carryOut repairs what a verdict allows, and makes known what it does not. The caller holds the mender's lock.
func (s *Store) carryOut(ctx context.Context, v *verdict) error {
	m := s.mender
	// The schema also differs if a client has restored an older file, or if a newer siteplan has upgraded it.
	upgrade, err := s.migrate(ctx)
	if err != nil {
		return err
	}
	if upgrade.To > 0 {
		m.notes = append(m.notes, fmt.Sprintf("the file was upgraded from format %d to %d", upgrade.From, upgrade.To))
		m.notes, m.due = append(m.notes, upgrade.Notes...), true
		return nil
	}

	if v.allowsRepair() {
		notes, err := s.repairUnchanged(ctx, v)
		if m.due = errors.Is(err, errUnsettled); m.due {
			return nil
		}
		if err != nil {
			return err
		}
		m.notes, m.spell = append(m.notes, notes...), spell{}
		m.repairs.Add(1)
	}
	s.announce(ctx, v.troubles, v.held)
	return nil
}

// repairUnchanged repairs the schema in one transaction, or fails with errUnsettled if the client has gone on.
func (s *Store) repairUnchanged(ctx context.Context, v *verdict) (notes []string, err error) {
	err = s.alter(ctx, func(tx *sqlx.Tx) error {
		damage, err := s.layout.Compare(ctx, tx)
		if err != nil {
			return err
		}
		seen, err := sight(ctx, tx, damage)
		if err != nil || seen.fingerprint() != v.fingerprint() {
			return cmp.Or(err, errUnsettled)
		}
		if notes, err = repairIn(ctx, tx, damage, v.unfit); err != nil {
			return err
		}
		return s.layout.NoteFilled(ctx, tx)
	})
	return notes, err
}

// repairIn repairs the schema, and then whatever the missing triggers and tables have left undone.
func repairIn(ctx context.Context, tx *sqlx.Tx, damage *repair.Damage, unfit []string) ([]string, error) {
	notes, err := damage.Repair(ctx, tx, unfit)
	if err != nil || !damage.RowsMayDiffer() {
		return notes, err
	}
	if slices.ContainsFunc(damage.Tables, func(t *repair.Table) bool { return !t.Input }) {
		if err := reconcileStore(ctx, tx, damage.Layout()); err != nil {
			return nil, err
		}
	}
	if _, err := tx.ExecContext(ctx, raiseEveryRevision); err != nil {
		return nil, err
	}
	var gone []string
	const selectGone = "SELECT name FROM store_instances WHERE name NOT IN (SELECT name FROM instances) ORDER BY name"
	err = tx.SelectContext(ctx, &gone, selectGone)
	for _, name := range gone {
		notes = append(notes, fmt.Sprintf("%q is no longer in the table instances. "+
			"Its rows and plans are kept, and are its own again if you insert it", name))
	}
	return notes, err
}

// raiseEveryRevision makes every plan stale, whatever the replaced instances say of their revisions.
const raiseEveryRevision = `
	INSERT INTO store_instances (name) SELECT name FROM instances WHERE name NOT IN (SELECT name FROM store_instances);
	UPDATE store_instances AS i SET revision = 1 + max(revision,
		coalesce((SELECT n.revision FROM instances n WHERE n.name = i.name), 0),
		coalesce((SELECT max(p.revision) FROM store_plans p WHERE p.key = i.key), 0),
		coalesce((SELECT max(r.revision) FROM store_runs r WHERE r.key = i.key), 0));
	UPDATE instances SET revision = (SELECT i.revision FROM store_instances i WHERE i.name = instances.name)`

// reconcileStore makes the store_ tables agree with each other, after one of them may have lost rows.
func reconcileStore(ctx context.Context, tx *sqlx.Tx, layout *repair.Layout) error {
	var statements []string
	// A table that was made again must not give out an id that some other table still has.
	for table, id := range map[string]string{
		"store_instances": "key", "store_plans": "plan_id", "store_runs": "run_id",
	} {
		statements = append(statements, fmt.Sprintf(`INSERT INTO sqlite_sequence (name, seq)
			SELECT '%s', 0 WHERE NOT EXISTS (SELECT 1 FROM sqlite_sequence WHERE name = '%[1]s')`, table))
		for _, other := range layout.TablesWith(id) {
			statements = append(statements, fmt.Sprintf(`UPDATE sqlite_sequence
				SET seq = max(seq, (SELECT coalesce(max(%s), 0) FROM %s)) WHERE name = '%s'`, id, other, table))
		}
	}
	// A history can be read only from its latest plan. Without that, it would be mistaken for the next plan's rows.
	for _, table := range append(layout.TablesWith("shelf"), "store_plans") {
		statements = append(statements, "DELETE FROM "+table+` WHERE key IN (
			SELECT key FROM store_instances WHERE plan_id IS NOT NULL AND plan_id NOT IN (SELECT id FROM store_plans))`)
	}
	if hasSlices := slices.Contains(layout.TablesWith("base"), "store_slices"); hasSlices { // Format 1 has none.
		statements = append(statements, reconcileSlices()...)
	}
	statements = append(statements,
		`UPDATE store_instances AS i
			SET explained_id = NULL, plan_id = (SELECT max(p.id) FROM store_plans p WHERE p.key = i.key)`,
		// A run in hand would store its plan as a difference from rows that may be gone.
		"UPDATE store_runs SET "+backInQueue+" WHERE state = 'running'")
	_, err := tx.ExecContext(ctx, strings.Join(statements, ";"))
	return err
}

// announce makes some troubles known. If they are news, it adds a failed run to each instance that is held up.
func (s *Store) announce(ctx context.Context, troubles []Trouble, held map[string]string) {
	m := s.mender
	if len(troubles) == 0 {
		m.troubles.Store(nil)
		return
	}
	if known := m.troubles.Swap(&troubles); known != nil && slices.Equal(*known, troubles) {
		return
	}
	for _, trouble := range troubles {
		m.notes = append(m.notes, trouble.Message)
	}
	if len(held) == 0 {
		return
	}
	// This fails if the table of runs is damaged too. The troubles are known all the same.
	_ = s.transact(ctx, s.writer, func(tx *sqlx.Tx) error {
		var instances []string
		err := tx.SelectContext(ctx, &instances, "SELECT name FROM store_instances ORDER BY name")
		for _, instance := range instances {
			if why := cmp.Or(held[instance], held[anyInstance]); why != "" && err == nil {
				err = recordFailure(ctx, tx, instance, "repair", "bad_table", why)
			}
		}
		return err
	})
}

// announceFailure makes known that a repair failed, and was rolled back.
func (s *Store) announceFailure(ctx context.Context, err error) {
	message := fmt.Sprintf("the schema could not be repaired, and was left as it is: %v. "+
		"siteplan repairs it once that is put right", err)
	held := map[string]string{}
	if CodeOf(err) == "" { // Otherwise the file cannot be written, or is not this version's to write.
		held[anyInstance] = message
	}
	s.announce(ctx, []Trouble{{Kind: troubleFile, Message: message}}, held)
}

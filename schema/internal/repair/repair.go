package repair

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jmoiron/sqlx"

	"siteplan/schema/internal/sqlname"
)

// repair is the state of one Repair.
type repair struct {
	*Damage
	tx *sqlx.Tx
	// kept are the user's indexes and triggers that go with a table or view that is dropped, and must be made again.
	kept  []object
	notes []string
}

// Repair brings a file in line with the layout, and returns a sentence on each thing that it did.
// The tables named in unfit are not rebuilt. They keep their rows as they are, under stand-in triggers.
//
// After an error the caller must roll tx back. Repair changes settings of the connection,
// which must not be used after tx.
func (d *Damage) Repair(ctx context.Context, tx *sqlx.Tx, unfit []string) (notes []string, err error) {
	r := &repair{Damage: d, tx: tx}
	// With writable_schema, ALTER TABLE passes over the views and triggers that the damage has broken.
	if err := r.exec(ctx, "PRAGMA writable_schema = ON"); err != nil {
		return nil, err
	}
	if err := r.renameColumnsBack(ctx); err != nil {
		return nil, err
	}
	// With legacy_alter_table, the user's views and foreign keys do not follow a table that is moved aside.
	if err := r.exec(ctx, "PRAGMA legacy_alter_table = ON"); err != nil {
		return nil, err
	}
	if err := r.clearTheWay(ctx); err != nil {
		return nil, err
	}
	for _, t := range r.Tables {
		switch {
		case t.Harm == Untracked:
			r.note("the table %s %s, and they were made again", t.Name, t.Harm)
		case slices.Contains(unfit, t.Name):
			err = r.complete(ctx, t)
		default:
			err = r.rebuild(ctx, t)
		}
		if err != nil {
			return nil, fmt.Errorf("rebuilding the table %s: %w", t.Name, err)
		}
	}
	if others := d.Others(); len(others) > 0 {
		r.note("these were missing or changed, and were made again: %s", strings.Join(others, ", "))
	}
	if err := r.makeTheRest(ctx, unfit); err != nil {
		return nil, err
	}
	if err := r.exec(ctx, "PRAGMA legacy_alter_table = OFF"); err != nil {
		return nil, err
	}
	return r.notes, d.layout.Seal(ctx, tx)
}

// renameColumnsBack undoes the renaming of siteplan's columns. The user's views and triggers follow.
func (r *repair) renameColumnsBack(ctx context.Context) (err error) {
	for _, t := range r.Tables {
		for _, name := range slices.Sorted(maps.Keys(t.renamed)) {
			r.note("the column %s.%s had been renamed to %s, and has its name again", t.Name, name, t.renamed[name])
			err := r.exec(ctx, fmt.Sprintf("ALTER TABLE %s RENAME COLUMN %s TO %s",
				t.From(), t.sourceColumn(name), sqlname.Quote(name)))
			if err != nil {
				return err
			}
		}
	}
	if len(r.notes) > 0 {
		r.Damage, err = r.layout.Compare(ctx, r.tx)
	}
	return err
}

// clearTheWay drops the layout's indexes, views and triggers that have changed, and the triggers of damaged
// tables. A table of the user's that has taken one of their names is renamed.
func (r *repair) clearTheWay(ctx context.Context) error {
	for _, o := range r.layout.objects {
		mustGo := slices.Contains(r.others, o) || (o.Type == trigger && r.isDamaged(o.On))
		var statement string
		switch found := r.found.namesake(o); {
		case found == object{} || !mustGo:
		case found.Type == table:
			name := r.freeName(found.Name + "_user")
			r.note("your %s is now named %s, because siteplan needs its old name", found, name)
			statement = "ALTER TABLE " + sqlname.Quote(found.Name) + " RENAME TO " + sqlname.Quote(name)
		default:
			if found.Type == view {
				r.keepUsersObjectsOn(found.Name)
			}
			statement = "DROP " + found.Type + " IF EXISTS " + sqlname.Quote(found.Name)
		}
		if err := r.exec(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

func (r *repair) keepUsersObjectsOn(name string) {
	for _, o := range r.found {
		if sameName(o.On, name) && r.layout.objects.index(o) < 0 {
			r.kept = append(r.kept, o)
		}
	}
}

// makeTheRest makes the indexes, views and triggers that the file lacks, the layout's and then the user's.
func (r *repair) makeTheRest(ctx context.Context, unfit []string) error {
	now, err := readCatalog(ctx, r.tx)
	if err != nil {
		return err
	}
	for _, o := range slices.Concat(r.layout.objects, r.kept) {
		if now.index(o) >= 0 {
			continue
		}
		if o.Type == trigger && r.layout.HasTrigger(o.Name) && slices.Contains(unfit, o.On) {
			o = standIn(o)
		}
		if err := r.exec(ctx, o.SQL); err != nil {
			return fmt.Errorf("making the %s again: %w", o, err)
		}
	}
	return nil
}

// freeName returns the first of name, name_2 and so on that no table, index or view has.
func (r *repair) freeName(name string) string {
	free := name
	for n := 2; r.found.index(object{Name: free}) >= 0; n++ {
		free = fmt.Sprintf("%s_%d", name, n)
	}
	return free
}

// exec runs those of some statements that are not empty.
func (r *repair) exec(ctx context.Context, statements ...string) error {
	for _, statement := range statements {
		if statement == "" {
			continue
		}
		if _, err := r.tx.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

func (r *repair) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

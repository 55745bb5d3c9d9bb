// Package upgrade runs migrations on a file in which users may have columns, indexes,
// triggers, views and tables of their own, and keeps all of those.
//
// A migration is plain SQL, and declares nothing. To learn which names are siteplan's,
// the package first rehearses the migrations on an empty database in memory. Whatever
// else is in the file is the user's. Where that has a name that a pending migration
// takes, it is renamed beforehand, and whatever mentions it is made to follow.
//
// The rehearsal sees only what a migration leaves behind, so a table that it needs for
// a moment must be TEMP. A migration must not rebuild a table, since that would drop
// the user's columns and indexes; Run fails if it finds any of them gone.
package upgrade

import (
	"context"
	"fmt"

	"github.com/jmoiron/sqlx"
)

// upgrade is the state of one Run.
type upgrade struct {
	tx *sqlx.Tx
	// ours is what siteplan has in the file now, and needed is what it has in any later format.
	ours, needed names
	// taken holds every name that the file or a migration mentions, none of which can be a new name.
	taken map[string]bool
	// worked holds the user's views and triggers that SQLite could compile at the start.
	worked map[key]bool
	notes  []string
}

// Run applies the migrations that follow the first few, which the file already has. It returns
// a sentence on each thing of the user's that it renamed, or that needs their attention.
//
// After an error the caller must roll tx back. Run changes settings of the connection,
// which must not be used again.
func Run(ctx context.Context, tx *sqlx.Tx, migrations []string, applied int) (notes []string, err error) {
	// With writable_schema, ALTER TABLE passes over a view or trigger that is already broken.
	// Without ignore_check_constraints, ADD COLUMN would fail on any row that a client has
	// written with its checks off. A run reports such a row, and can say which it is.
	if _, err := tx.ExecContext(ctx, "PRAGMA writable_schema = ON; PRAGMA ignore_check_constraints = ON"); err != nil {
		return nil, err
	}
	objects, err := readObjects(ctx, tx)
	if err != nil {
		return nil, err
	}
	u := &upgrade{tx: tx, taken: mentionedNames(objects, migrations)}
	if u.ours, u.needed, err = rehearse(ctx, migrations, applied); err != nil {
		return nil, err
	}
	if err := u.findWhatWorks(ctx); err != nil {
		return nil, err
	}
	if err := u.renameClashes(ctx); err != nil {
		return nil, err
	}
	kept, err := u.takeInventory(ctx)
	if err != nil {
		return nil, err
	}
	// What a renaming broke must be found now. Later it may compile again, by reading siteplan's column.
	u.noteWhatBroke(ctx, kept.objects, "still uses an old name, which is now siteplan's")
	views, err := u.readViewColumns(ctx)
	if err != nil {
		return nil, err
	}
	if err := apply(ctx, tx, migrations, applied, len(migrations)); err != nil {
		return nil, err
	}
	if err := u.restore(ctx, kept); err != nil {
		return nil, err
	}
	if err := u.shield(ctx, kept.objects, views); err != nil {
		return nil, err
	}
	// A table's new column can break a query without any clash, by making a name ambiguous or widening a SELECT *.
	u.noteWhatBroke(ctx, kept.objects, "no longer works")
	return u.notes, u.reloadSchema(ctx)
}

// apply takes a database from one format to a later one.
func apply(ctx context.Context, db sqlx.ExecerContext, migrations []string, from, to int) error {
	for k := from; k < to; k++ {
		if _, err := db.ExecContext(ctx, migrations[k]); err != nil {
			return fmt.Errorf("migration %d: %w", k+1, err)
		}
	}
	return nil
}

func (u *upgrade) note(format string, args ...any) {
	u.notes = append(u.notes, fmt.Sprintf(format, args...))
}

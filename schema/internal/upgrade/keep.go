package upgrade

import (
	"context"
	"fmt"
	"slices"
)

// inventory is everything of the user's, just before the migrations run.
type inventory struct {
	objects []object
	columns []column
}

func (u *upgrade) takeInventory(ctx context.Context) (kept inventory, err error) {
	if kept.objects, err = u.usersObjects(ctx); err != nil {
		return kept, err
	}
	kept.columns, err = u.usersColumns(ctx)
	return kept, err
}

// restore puts back the user's triggers that went with a view when a migration dropped it
// to make it anew. The loss of anything else is a fault in the migration.
func (u *upgrade) restore(ctx context.Context, kept inventory) error {
	const lost = "the upgrade would have lost your %s"
	objects, err := readObjects(ctx, u.tx)
	if err != nil {
		return err
	}
	for _, o := range kept.objects {
		if slices.ContainsFunc(objects, func(other object) bool { return other.key() == o.key() }) {
			continue
		}
		if o.Type != trigger {
			return fmt.Errorf(lost, o)
		}
		if _, err := u.tx.ExecContext(ctx, o.SQL); err != nil {
			return fmt.Errorf(lost+": %w", o, err)
		}
	}
	columns, err := u.usersColumns(ctx)
	if err != nil {
		return err
	}
	for _, c := range kept.columns {
		if !slices.Contains(columns, c) {
			return fmt.Errorf(lost, c)
		}
	}
	return nil
}

package schema

import (
	"context"
	"time"

	"github.com/jmoiron/sqlx"
)

// awaitTurn takes a place in a channel, in order of arrival. The caller gives it back by receiving.
func awaitTurn(ctx context.Context, turn chan<- struct{}) error {
	select {
	case turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(turnWait):
		return Errorf(Unavailable, "the database is locked, or busy with other writes; try again")
	}
}

// editsInLine is the most edits that any other write waits for. With only one, runs that follow each other
// without a break take most of the turns.
const editsInLine = 8

// writeEdit is writeOn for an Edit. Edits queue among themselves first, so that any other write waits for only
// a few of them. A run writes three times, and would otherwise go to the back of a long queue each time.
func (s *Store) writeEdit(ctx context.Context, db beginner, change func(tx *sqlx.Tx) error) error {
	if err := awaitTurn(ctx, s.editTurn); err != nil {
		return err
	}
	defer func() { <-s.editTurn }()
	return s.writeOn(ctx, db, change)
}

package load

import (
	"context"
	"errors"
	"fmt"

	"siteplan/schema"
)

// ConstraintDoubts returns what a run would find wrong with the side constraints of a snapshot, or would point out.
// It reads no other rows, and so knows nothing of products, periods or lanes.
func ConstraintDoubts(ctx context.Context, snapshot *schema.Snapshot) (doubts []string, err error) {
	rows, err := readConstraintRows(ctx, snapshot)
	for k := 0; k < len(rows) && err == nil; k++ {
		var found []string
		found, err = rows[k].doubts(ctx, snapshot)
		for _, doubt := range found {
			doubts = append(doubts, fmt.Sprintf("side constraint %q: %s", rows[k].ID, doubt))
		}
	}
	return doubts, err
}

func (row *constraintRow) doubts(ctx context.Context, snapshot *schema.Snapshot) (doubts []string, err error) {
	const consequence = "; a run will be invalid"
	if column, cause := row.fault(); cause != "" {
		return []string{column + ": " + cause + consequence}, nil
	}
	for s, selection := range row.selections {
		selection.Table = s.table
		matches := false
		err = snapshot.Select(ctx, selection, func(_ string, group *string) {
			matches = matches || group != nil || selection.Per == ""
		})
		fault, inSQL := errors.AsType[*schema.SelectionError](err)
		switch {
		case inSQL && fault.InPer:
			doubts = append(doubts, s.perColumn+" cannot be evaluated: "+fault.Cause+consequence)
		case inSQL:
			doubts = append(doubts, s.whereColumn+" cannot be evaluated: "+fault.Cause+consequence)
		case err != nil:
			return nil, err
		case !matches:
			doubts = append(doubts, "it matches no row of "+s.table)
		}
	}
	return doubts, nil
}

// selections yields the sides on which a row has any SQL.
func (row *constraintRow) selections(yield func(side, schema.Selection) bool) {
	var none schema.Selection
	if row.facilities != none && !yield(facilitySide, row.facilities) {
		return
	}
	if row.demands != none {
		yield(demandSide, row.demands)
	}
}

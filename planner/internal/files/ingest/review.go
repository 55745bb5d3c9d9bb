package ingest

import (
	"context"
	"database/sql/driver"
	"slices"

	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// This file reviews the instance as it would be stored, and keeps the import's warnings with it.

// tableLog is what is said about a source of a table.
type tableLog struct {
	table string
	*remark.Log
}

func (j *job) newLog(table, source string) *remark.Log {
	log := &remark.Log{Source: source}
	j.logs = append(j.logs, tableLog{table: table, Log: log})
	return log
}

// remarks returns all that has been said, with what concerns the whole instance last.
func (j *job) remarks() (notes, warnings []string) {
	notes, warnings = []string{}, []string{}
	add := func(lines, more []string) []string {
		for _, line := range more {
			if !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
		return lines
	}
	for _, log := range append(slices.Clone(j.logs), tableLog{Log: j.log}, tableLog{Log: j.passing}) {
		notes, warnings = add(notes, log.Notes), add(warnings, log.Warnings)
	}
	if j.distanceReason != "" {
		notes = append(notes, j.distanceReason)
	}
	return notes, warnings
}

// review is the edit's Review.
func (j *job) review(ctx context.Context, s *schema.Snapshot, outcome schema.Outcome) error {
	// A benchmark has no headers to doubt, and replaces all.
	reviewed := j.Format != ""
	if !reviewed {
		j.reviewRemovals(outcome)
		j.reviewOverruled()
		var err error
		if reviewed, err = j.needsReview(ctx, s, outcome); err != nil {
			return err
		}
		if reviewed {
			if err := j.reviewPairs(ctx, s, outcome); err != nil {
				return err
			}
			if err := j.reviewStudy(ctx, s); err != nil {
				return err
			}
		}
		if err := j.reviewConstraints(ctx, s); err != nil {
			return err
		}
	}
	if err := j.reviewRoads(ctx, s); err != nil {
		return err
	}
	if _, warnings := j.remarks(); j.Strict && len(warnings) > 0 {
		return invalid("nothing was stored, since --strict allows no warning and the import has %d", len(warnings))
	}
	for _, counts := range outcome.Tables {
		j.edit.KeepWarnings(counts.Table, nil, !j.merges(counts.Table))
	}
	for _, log := range j.logs {
		j.edit.KeepWarnings(log.table, log.Warnings, false)
	}
	j.edit.KeepWarnings("", j.log.Warnings, reviewed)
	return nil
}

// reviewRemovals warns of a table that loses all or most of its rows.
func (j *job) reviewRemovals(outcome schema.Outcome) {
	for _, counts := range outcome.Tables {
		t, kept := j.set.Table(counts.Table), counts.Changed+counts.Unchanged
		switch {
		case t == nil: // The periods have followed the quantities, which say so.
		case counts.Removed > 0 && kept+counts.Added == 0:
			t.Warn("there are no rows under the header, so all %d stored %s are removed; to keep them, add --upsert",
				counts.Removed, counts.Table)
		case t.Name == demandQuantities && !j.stored.Has(instancePeriods) && len(j.writers[t.Name].periods.list) > 0:
			// Quantities that gain periods all have new keys.
		case counts.Removed > kept:
			t.Warn("%d of the %d stored %s are removed, since %s; to keep them, add --upsert",
				counts.Removed, counts.Removed+kept, counts.Table, reasonForRemovals(t))
		case t.Len() == 0 && !t.IsProgrammed() && !t.IsLanes() && t.Name != "facility_sizes" && !j.Upsert:
			t.Warn("there are no rows under the header; if they are elsewhere, say where with --sheet %s=NAME", t.Name)
		}
	}
}

func reasonForRemovals(t *tabular.Table) string {
	if heading.IsStudyTable(t.Name) {
		return "the file has no rows with their keys"
	}
	return "their ids are not under " + t.Label(t.Keys()[0].Name)
}

// needsReview reports whether the doubts about the whole instance may have changed. Most small merges
// leave them as they are, and must stay quick.
func (j *job) needsReview(ctx context.Context, s *schema.Snapshot, outcome schema.Outcome) (needs bool, err error) {
	if j.From != "" {
		return false, nil // A scenario has the rows of its base, whose import was reviewed.
	}
	adds := slices.ContainsFunc(outcome.Tables, func(c schema.Counts) bool { return c.Added > 0 })
	if !j.Upsert || adds || j.set.Distance != "" {
		return true, nil
	}
	const doubted = "SELECT 1 FROM import_warnings WHERE instance = :instance AND table_name IS NULL LIMIT 1"
	err = each(ctx, s, doubted, nil, func([]driver.Value) { needs = true })
	return needs, err
}

package ingest

import (
	"context"
	"database/sql/driver"
	"slices"
	"strings"

	"siteplan/planner/internal/files/period"
	"siteplan/planner/internal/files/remark"
	"siteplan/planner/internal/files/tabular"
)

// This file lets instance_periods follow the periods that imported quantities name, which would otherwise be in the
// order of the alphabet.

// names gathers distinct texts in the order in which they come.
type names struct {
	list []string
	has  map[string]bool
}

func namesOf(lists ...[]string) *names {
	n := &names{has: map[string]bool{}}
	for _, name := range slices.Concat(lists...) {
		n.add(name)
	}
	return n
}

func (n *names) add(name string) {
	if name != "" && !n.has[name] {
		name = strings.Clone(name) // It may be part of a long row.
		n.list, n.has[name] = append(n.list, name), true
	}
}

// among returns those of some texts that it has, and without returns the others.
func (n *names) among(texts []string) []string {
	return slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return !n.has[text] })
}

func (n *names) without(texts []string) []string {
	return slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return n.has[text] })
}

// storedPeriods are the periods of the instance before the import.
type storedPeriods struct {
	listed  []string // in instance_periods, in order
	weights map[string]float64
}

func (s *stored) periods(ctx context.Context) (p storedPeriods, err error) {
	p.weights = map[string]float64{}
	const query = "SELECT period, weight FROM instance_periods WHERE instance = :instance ORDER BY position, period"
	err = s.each(ctx, instancePeriods, query, nil, func(row []driver.Value) {
		p.listed, p.weights[text(row[0])] = append(p.listed, text(row[0])), number(row[1])
	})
	return p, err
}

func (p storedPeriods) areWeighted() bool {
	return slices.ContainsFunc(p.listed, func(name string) bool { return p.weights[name] != 1 })
}

// followPeriods stages instance_periods anew, if the quantities add a period, end one or give them another order.
// It leaves alone a table that the import itself has.
func (j *job) followPeriods(ctx context.Context) error {
	t := j.set.Table(demandQuantities)
	if t == nil || j.set.Table(instancePeriods) != nil {
		return nil
	}
	named := namesOf(t.ColumnPeriods(), j.writers[demandQuantities].periods.list)
	before, err := j.stored.periods(ctx)
	if err != nil || (j.Upsert && len(namesOf(before.listed).without(named.list)) == 0) {
		return err
	}
	wanted, err := j.stored.Names(ctx, demandQuantities, "period")
	if err != nil {
		return err
	}
	kept := before.listed
	var ended []string
	switch {
	case j.Upsert:
		// The periods that only the stored quantities name come first, as they do in a run.
		kept = namesOf(namesOf(kept).without(wanted), kept).list
	case !before.areWeighted():
		ended = namesOf(named.without(wanted)).among(kept)
		kept = namesOf(ended).without(kept)
	}
	ordered := j.orderPeriods(t, kept, named)
	if len(ended) == 0 && slices.Equal(ordered, kept) && j.constants[instancePeriods] == nil {
		return nil
	}
	if len(ended) > 0 {
		t.Warn("no quantity is left in %s, so instance_periods loses that too; to say which periods there are, "+
			"give them with --periods FILE", remark.List(ended))
	}
	if len(ordered) > 1 {
		t.NoteOrder(ordered)
	}
	return j.stagePeriods(ctx, t.Source, ordered, before.weights)
}

// orderPeriods puts the periods that stay and those that a table names in one order.
func (j *job) orderPeriods(t *tabular.Table, kept []string, named *names) []string {
	stored := namesOf(kept)
	added := stored.without(named.list)
	arranged := len(t.ColumnPeriods()) > 0
	if arranged && !j.Upsert && len(named.among(kept)) == len(kept) {
		ordered, sure := period.Order(named.list, true)
		if !slices.Equal(stored.among(ordered), kept) {
			t.Warn("the periods were in the order %s, and now follow the columns; to give them an order of "+
				"their own, add --periods FILE", remark.List(kept))
		}
		j.periodsInDoubt = !sure
		return ordered
	}
	if len(added) == 0 {
		return kept
	}
	ordered, sure := period.Order(slices.Concat(kept, added), false)
	if !slices.Equal(stored.among(ordered), kept) {
		added, _ = period.Order(added, arranged)
		ordered, sure = slices.Concat(kept, added), false
	}
	j.periodsInDoubt = !sure
	return ordered
}

func (j *job) stagePeriods(ctx context.Context, source string, ordered []string, weights map[string]float64) error {
	w, err := j.newWriter(ctx, instancePeriods, source)
	for k := 0; k < len(ordered) && err == nil; k++ {
		weight, stored := weights[ordered[k]]
		if !stored {
			weight = 1
		}
		err = w.Add(k+1, []string{"period", "position", "weight"}, []any{ordered[k], float64(k + 1), weight})
	}
	return err
}

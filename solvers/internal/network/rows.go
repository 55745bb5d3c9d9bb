package network

import (
	"fmt"
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
)

// rowsOf turns the rules of feature.Rows into constraint rows. The engines need nothing more
// to honour a rule on which sites are open.
func (n *Network) rowsOf(p *model.Problem) []constraint.Row {
	var rows []constraint.Row
	limitsCount := p.MinOpen > 0 || p.MaxOpen != model.NoLimit
	if limitsCount {
		rows = append(rows, n.countRow(p))
	}
	if !math.IsInf(p.Budget, 1) {
		rows = append(rows, n.budgetRow(p))
	}
	if limitsChanges(p) {
		changes := n.changesRow(p)
		rows = append(rows, changes)
		if limitsCount {
			rows = append(rows, swapCuts(n.countRow(p), changes)...)
		}
	}
	return slices.Concat(rows, sideRowsOf(p), SpacingRows(p))
}

// countRow keeps the number of open sites on the lowest level between min_open and max_open.
func (n *Network) countRow(p *model.Problem) constraint.Row {
	row := constraint.Row{Key: "count", Min: math.Inf(-1), Max: math.Inf(1)}
	if p.MinOpen > 0 {
		row.Min = float64(p.MinOpen)
		row.MinRule = fmt.Sprintf("min_open %d", p.MinOpen)
	}
	if p.MaxOpen != model.NoLimit {
		row.Max = float64(p.MaxOpen)
		row.MaxRule = fmt.Sprintf("max_open %d", p.MaxOpen)
	}
	row.Terms = make([]constraint.Term, len(n.Levels[0]))
	for k, i := range n.Levels[0] {
		row.Terms[k] = constraint.Term{Site: i, Opening: 1}
	}
	return row
}

// budgetRow limits the fixed costs of the open sites on all levels.
func (n *Network) budgetRow(p *model.Problem) constraint.Row {
	row := constraint.Row{
		Key:     "budget",
		Min:     math.Inf(-1),
		Max:     p.Budget * (1 + Tolerance),
		MaxRule: "budget " + model.Number(p.Budget),
	}
	for i := range n.Sites {
		row.Terms = append(row.Terms, constraint.Term{Site: int32(i), FixedCost: 1})
	}
	return row
}

func limitsChanges(p *model.Problem) bool {
	return p.Baseline() != nil && p.MaxSiteChanges != model.NoLimit
}

// changesRow limits the sites opened and closed. Closing every site of the baseline is one change for
// each. From there, keeping one takes a change back, and opening another adds one.
func (n *Network) changesRow(p *model.Problem) constraint.Row {
	baseline := p.Baseline()
	row := constraint.Row{
		Key:     "changes",
		Min:     math.Inf(-1),
		Max:     float64(p.MaxSiteChanges - len(baseline.Open) - len(baseline.Gone)),
		MaxRule: fmt.Sprintf("max_site_changes %d", p.MaxSiteChanges),
	}
	for i := range n.Sites {
		row.Terms = append(row.Terms, constraint.Term{Site: int32(i), Opening: 1})
	}
	for _, i := range baseline.Open {
		row.Terms[i].Opening = -1
	}
	return row
}

// swapCuts strengthens a count and a limit on changes. A swap takes two changes, so an odd one
// that is left over is worth nothing, though a relaxation would make half a swap with it.
func swapCuts(count, changes constraint.Row) (cuts []constraint.Row) {
	if cut, ok := constraint.ZeroHalfCut("sites opened", count, changes); ok {
		cuts = append(cuts, cut)
	}
	if cut, ok := constraint.ZeroHalfCut("sites closed", count.Negated(), changes); ok {
		cuts = append(cuts, cut)
	}
	return cuts
}

package network

import (
	"fmt"
	"math"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
)

// OnSites reports whether a side constraint is on which sites are open, and so can be stated as rows.
func OnSites(c *model.SideConstraint) bool {
	return c.Measure == model.OpenCount || c.Measure == model.FixedCostSum
}

// sideRowsOf returns the rows of the hard side constraints on sites. If there are several periods, it leaves out
// those that name one.
func sideRowsOf(p *model.Problem) (rows []constraint.Row) {
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		if OnSites(c) && math.IsInf(c.Penalty, 1) && (c.Period == model.None || len(p.Periods) <= 1) {
			rows = append(rows, SideRows(p, c)...)
		}
	}
	return rows
}

// SideRows returns a row for each group of a side constraint on sites, in the order of the groups. Those of a
// constraint with a penalty have its exact limits, and do not belong in a constraint.Set, whose rows must all hold.
func SideRows(p *model.Problem, c *model.SideConstraint) []constraint.Row {
	shared := constraint.Row{Local: true}
	shared.Min, shared.Max = limitsOf(c)
	if !math.IsInf(c.AtLeast, -1) {
		shared.MinRule = fmt.Sprintf("at_least %s of side constraint %q", model.Number(c.AtLeast), c.ID)
	}
	if !math.IsInf(c.AtMost, 1) {
		shared.MaxRule = fmt.Sprintf("at_most %s of side constraint %q", model.Number(c.AtMost), c.ID)
	}
	rows := make([]constraint.Row, c.Facilities.Count())
	for g := range rows {
		rows[g] = shared
		rows[g].Key = "side\x00" + c.ID
		if len(c.Facilities.Names) > 0 {
			rows[g].Key += "\x00" + c.Facilities.Names[g]
		}
	}
	term := constraint.Term{Opening: 1}
	if c.Measure == model.FixedCostSum {
		term = constraint.Term{FixedCost: 1}
	}
	for i := range int32(len(p.Facilities)) {
		if g := c.Facilities.Group(i); g != model.None {
			term.Site = i
			rows[g].Terms = append(rows[g].Terms, term)
		}
	}
	return rows
}

// limitsOf widens the limits of a hard constraint by the rounding error of a sum. Those of a count become integers.
func limitsOf(c *model.SideConstraint) (least, most float64) {
	if !math.IsInf(c.Penalty, 1) {
		return c.AtLeast, c.AtMost
	}
	least, most = c.AtLeast-Tolerance*math.Abs(c.AtLeast), c.AtMost+Tolerance*math.Abs(c.AtMost)
	if c.Measure == model.OpenCount {
		return math.Ceil(least), math.Floor(most)
	}
	return least, most
}

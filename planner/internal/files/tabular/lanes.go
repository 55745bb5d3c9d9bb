package tabular

import (
	"context"
	"slices"

	"siteplan/planner/internal/files/grid"
	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/sheet"
)

// This file reads the values of lanes.

// What the values of lanes may be, beside a distance and a unit_cost.
const (
	totalCost = "total_cost" // the cost of serving all of the demand
	covers    = "covers"     // yes if the site reaches the demand, and no if not
)

// MatrixValues lists what Options.MatrixValues may be.
var MatrixValues = []string{"distance", "unit_cost", totalCost, covers}

// laneValues is what is known of the values in a table of lanes.
type laneValues struct {
	kind string // totalCost, covers or ""
	// label and heading stand for the header, in a form that has none over its values.
	label   string
	heading heading.Heading
	demands *roster // for totalCost
	clocks  bool    // the distances are times such as 1:05:00
}

// Gaps counts the pairs that lanes list without a value, and so without a lane.
type Gaps struct {
	// Blank pairs have an empty cell. Marked ones say that there is no route, as NA does.
	Blank, Marked int
	// Sites and Demands are their ids.
	Sites, Demands map[string]bool

	failed tallied // the cells that hold a failed lookup
}

func (g *Gaps) see(row sheet.Row, c sheet.Cell) {
	if heading.IsError(c.Text) {
		g.failed.add(row)
	}
}

func (g *Gaps) add(site, demand string, marked bool) {
	if g.Sites == nil {
		g.Sites, g.Demands = map[string]bool{}, map[string]bool{}
	}
	if g.Sites[site], g.Demands[demand] = true, true; marked {
		g.Marked++
	} else {
		g.Blank++
	}
}

// isGap reports whether a cell gives a pair no value, and whether it says that there is no route.
// A dash is only a visible blank.
func isGap(c sheet.Cell) (gap, marked bool) {
	if c.Empty() || c.Text == "-" {
		return true, false
	}
	marked = c.Kind != sheet.Number && (c.Text == "" || heading.IsMissing(c.Text))
	return marked, marked
}

// IsCoverage reports whether the lanes only say which sites reach which demands.
func (t *Table) IsCoverage() bool { return t.lanes.kind == covers }

// IsTotalCost reports whether the file has the cost of serving all of each demand.
func (t *Table) IsTotalCost() bool { return t.lanes.kind == totalCost }

// IsTimes reports whether the distances of the lanes are travel times.
func (t *Table) IsTimes() bool {
	return t.Has("distance") && (t.lanes.clocks || t.headingOf("distance").IsTime())
}

// headingOf returns what the file says of the values in a column.
func (t *Table) headingOf(column string) heading.Heading {
	c := t.grid.Columns[t.place[column]]
	if t.lanes.label != "" && !c.Added {
		return t.lanes.heading
	}
	return c.Heading
}

func (t *Table) hasValuePlace() bool {
	_, hasDistance := t.place["distance"]
	_, hasCost := t.place["unit_cost"]
	return hasDistance || hasCost
}

// matchLaneValue finds the values of a list of lanes that has no header of a usual name for them.
func (t *Table) matchLaneValue() error {
	if t.Name == lanes && (t.set.MatrixValues == totalCost || t.set.MatrixValues == covers) {
		return t.matchValueOfKind(t.set.MatrixValues)
	}
	if t.hasValuePlace() || t.settled["distance"] || t.settled["unit_cost"] {
		return nil
	}
	valued := func(test func(heading.Heading) bool) []int {
		return t.free(func(c grid.Column) bool { return (c.IsNumbers() || t.Len() == 0) && test(c.Heading) })
	}
	lengths, times := valued(heading.Heading.IsDistance), valued(heading.Heading.IsTime)
	last := len(t.grid.Columns) - 1
	switch {
	case len(lengths) == 1:
		t.place["distance"] = lengths[0]
	case len(lengths) == 0 && len(times) == 1:
		t.place["distance"] = times[0]
	case t.grid.Headerless && last == 2 && t.isFree(last):
		t.place["distance"] = last
	}
	if len(lengths) == 1 && len(times) > 0 {
		t.Warn("%s is taken as the distance, and %s is not used; choose with %s or %s", t.grid.Label(lengths[0]),
			t.grid.Label(times[0]), t.columnFlag("distance", lengths[0]), t.columnFlag("distance", times[0]))
	}
	if !t.hasValuePlace() {
		t.matchLaneCost(valued(heading.Heading.IsCost))
	}
	return nil
}

// matchLaneCost takes the one column of a list that has costs, or else the one that says which pairs cover.
func (t *Table) matchLaneCost(costs []int) {
	covering := t.free(func(c grid.Column) bool { return c.IsCoverage() })
	switch unsaid := t.Name == lanes && t.set.MatrixValues == ""; {
	case len(costs) == 1:
		t.place["unit_cost"] = costs[0]
		if unsaid && t.grid.Columns[costs[0]].IsTotal() {
			t.lanes.kind = totalCost
			t.warnOfTotalCost()
		}
	case unsaid && len(covering) == 1 && t.grid.All(covering[0], isAnswer):
		t.place["distance"], t.lanes.kind = covering[0], covers
	}
}

func (t *Table) warnOfTotalCost() {
	t.Warn("%s is taken to give the cost of serving all of a demand; confirm that with --matrix-values total_cost, "+
		"or read a cost for each unit with --matrix-values unit_cost", t.Label("unit_cost"))
}

// matchValueOfKind finds the column of a list that --matrix-values speaks of.
func (t *Table) matchValueOfKind(kind string) error {
	t.lanes.kind = kind
	column := valueColumn(kind)
	if _, ok := t.place[column]; ok {
		return nil
	}
	found := t.free(func(c grid.Column) bool { return c.IsCost() || c.IsCoverage() })
	if len(found) == 0 {
		found = t.free(func(c grid.Column) bool { return !c.IsID() && !c.IsDirection() })
	}
	if len(found) != 1 {
		return t.Refuse("no header plainly holds the values for --matrix-values %s; "+
			"choose with --column lanes.%s=HEADER",
			kind, column)
	}
	t.place[column] = found[0]
	return nil
}

// valueColumn returns the column that values of some kind are stored in.
func valueColumn(kind string) string {
	if kind == totalCost || kind == "unit_cost" {
		return "unit_cost"
	}
	return "distance"
}

func (t *Table) prepareLanes(ctx context.Context) (err error) {
	t.lanes.clocks = t.lanes.clocks || (t.Has("distance") && t.grid.Columns[t.place["distance"]].Clocks > 0)
	if t.lanes.clocks {
		t.Note("times such as 1:05:00 are read as minutes")
	}
	if t.lanes.kind == totalCost {
		t.Note("each cost is for a whole demand, so it is divided by that demand's quantity")
		t.lanes.demands, err = t.set.roster(ctx, demands)
	}
	return err
}

// isLane reports whether a row of a list gives its pair a lane, and counts it as a gap if not.
func (t *Table) isLane(row sheet.Row) bool {
	// To merge a row without values is to clear them. With a stated kind of coordinates, it is a lane like any other.
	keepsBlanks := t.set.Upsert || !slices.Contains([]string{"", "lanes"}, t.set.Distance)
	anyMarked, valued := false, false
	for _, column := range [...]string{"distance", "unit_cost"} {
		at, ok := t.place[column]
		if !ok || t.grid.Columns[at].Filled == 0 {
			continue
		}
		c := t.grid.Cell(row, at)
		gap, marked := isGap(c)
		if t.IsCoverage() && column == "distance" {
			yes, ok := heading.YesOrNo(c.Text)
			gap = gap || (ok && !yes)
			marked = gap
		}
		if !gap {
			return true
		}
		anyMarked, valued = anyMarked || marked, true
		t.Gaps.see(row, c)
	}
	if !valued || (keepsBlanks && !anyMarked) {
		return true
	}
	keys := t.Keys()
	site, demand := t.grid.Cell(row, t.place[keys[0].Name]), t.grid.Cell(row, t.place[keys[1].Name])
	t.Gaps.add(site.Text, demand.Text, anyMarked || t.form == routed)
	return false
}

// perUnit returns the cost for each unit of a row's demand, given that for all of it.
func (t *Table) perUnit(row sheet.Row, total float64) float64 {
	at, known := t.lanes.demands.index[t.grid.Cell(row, t.place["demand"]).Text]
	if !known || t.lanes.demands.places[at].Quantity <= 0 {
		return min(total, 0) // A negative one is still a fault.
	}
	return total / t.lanes.demands.places[at].Quantity
}

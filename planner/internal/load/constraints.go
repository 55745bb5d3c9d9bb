package load

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"siteplan/schema"
	"siteplan/solvers"
)

// mostGroupEntries bounds the memory of the groupings, at 4 bytes for each row under each distinct piece of SQL.
const mostGroupEntries = 250_000_000

// side is the facilities or the demands of a side constraint.
type side struct {
	table, whereColumn, perColumn string
}

var (
	facilitySide = side{table: "facilities", whereColumn: "facilities_where", perColumn: "per_facility"}
	demandSide   = side{table: "demands", whereColumn: "demands_where", perColumn: "per_demand"}
)

// constraintReader evaluates the SQL of side constraints on a problem's rows.
type constraintReader struct {
	*reader
	// groupings has each selection that has been evaluated, since many constraints share theirs.
	groupings map[schema.Selection]*grouping
	entries   int
	doubts    []string
}

// grouping is an evaluated selection.
type grouping struct {
	solvers.Grouping
	// chosen counts the rows that meet the condition, and ungrouped those of them whose group is NULL.
	chosen    int
	ungrouped orphans
	fault     *schema.SelectionError
}

// sideConstraints reads them and evaluates their SQL. It comes after all other rows of the problem.
func (r *reader) sideConstraints(ctx context.Context) error {
	rows, err := readConstraintRows(ctx, r.snapshot)
	c := &constraintReader{reader: r, groupings: map[schema.Selection]*grouping{}}
	for k := 0; k < len(rows) && err == nil; k++ {
		err = c.add(ctx, &rows[k])
	}
	const mostDoubts = 5 // keeps the run's message to a few lines
	if more := len(c.doubts) - mostDoubts; more > 0 {
		c.doubts = append(c.doubts[:mostDoubts], fmt.Sprintf("and %d more such notes on side constraints", more))
	}
	r.remarks = append(r.remarks, c.doubts...)
	return err
}

func readConstraintRows(ctx context.Context, snapshot *schema.Snapshot) (rows []constraintRow, err error) {
	err = eachRow(ctx, snapshot, "side_constraints", constraintColumns, func(row *constraintRow) {
		rows = append(rows, *row)
	})
	return rows, err
}

// add puts a constraint in the problem, unless it has a fault, or there is nothing for it to limit.
func (c *constraintReader) add(ctx context.Context, row *constraintRow) error {
	if column, cause := row.fault(); cause != "" {
		c.addFault(row, column, "", cause)
		return nil
	}
	sites, hasSites, err := c.group(ctx, row, facilitySide, row.facilities)
	if err != nil {
		return err
	}
	demands, hasDemands, err := c.group(ctx, row, demandSide, row.demands)
	if err != nil {
		return err
	}
	constraint := row.SideConstraint
	constraint.Facilities, constraint.Demands = sites, demands
	constraint.Product = c.productOf(row)
	var hasPeriod bool
	if constraint.Period, hasPeriod = c.periodOf(row); !hasSites || !hasDemands || !hasPeriod {
		return nil
	}
	if row.Measure == solvers.Share && row.AtMost > 1 && !math.IsInf(row.AtMost, 1) {
		c.doubt(row, "at_most is %g, which limits nothing, since a share is from 0 to 1", row.AtMost)
	}
	c.checkDistances(row, &constraint)
	c.Problem.SideConstraints = append(c.Problem.SideConstraints, constraint)
	return nil
}

// fault returns the first column that is missing, or has no meaning under the row's measure.
func (row *constraintRow) fault() (column, cause string) {
	ofOpenings := row.Measure == solvers.OpenCount || row.Measure == solvers.FixedCostSum
	ofSites := ofOpenings || row.Measure == solvers.LoadSum
	meaningless := fmt.Sprintf("has no meaning under the measure %q, which is of sites alone", row.Measure)
	switch {
	case row.Measure == "":
		return "measure", "a value is required"
	case math.IsInf(row.AtLeast, -1) && math.IsInf(row.AtMost, 1):
		return "at_most", "at_least or at_most is required"
	case ofSites && row.demands.Where != "":
		return demandSide.whereColumn, meaningless
	case ofSites && row.demands.Per != "":
		return demandSide.perColumn, meaningless
	case ofSites && !math.IsInf(row.Within, 1):
		return "within", meaningless
	case ofOpenings && !row.product.isNull():
		return "product", meaningless
	default:
		return "", ""
	}
}

func (c *constraintReader) addFault(row *constraintRow, column, value, cause string) {
	c.snapshot.Faults.Add(
		schema.Detail{Source: "side_constraints", ID: row.ID, Column: column, Value: value, Cause: cause})
}

func (c *constraintReader) doubt(row *constraintRow, format string, args ...any) {
	c.doubts = append(c.doubts, fmt.Sprintf("side constraint %q: ", row.ID)+fmt.Sprintf(format, args...))
}

// group returns one side of a constraint. It reports false if there is no group at all, or the SQL has a fault.
func (c *constraintReader) group(
	ctx context.Context, row *constraintRow, s side, selection schema.Selection,
) (_ solvers.Grouping, hasGroups bool, err error) {
	if selection.Where == "" && selection.Per == "" {
		return solvers.Grouping{}, true, nil
	}
	selection.Table = s.table
	g := c.groupings[selection]
	if g == nil {
		if g, err = c.evaluate(ctx, selection); err != nil {
			return solvers.Grouping{}, false, err
		}
		c.groupings[selection] = g
	}
	switch {
	case g.fault != nil && g.fault.InPer:
		c.addFault(row, s.perColumn, selection.Per, "cannot be evaluated: "+g.fault.Cause)
	case g.fault != nil:
		c.addFault(row, s.whereColumn, selection.Where, "cannot be evaluated: "+g.fault.Cause)
	case g.chosen == 0 && selection.Where != "":
		c.doubt(row, "%s matches no row of %s", s.whereColumn, s.table)
	case g.chosen == g.ungrouped.count:
		c.doubt(row, "%s is NULL in every row, so it matches no row of %s and limits nothing", s.perColumn, s.table)
	case g.ungrouped.count > 0:
		c.doubt(row, "%s is NULL for %d of the %s, such as %q, so those are in no group",
			s.perColumn, g.ungrouped.count, s.table, g.ungrouped.example)
	}
	return g.Grouping, g.fault == nil && (selection.Per == "" || len(g.Names) > 0), nil
}

// evaluate runs a selection, and numbers its groups in order of name.
func (c *constraintReader) evaluate(ctx context.Context, selection schema.Selection) (*grouping, error) {
	members, find := len(c.Problem.Demands), demandFinder(c.Problem.Demands)
	if selection.Table == facilitySide.table {
		members, find = len(c.Problem.Facilities), c.findSite
	}
	if c.entries += members; c.entries > mostGroupEntries {
		return nil, schema.Errorf(schema.Invalid, "the side constraints have too many different conditions for so "+
			"many rows; one row with per_facility or per_demand can stand for many")
	}
	g := &grouping{Grouping: solvers.Grouping{Of: slices.Repeat([]int32{solvers.None}, members)}}
	seen := map[string]int32{}
	err := c.snapshot.Select(ctx, selection, func(id string, name *string) {
		member, _ := find(id)
		g.chosen++
		switch {
		case selection.Per == "":
			g.Of[member] = 0
		case name == nil:
			g.ungrouped.add(id)
		default:
			if _, known := seen[*name]; !known {
				seen[*name] = int32(len(seen))
			}
			g.Of[member] = seen[*name]
		}
	})
	if g.fault, _ = errors.AsType[*schema.SelectionError](err); g.fault != nil {
		err = nil // Each constraint that has this SQL reports the fault.
	}
	if len(seen) == 0 {
		return g, err
	}
	g.Names = slices.Sorted(maps.Keys(seen))
	final := make([]int32, len(seen))
	for k, name := range g.Names {
		final[seen[name]] = int32(k)
	}
	for member, group := range g.Of {
		if group != solvers.None {
			g.Of[member] = final[group]
		}
	}
	return g, err
}

// productOf returns the index of a constraint's product, which is out of range if there is no such product.
func (c *constraintReader) productOf(row *constraintRow) int32 {
	if row.product.isNull() {
		return solvers.None
	}
	name, products := row.product.text(), c.Problem.Products
	if len(products) == 0 {
		products = []solvers.Product{{}}
	}
	k := slices.IndexFunc(products, func(product solvers.Product) bool { return product.Name == name })
	if k < 0 {
		c.doubt(row, "the product %q matches no row of demand_quantities", name)
		k = len(products)
	}
	return int32(k)
}

// periodOf returns the index of a constraint's period, or false if there is no such period.
func (c *constraintReader) periodOf(row *constraintRow) (int32, bool) {
	if row.period == "" {
		return solvers.None, true
	}
	t := slices.IndexFunc(c.Problem.Periods, func(period solvers.Period) bool { return period.Name == row.period })
	if t < 0 {
		c.doubt(row, "the period %q matches no row of instance_periods, so it limits nothing", row.period)
	}
	return int32(t), t >= 0
}

// checkDistances reports a fault if a constraint needs the distance of a pair that has none.
func (c *constraintReader) checkDistances(row *constraintRow, constraint *solvers.SideConstraint) {
	ofDistances := row.Measure == solvers.QuantityDistance || row.Measure == solvers.MeanDistance
	if c.axes != nil || (!ofDistances && math.IsInf(row.Within, 1)) {
		return
	}
	p := c.Problem
	check := func(from, to int32) (faulty bool) {
		counts := constraint.Facilities.Group(from) != solvers.None && constraint.Demands.Group(to) != solvers.None &&
			p.Demands[to].Quantity > 0 && p.Facilities[from].Status != solvers.Excluded && serves(&p.Facilities[from])
		if faulty = counts && !hasDistance(p.Lanes, from, to); faulty {
			c.addFault(row, "", "", fmt.Sprintf("it needs the distance from %q to %q, which lanes does not give",
				p.Facilities[from].ID, p.Demands[to].ID))
		}
		return faulty
	}
	for _, l := range p.Lanes {
		if math.IsNaN(l.Distance) && check(l.From, l.To) {
			return
		}
	}
	for _, l := range p.ProductLanes {
		if check(l.From, l.To) {
			return
		}
	}
}

package planner

import (
	"slices"

	"siteplan/planner/internal/check"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

// contents returns the rows of the plan. Unless wanted is nil, it picks the demands that get theirs.
func (c *checkedPlan) contents(wanted func(demand int32) bool) *schema.Contents {
	rows := newSliceTable(c.problem)
	c.listSites(rows)
	c.listService(rows, wanted)
	c.listTransfers(rows)
	c.listConstraints(rows)
	plan := &schema.Contents{Periods: c.periods()}
	for _, slice := range rows.slices {
		plan.AddSlice(slice)
	}
	return plan
}

// sliceTable has a slice for each period and product. Each period starts with that of the product "".
type sliceTable struct {
	slices []schema.Slice
	// column gives each product's place among the width slices of a period.
	column []int
	width  int
}

func newSliceTable(p *solvers.Problem) *sliceTable {
	names, column := []string{""}, make([]int, max(1, len(p.Products)))
	for k, product := range p.Products {
		if product.Name != "" {
			column[k], names = len(names), append(names, product.Name)
		}
	}
	table := &sliceTable{column: column, width: len(names)}
	for _, period := range load.PeriodsOf(p) {
		for _, product := range names {
			table.slices = append(table.slices, schema.Slice{Period: period.Name, Product: product})
		}
	}
	return table
}

func (t *sliceTable) ofPeriod(period int32) *schema.Slice { return &t.slices[int(period)*t.width] }

func (t *sliceTable) of(period, product int32) *schema.Slice {
	return &t.slices[int(period)*t.width+t.column[product]]
}

func (c *checkedPlan) listSites(rows *sliceTable) {
	for k, o := range c.solution.Open {
		f, site := &c.problem.Facilities[o.Facility], c.audit.Sites[k]
		row := schema.Site{
			Facility:  f.ID,
			Copies:    int64(o.Copies),
			Load:      site.Load,
			Capacity:  site.Capacity,
			FixedCost: site.Fixed,
		}
		if o.Size != solvers.None {
			row.Size = f.Sizes[o.Size].Name
		}
		slice := rows.ofPeriod(o.Period)
		slice.Sites = append(slice.Sites, row)
	}
}

func (c *checkedPlan) listService(rows *sliceTable, wanted func(demand int32) bool) {
	p, audit := c.problem, c.audit
	if wanted == nil && len(rows.slices) == 1 {
		rows.slices[0].Assignments = make([]schema.Assignment, 0, len(c.solution.Flows))
	}
	for k, f := range c.solution.Flows {
		if wanted == nil || wanted(f.Demand) {
			slice := rows.of(f.Period, f.Product)
			slice.Assignments = append(slice.Assignments, schema.Assignment{
				Demand: p.Demands[f.Demand].ID, Facility: p.Facilities[f.Facility].ID,
				Quantity: f.Quantity, Distance: audit.Flows[k].Distance, Cost: audit.Flows[k].Cost,
			})
		}
	}
	for _, u := range audit.Unserved {
		if wanted == nil || wanted(int32(u.Demand)) {
			slice := rows.of(u.Period, u.Product)
			slice.Unserved = append(slice.Unserved, schema.Shortfall{
				Demand:   p.Demands[u.Demand].ID,
				Quantity: u.Quantity,
				Cost:     u.Cost,
			})
		}
	}
}

func (c *checkedPlan) listTransfers(rows *sliceTable) {
	for k, t := range c.solution.Transfers {
		slice := rows.of(t.Period, t.Product)
		slice.Transfers = append(slice.Transfers, schema.Transfer{
			Facility: c.problem.Facilities[t.Facility].ID, Supplier: c.problem.Facilities[t.Supplier].ID,
			Quantity: t.Quantity, Distance: c.audit.Transfers[k].Distance, Cost: c.audit.Transfers[k].Cost,
		})
	}
}

func (c *checkedPlan) listConstraints(rows *sliceTable) {
	for _, v := range c.audit.Constraints {
		slice := rows.ofPeriod(v.Period)
		slice.Constraints = append(slice.Constraints, describeValue(&c.problem.SideConstraints[v.Constraint], v))
	}
	for k := range rows.slices {
		slices.SortFunc(rows.slices[k].Constraints, schema.ConstraintValue.Compare)
	}
}

func describeValue(constraint *solvers.SideConstraint, v check.ConstraintValue) schema.ConstraintValue {
	row := schema.ConstraintValue{
		ID:        constraint.ID,
		Value:     v.Value,
		AtLeast:   constraint.AtLeast,
		AtMost:    constraint.AtMost,
		Violation: v.Violation,
	}
	if names := constraint.Facilities.Names; len(names) > 0 {
		row.PerFacility, row.FacilityGroup = true, names[v.FacilityGroup]
	}
	if names := constraint.Demands.Names; len(names) > 0 {
		row.PerDemand, row.DemandGroup = true, names[v.DemandGroup]
	}
	return row
}

func (c *checkedPlan) periods() (rows []schema.PlanPeriod) {
	for t, period := range load.PeriodsOf(c.problem) {
		costs := c.audit.Periods[t]
		rows = append(rows, schema.PlanPeriod{
			Name:          period.Name,
			Weight:        period.Weight,
			FixedCost:     costs.Fixed,
			HandlingCost:  costs.Handling,
			TransportCost: costs.Transport,
			PenaltyCost:   costs.Penalty,
			TotalCost:     costs.Total,
			StartupCost:   costs.Startup,
			ShutdownCost:  costs.Shutdown,
			Revenue:       costs.Revenue,
		})
	}
	for _, o := range c.solution.Open {
		rows[o.Period].OpenCount++
	}
	return rows
}

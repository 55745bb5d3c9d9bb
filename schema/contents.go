package schema

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
)

// Contents is what a plan says, with each list in order of its ids. Its own lists have the rows that name neither
// a period nor a product.
type Contents struct {
	Sites       []Site
	Assignments []Assignment // by demand, then facility
	Unserved    []Shortfall
	Transfers   []Transfer // by facility, then supplier
	// WarmState is kept, unread, until the next plan replaces it.
	WarmState []byte

	Constraints []ConstraintValue
	// Slices have all other rows. No two have the same names.
	Slices []Slice
	// Periods are in order of time. A plan that is stored without any gets one with no name.
	Periods []PlanPeriod
}

// Slice is a plan's rows of one period and one product. Sites and Constraints go with the product "".
type Slice struct {
	Period, Product string

	Sites       []Site
	Assignments []Assignment
	Unserved    []Shortfall
	Transfers   []Transfer
	Constraints []ConstraintValue
}

// AllSlices returns the slice that has no names, followed by the others.
func (c *Contents) AllSlices() []Slice {
	unnamed := Slice{
		Sites:       c.Sites,
		Assignments: c.Assignments,
		Unserved:    c.Unserved,
		Transfers:   c.Transfers,
		Constraints: c.Constraints,
	}
	return append([]Slice{unnamed}, c.Slices...)
}

// AddSlice gives the contents a slice that they lack. It passes over one that has no rows.
func (c *Contents) AddSlice(s Slice) {
	switch {
	case s.name() == sliceName{}:
		c.Sites, c.Constraints = s.Sites, s.Constraints
		c.Assignments, c.Unserved, c.Transfers = s.Assignments, s.Unserved, s.Transfers
	case len(s.Sites)+len(s.Assignments)+len(s.Unserved)+len(s.Transfers)+len(s.Constraints) > 0:
		c.Slices = append(c.Slices, s)
	}
}

// PlanPeriod is a row of plan_periods.
type PlanPeriod struct {
	Name   string
	Weight float64

	FixedCost, HandlingCost, TransportCost, PenaltyCost, TotalCost float64
	StartupCost, ShutdownCost, Revenue                             float64
	OpenCount                                                      int64
}

var periodFields = fields[PlanPeriod]{
	required("period", func(p *PlanPeriod) *string { return &p.Name }),
	required("weight", func(p *PlanPeriod) *float64 { return &p.Weight }),
	required("fixed_cost", func(p *PlanPeriod) *float64 { return &p.FixedCost }),
	required("handling_cost", func(p *PlanPeriod) *float64 { return &p.HandlingCost }),
	required("transport_cost", func(p *PlanPeriod) *float64 { return &p.TransportCost }),
	required("penalty_cost", func(p *PlanPeriod) *float64 { return &p.PenaltyCost }),
	required("total_cost", func(p *PlanPeriod) *float64 { return &p.TotalCost }),
	required("startup_cost", func(p *PlanPeriod) *float64 { return &p.StartupCost }),
	required("shutdown_cost", func(p *PlanPeriod) *float64 { return &p.ShutdownCost }),
	required("revenue", func(p *PlanPeriod) *float64 { return &p.Revenue }),
	required("open_count", func(p *PlanPeriod) *int64 { return &p.OpenCount }),
}

// Site is an open facility.
type Site struct {
	Facility  string
	Copies    int64
	Size      string // "" if it has no sizes
	Load      float64
	Capacity  float64 // +Inf: no limit
	FixedCost float64
}

// Assignment is a quantity of a demand served by a facility.
type Assignment struct {
	Demand, Facility string
	Quantity         float64
	Distance         float64 // +Inf: unknown
	Cost             float64
}

// Transfer is a quantity that a supplier sends to a facility below it.
type Transfer struct {
	Facility, Supplier string
	Quantity           float64
	Distance           float64 // +Inf: unknown
	Cost               float64
}

// Shortfall is a quantity of a demand left unserved.
type Shortfall struct {
	Demand         string
	Quantity, Cost float64
}

// ConstraintValue is the value of a side constraint for one group of facilities and one of demands.
type ConstraintValue struct {
	ID, FacilityGroup, DemandGroup string
	// PerFacility and PerDemand say that it has such groups.
	PerFacility, PerDemand bool
	Value                  float64
	AtLeast, AtMost        float64 // -Inf and +Inf: no limit
	Violation              float64
}

// Compare gives the order in which a slice must list its values.
func (v ConstraintValue) Compare(other ConstraintValue) int {
	return cmp.Or(cmp.Compare(v.ID, other.ID),
		cmp.Compare(v.FacilityGroup, other.FacilityGroup), cmp.Compare(v.DemandGroup, other.DemandGroup))
}

// CurrentWarmState returns the id and the warm state of the current plan, or 0 and nil.
func (s *Snapshot) CurrentWarmState(ctx context.Context) (id int64, state []byte, err error) {
	err = s.conn.QueryRowContext(ctx, `SELECT coalesce(i.plan_id, 0), w.state
		FROM store_instances i LEFT JOIN store_warm_starts w USING (key) WHERE key = ?`, s.Key).Scan(&id, &state)
	return id, state, err
}

// CurrentContents returns the id and contents of the current plan, or 0 and nil.
func (s *Snapshot) CurrentContents(ctx context.Context) (int64, *Contents, error) {
	id, state, err := s.CurrentWarmState(ctx)
	if err != nil || id == 0 {
		return 0, nil, err
	}
	c, err := s.contents(ctx, id, s.currentRows, true)
	c.WarmState = state
	return id, c, err
}

// contents reads the periods and the sites of a plan, and only with all does it read the rest.
func (s *Snapshot) contents(
	ctx context.Context, plan int64, find func(storedSlice) rowSource, all bool,
) (*Contents, error) {
	c := new(Contents)
	selectPeriods := "SELECT " + periodFields.list() + " FROM store_periods WHERE plan_id = ? ORDER BY position"
	err := scanMany(ctx, s.conn, selectPeriods, positional(plan), func(values []driver.Value) {
		c.Periods = periodFields.appendRow(c.Periods, values)
	})
	if err != nil {
		return c, err
	}
	stored, err := storedSlices(ctx, s.conn, s.Key)
	if err != nil {
		return c, err
	}
	for _, each := range stored {
		slice, source := Slice{Period: each.Period, Product: each.Product}, find(each)
		if each.Product == "" {
			err = siteHistory.read(ctx, s, source, &slice)
		}
		if all {
			err = errors.Join(err,
				assignmentHistory.read(ctx, s, source, &slice), shortfallHistory.read(ctx, s, source, &slice),
				transferHistory.read(ctx, s, source, &slice), constraintHistory.read(ctx, s, source, &slice))
		}
		if err != nil {
			return c, err
		}
		c.AddSlice(slice)
	}
	return c, nil
}

// PlanExtras says what a plan has beyond the sites and flows of one period and one product.
type PlanExtras struct {
	// Periods and Products say that it has any with a name.
	Periods, Products bool
	// OneTimeCosts says that it pays for a startup or a shutdown.
	OneTimeCosts bool
	Constraints  bool
}

const selectExtras = `SELECT
	EXISTS (SELECT 1 FROM plan_periods WHERE plan_id = ?1 AND period <> '') AS periods,
	EXISTS (SELECT 1 FROM assignments WHERE plan_id = ?1 AND product <> '')
		OR EXISTS (SELECT 1 FROM unserved WHERE plan_id = ?1 AND product <> '') AS products,
	EXISTS (SELECT 1 FROM plan_periods WHERE plan_id = ?1 AND (startup_cost OR shutdown_cost)) AS onetimecosts,
	EXISTS (SELECT 1 FROM constraint_values WHERE plan_id = ?1) AS constraints`

// PlanExtras returns those of a plan. A report leaves out the tables and columns that would say nothing.
func (s *Store) PlanExtras(ctx context.Context, plan int64) (PlanExtras, error) {
	return get[PlanExtras](ctx, s.reader, noPlan(plan), selectExtras, plan)
}

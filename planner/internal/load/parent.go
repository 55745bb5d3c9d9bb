package load

import (
	"context"
	"math"

	"siteplan/schema"
	"siteplan/solvers"
)

// parent reads the current plan and restates it in terms of today's rows, which
// may have come and gone since.
func (r *reader) parent(ctx context.Context) (err error) {
	if r.ParentID, r.Parent, err = r.snapshot.CurrentContents(ctx); err != nil || r.Parent == nil {
		return err
	}
	demands := r.Problem.Demands
	current := &solvers.Current{
		Known: make([]bool, len(demands)),
		Flows: make([]solvers.Flow, 0, len(r.Parent.Assignments)),
	}
	for _, site := range r.Parent.Sites {
		if i, ok := r.sites[site.Facility]; ok {
			current.Open = append(current.Open, i)
		} else {
			current.Gone = append(current.Gone, site.Facility)
		}
	}
	var stored []float32
	r.Reference, stored = decodeWarmState(r.Parent.WarmState)
	multipliers := make([]float32, len(demands))
	for j := range multipliers {
		multipliers[j] = float32(math.NaN())
	}
	j, seen := 0, 0
	for cursor := NewServiceCursor(r.Parent); cursor.Next(); seen++ {
		for j < len(demands) && demands[j].ID < cursor.Demand {
			j++
		}
		if j == len(demands) || demands[j].ID != cursor.Demand {
			continue
		}
		current.Known[j] = true
		if seen < len(stored) {
			multipliers[j] = stored[seen]
		}
		for _, a := range cursor.assignments {
			if i, ok := r.sites[a.Facility]; ok {
				current.Flows = append(current.Flows, solvers.Flow{Demand: int32(j), Facility: i, Quantity: a.Quantity})
			}
		}
	}
	if r.Problem.Current = current; seen > 0 && seen == len(stored) {
		r.Multipliers = multipliers
	}
	return nil
}

// ServiceCursor visits the demands of a plan, served or not, in order of id.
type ServiceCursor struct {
	Demand string
	// Sources are its facilities in order, after "" if some of it is unserved.
	Sources []string

	assignments []schema.Assignment // its own
	rest        schema.Contents
}

// NewServiceCursor returns a cursor before the first demand.
func NewServiceCursor(c *schema.Contents) *ServiceCursor { return &ServiceCursor{rest: *c} }

// Next moves to the next demand, and reports whether there is one.
func (c *ServiceCursor) Next() bool {
	served, unserved := c.rest.Assignments, c.rest.Unserved
	c.Sources = c.Sources[:0]
	switch {
	case len(unserved) > 0 && (len(served) == 0 || unserved[0].Demand <= served[0].Demand):
		c.Demand, c.Sources, c.rest.Unserved = unserved[0].Demand, append(c.Sources, ""), unserved[1:]
	case len(served) > 0:
		c.Demand = served[0].Demand
	default:
		return false
	}
	n := 0
	for ; n < len(served) && served[n].Demand == c.Demand; n++ {
		c.Sources = append(c.Sources, served[n].Facility)
	}
	c.assignments, c.rest.Assignments = served[:n], served[n:]
	return true
}

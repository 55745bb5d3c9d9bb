package load

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"siteplan/schema"
	"siteplan/solvers"
)

// parent reads the current plan and restates it in terms of today's rows, which
// may have come and gone since.
func (r *reader) parent(ctx context.Context) (err error) {
	if r.ParentID, r.Parent, err = r.snapshot.CurrentContents(ctx); err != nil || r.Parent == nil {
		return err
	}
	current, inPlan := r.restate(r.Parent)
	r.Problem.Current, current.Known = current, r.known(inPlan)
	if len(r.Parent.Periods) > 1 {
		_, inPlan = r.restateFlows(combine(r.Parent.AllSlices()))
	}
	r.takeWarmState(inPlan, r.Parent.WarmState)
	return nil
}

// restate returns a stored plan in terms of today's rows, but without Known. inPlan is as from restateFlows, for
// the period against which changes count.
func (r *reader) restate(stored *schema.Contents) (plan *solvers.Current, inPlan []int32) {
	period, _ := Counterpart(stored, PeriodsOf(r.Problem)[0].Name, true)
	first := InPeriod(stored, period)
	plan = &solvers.Current{Openings: r.openings(stored)}
	for _, site := range first.Sites {
		r.addCurrentSite(plan, site.Facility)
	}
	plan.Flows, inPlan = r.restateFlows(first)
	return plan, inPlan
}

// restateFlows returns the assignments whose ends still exist. inPlan has the index that each demand, served or not,
// has today, or solvers.None.
func (r *reader) restateFlows(stored *schema.Contents) (flows []solvers.Flow, inPlan []int32) {
	flows = make([]solvers.Flow, 0, len(stored.Assignments))
	demands, j := r.Problem.Demands, 0
	inPlan = make([]int32, 0, len(stored.Assignments)+len(stored.Unserved))
	for cursor := NewServiceCursor(stored); cursor.Next(); {
		for j < len(demands) && demands[j].ID < cursor.Demand {
			j++
		}
		if j == len(demands) || demands[j].ID != cursor.Demand {
			inPlan = append(inPlan, solvers.None)
			continue
		}
		inPlan = append(inPlan, int32(j))
		for _, a := range cursor.assignments {
			if i, ok := r.sites[a.Facility]; ok {
				flows = append(flows, solvers.Flow{Demand: int32(j), Facility: i, Quantity: a.Quantity})
			}
		}
	}
	return flows, inPlan
}

// known marks those of today's demands that are in a plan.
func (r *reader) known(inPlan []int32) []bool {
	known := make([]bool, len(r.Problem.Demands))
	for _, j := range inPlan {
		if j != solvers.None {
			known[j] = true
		}
	}
	return known
}

func (r *reader) addCurrentSite(current *solvers.Current, id string) {
	if i, ok := r.sites[id]; ok {
		current.Open = append(current.Open, i)
	} else {
		current.Gone = append(current.Gone, id)
	}
}

// takeWarmState takes up the parent's warm state. inPlan has the index that each of the parent's demands, of any
// period, has today, or solvers.None.
func (r *reader) takeWarmState(inPlan []int32, warmState []byte) {
	var stored []byte
	r.Reference, r.EngineState, stored = splitWarmState(warmState)
	if len(stored) == 0 || len(stored) != 4*len(inPlan) {
		return
	}
	r.Multipliers = slices.Repeat([]float32{float32(math.NaN())}, len(r.Problem.Demands))
	for k, j := range inPlan {
		if j != solvers.None {
			r.Multipliers[j] = math.Float32frombits(binary.LittleEndian.Uint32(stored[4*k:]))
		}
	}
}

// ServiceCursor visits the demands of one period of a plan, served or not, in order of id.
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

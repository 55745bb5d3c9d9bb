// Package check re-costs a solution and tests it against every rule.
//
// It uses the solvers' data types and none of their code, not even for distances,
// so that a fault in the search cannot hide itself here.
package check

import (
	"fmt"
	"math"

	"siteplan/solvers"
)

const (
	// slack is the relative error allowed in a sum or a distance held to a limit.
	slack = 1e-9
	// agreement is the relative error allowed in the solver's own figure for its
	// plan, which rests on 32-bit costs.
	agreement = 1e-6
)

// Audit is the checker's account of a plan.
type Audit struct {
	Fixed, Handling, Transport, Penalty float64
	Total, Change, Revenue              float64
	Objective, Bound                    float64

	Sites     []Site // one for each of Solution.Open
	Flows     []Flow // one for each of Solution.Flows
	Transfers []Flow // one for each of Solution.Transfers
	Unserved  []Shortfall
}

// Bytes estimates the memory that keeping it costs, beyond that of the problem and the plan.
func (a *Audit) Bytes() int64 {
	const perRow = 24 // a flow with its straight distance, or a shortfall
	return perRow * int64(len(a.Flows)+len(a.Transfers)+len(a.Unserved))
}

// Site is the account of an open facility.
type Site struct {
	Load, Capacity, Fixed float64

	minLoad, unitCost float64
}

// Flow is the account of an assignment or a transfer. An unknown distance is +Inf.
type Flow struct{ Distance, Cost float64 }

// Shortfall is the unserved part of a demand.
type Shortfall struct {
	Demand         int
	Quantity, Cost float64
}

// Solution returns the account of a solution, or the first rule that it breaks.
func Solution(p *solvers.Problem, s *solvers.Solution) (*Audit, error) {
	return audit(p, s, newDistances(p, s.Flows), new(Distances))
}

// Again is Solution with the distances of a plan that has passed, which may be nil. It also returns this plan's.
func Again(p *solvers.Problem, s *solvers.Solution, earlier *Distances) (*Audit, *Distances, error) {
	if earlier == nil || earlier.kind != p.Distance {
		earlier = new(Distances)
	}
	distances := newDistances(p, s.Flows)
	a, err := audit(p, s, distances, earlier)
	return a, distances, err
}

func audit(p *solvers.Problem, s *solvers.Solution, distances, earlier *Distances) (*Audit, error) {
	a := &Audit{}
	slot, err := a.openSites(p, s)
	if err != nil {
		return nil, err
	}
	if err := a.serveDemands(p, s, slot, distances, earlier); err != nil {
		return nil, err
	}
	if err := a.supplySites(p, s, slot); err != nil {
		return nil, err
	}
	for k, site := range a.Sites {
		id := p.Facilities[s.Open[k].Facility].ID
		if exceeds(site.Load, site.Capacity) || exceeds(site.minLoad, site.Load) {
			return nil, fmt.Errorf("facility %q has load %v, outside %v to %v",
				id, site.Load, site.minLoad, site.Capacity)
		}
		a.Handling += site.Load * site.unitCost
		// A sum such as 0.1 + 0.2 must not show as over a capacity of 0.3.
		a.Sites[k].Load = min(site.Capacity, max(site.minLoad, site.Load))
	}
	a.Total = a.Fixed + a.Handling + a.Transport + a.Penalty
	return a, a.judge(p, s)
}

// judge sets the objective and the bound, and holds the solver's figures to them.
func (a *Audit) judge(p *solvers.Problem, s *solvers.Solution) error {
	size, sense := a.Handling+a.Transport+a.Penalty+a.Change, 1.0
	for _, site := range a.Sites {
		size += math.Abs(site.Fixed) + slack*p.SiteChangeCost/agreement
	}
	switch p.Objective {
	case solvers.Profit:
		a.Objective, sense = a.Revenue-a.Total-a.Change, -1
		for j := range p.Demands {
			size += p.Demands[j].Quantity * p.Demands[j].Price
		}
	case solvers.WorstDistance:
		for _, f := range a.Flows {
			a.Objective = max(a.Objective, f.Distance)
		}
		size = a.Objective
	default:
		a.Objective = a.Total + a.Change
	}
	tolerance := agreement*size + slack
	if !(math.Abs(a.Objective-s.Objective) <= tolerance) {
		return fmt.Errorf("its objective is %v, not %v", a.Objective, s.Objective)
	}
	room := sense * (a.Objective - s.Bound)
	if !(room >= -tolerance) {
		return fmt.Errorf("its bound %v is beyond its objective %v", s.Bound, a.Objective)
	}
	// No relative gap exists at an objective of zero, so rounding must not make one.
	if a.Bound = s.Bound; room <= 0 || (room <= tolerance && math.Abs(a.Objective) <= tolerance) {
		a.Bound = a.Objective
	}
	return nil
}

func exceeds(x, limit float64) bool { return x > limit+slack*math.Abs(limit) }

// openSites tests the rules on the set of open sites. It returns each facility's
// index in Sites plus one, or 0 if it is closed.
func (a *Audit) openSites(p *solvers.Problem, s *solvers.Solution) ([]int32, error) {
	slot, serving := make([]int32, len(p.Facilities)), 0
	for k, o := range s.Open {
		if o.Facility < 0 || int(o.Facility) >= len(slot) || (k > 0 && o.Facility <= s.Open[k-1].Facility) {
			return nil, fmt.Errorf("open facility number %d is unknown or out of order", o.Facility)
		}
		site, err := build(&p.Facilities[o.Facility], o)
		if err != nil {
			return nil, err
		}
		a.Sites, a.Fixed = append(a.Sites, site), a.Fixed+site.Fixed
		if slot[o.Facility] = int32(k + 1); p.Facilities[o.Facility].Level == 1 {
			serving++
		}
	}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		if open := slot[i] > 0; (open && f.Status == solvers.Excluded) || (!open && f.Status == solvers.Required) {
			return nil, fmt.Errorf("it ignores that facility %q is %s", f.ID, f.Status)
		}
	}
	if serving < p.MinOpen || serving > p.MaxOpen {
		return nil, fmt.Errorf("it opens %d sites, outside min_open to max_open", serving)
	}
	if exceeds(a.Fixed, p.Budget) {
		return nil, fmt.Errorf("its fixed cost %v is over the budget", a.Fixed)
	}
	earlier := baseline(p)
	if earlier == nil {
		return slot, nil
	}
	kept := 0
	for _, i := range earlier.Open {
		if slot[i] > 0 {
			kept++
		}
	}
	changes := len(s.Open) + len(earlier.Open) + len(earlier.Gone) - 2*kept
	if changes > p.MaxSiteChanges {
		return nil, fmt.Errorf("it makes %d changes, over max_site_changes", changes)
	}
	a.Change = float64(changes) * p.SiteChangeCost
	return slot, nil
}

// baseline returns the plan against which changes count, or nil.
func baseline(p *solvers.Problem) *solvers.Current {
	if p.Adopted != nil {
		return p.Adopted
	}
	return p.Current
}

// build returns the account of a facility opened in some form, with no load yet.
func build(f *solvers.Facility, o solvers.Opening) (Site, error) {
	switch copies := float64(o.Copies); {
	case len(f.Sizes) == 0 && o.Size == solvers.None && o.Copies >= 1 && int(o.Copies) <= f.MaxCopies:
		return Site{
			Capacity: copies * f.Capacity,
			Fixed:    copies * f.FixedCost,
			minLoad:  f.MinLoad,
			unitCost: f.UnitCost,
		}, nil
	case o.Size >= 0 && int(o.Size) < len(f.Sizes) && o.Copies == 1:
		size := f.Sizes[o.Size]
		return Site{Capacity: size.Capacity, Fixed: size.FixedCost, minLoad: size.MinLoad, unitCost: size.UnitCost}, nil
	default:
		return Site{}, fmt.Errorf("facility %q cannot be built as %d of size number %d", f.ID, o.Copies, o.Size)
	}
}

package dispersion

import (
	"errors"
	"math"

	"siteplan/solvers/internal/model"
)

const (
	// anyGap is a target under which an engine stops at its first plan.
	anyGap = math.MaxFloat32
	// stepShare is the most of the time left that one step may take.
	stepShare = 0.3
)

// bisect raises min_spacing for as long as a plan can be found, and lowers the bound wherever none can exist.
func (s *solver) bisect() error {
	runner := s.request.Runner
	first, err := s.solveForCost(runner, *s.request.Problem, anyGap)
	if err != nil {
		return err
	}
	s.offer(first)
	s.keepCurrentSites()
	// Steps take turns to halve the range and to try to close it. ceiling is the lowest spacing that found no plan.
	ceiling := min(s.bound, math.MaxFloat32)
	for halve := true; !s.proven() && !runner.Stopped(); halve = !halve {
		s.report(s.value, s.bound)
		// min_spacing is inclusive, and has a tolerance.
		spacing := s.value*(1+s.gap/2) + leastStep
		if spacing >= ceiling {
			break
		}
		if halve {
			spacing = max(spacing, (s.value+ceiling)/2)
		}
		p := *s.request.Problem
		p.MinSpacing = spacing
		found, err := s.solveForCost(runner.Share(stepShare), p, anyGap)
		_, infeasible := errors.AsType[*model.InfeasibleError](err)
		switch {
		case err == nil:
			s.offer(found)
		case infeasible && !halve && s.value == 0:
			s.bound = 0
		case infeasible:
			s.bound, ceiling = spacing, spacing
		case errors.Is(err, model.ErrNoPlan):
			ceiling = spacing
		default:
			return err
		}
	}
	// The first plan of a step may be far from the cheapest way to run its sites.
	sites, found, value := s.servingSites(s.best), s.best, s.value
	if s.best = nil; !s.open(sites) {
		s.best, s.value = found, value
	}
	return nil
}

// leastStep is the least rise in min_spacing that is sure to rule out the plan before. Sites closer than that are
// at one place.
const leastStep = 1e-8

// keepCurrentSites makes the current plan's sites the best, if they are still allowed and no worse.
func (s *solver) keepCurrentSites() {
	p := s.request.Problem
	if p.Current == nil {
		return
	}
	var sites []int32
	isOpen := make([]bool, len(p.Facilities))
	for _, i := range p.Current.Open {
		if f := &p.Facilities[i]; f.Level == 1 && f.Status != model.Excluded {
			sites, isOpen[i] = append(sites, i), true
		}
	}
	for i := range p.Facilities {
		if f := &p.Facilities[i]; f.Level == 1 && f.Status == model.Required && !isOpen[i] {
			sites = append(sites, int32(i))
		}
	}
	first, value := s.best, s.value
	if s.best = nil; !s.open(sites) || s.value < value {
		s.best, s.value = first, value
	}
}

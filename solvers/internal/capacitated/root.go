package capacitated

import "siteplan/solvers/internal/capacitated/lagrange"

// The root has two ascents. A quick one finds the shape of the relaxation. If a gap is left, a slower
// one refines it, with binary knapsacks where clients are single-sourced.
const (
	coldStepSize = 0.12
	warmStepSize = 0.01
	quickDecay   = 0.975

	fineStepSize = 0.02
	fineDecay    = 0.99

	// settledStepSize ends an ascent, and so does mostRounds.
	settledStepSize = 0.0015
	stepsPerRound   = 25
	mostRounds      = 40
	// roundsPerPlan is the number of rounds between two attempts at a better plan.
	roundsPerPlan = 3
)

// start proves a first bound, and tries a first plan. The current one comes first, so that it wins ties.
func (s *solver) start(from startingPoint) {
	s.in.FillLists(s.runner)
	s.ascent = lagrange.NewAscent(s.in)
	in, ascent, searcher := s.in, s.ascent, s.searcher
	stepSize := warmStepSize
	switch {
	case from.tree != nil:
		s.inheritTree(from.tree, from.models)
	case from.multipliers != nil:
		ascent.Resume(from.multipliers)
	default:
		ascent.Guess(s.runner)
		stepSize = coldStepSize
	}
	ascent.GrowLists(s.runner)
	ascent.Start(&in.Root, lagrange.Settings{StepSize: stepSize})
	s.raiseBound(ascent.Bound())

	fractional, hint := ascent.Fractional(), from.sitePrices
	if hint == nil {
		hint = fractional.SitePrices()
	}
	// A cold start of a large instance spares itself that flow, unless it must stay near the plan.
	if in.Net.HasCurrentPlan && !s.startedMultilevel && (from.warm || in.Dense || in.Net.LimitsChanges) {
		searcher.RepairCurrent(s.runner, in.Net.CurrentLoads(), fractional, hint)
	}
}

// ascendAtRoot maximises the bound on all plans, and looks for plans on the way.
func (s *solver) ascendAtRoot() {
	s.ascend(quickDecay, func() bool { return true })
	// On a large instance of full sites, the plan has more to gain from the time than the bound. A wide gap that the
	// multilevel method has left is for branching to close.
	if s.done() || s.searchesByRegionsAlone() || (s.startedMultilevel && !s.gapIsBelow(wideGap)) {
		return
	}
	fine := lagrange.Settings{StepSize: fineStepSize, Binary: s.hasBinaryKnapsacks()}
	s.ascent.Start(&s.in.Root, fine)
	// Without a plan, the multipliers may be on their way to a proof that there is none.
	s.ascend(fineDecay, func() bool { return !s.hasPlan() })
}

// hasBinaryKnapsacks reports whether the strongest bound at the root has them.
func (s *solver) hasBinaryKnapsacks() bool { return s.in.AllSingleSourced && s.in.Dense }

// ascend runs one ascent in rounds. Before each, it fits the step scales to the multipliers if those
// are still far from settled.
func (s *solver) ascend(decay float64, farFromSettled func() bool) {
	ascent := s.ascent
	for round := 1; round <= mostRounds && ascent.StepSize() > settledStepSize && !s.done(); round++ {
		if farFromSettled() {
			ascent.Rescale()
		}
		ascent.GrowLists(s.runner)
		ascent.Run(s.runner, stepsPerRound, decay, s.cutoff())
		s.raiseBound(ascent.Bound())

		firstIsDue := !s.in.Dense && !s.hasPlan()
		planIsDue := firstIsDue || round%roundsPerPlan == 0 || ascent.StepSize() <= settledStepSize
		switch {
		case !planIsDue || s.startedMultilevel || s.done():
		case s.searchesByRegionsAlone():
			s.improveRegions()
		default:
			s.searcher.RoundRoot(s.runner, ascent.Fractional(), s.done)
		}
	}
}

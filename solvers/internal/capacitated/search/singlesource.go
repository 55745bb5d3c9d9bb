package search

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/par"
)

const (
	// An annealing has firstTrials for each client. One that comes near the incumbent is repeated
	// with trialsGrowth times as many, up to mostTrials, if there are at most mostRepeatedClients.
	firstTrials         = 40
	trialsGrowth        = 8
	mostTrials          = 64 * firstTrials
	mostRepeatedClients = 2000
	// An annealing that ended with violations is repeated once, if the split plan is at least this
	// share below the incumbent.
	worthRetrying = 0.002

	// A balanced plan that is within negligibleLoss of the split one is not annealed.
	negligibleLoss = 0.0003

	// Headroom starts at a mean quantity over headroomDivisor, and grows by headroomGrowth while it
	// is below headroomGrowth times the largest quantity.
	headroomDivisor = 8
	headroomGrowth  = 4
)

// singleSource anneals a split plan, for longer and longer while it stays near the incumbent.
// prefer may be nil; see assign.Annealing.
func (s *Searcher) singleSource(runner par.Runner, split *instance.Plan, prefer func(int, int32) bool) {
	if s.Brief || prefer != nil || len(s.in.Clients) > mostRepeatedClients {
		cost := s.anneal(runner, assign.Annealing{From: split, Prefer: prefer})
		if cost-split.Cost < negligibleLoss*math.Abs(split.Cost) {
			return
		}
	}
	for trials := firstTrials; trials <= mostTrials && !runner.Stopped(); trials *= trialsGrowth {
		cost := s.anneal(runner, assign.Annealing{From: split, Prefer: prefer, TrialsPerClient: trials})
		failed := math.IsInf(cost, 1)
		if failed && (s.incumbent == nil || !s.in.Dense) && prefer == nil {
			s.singleSourceWithHeadroom(runner, split)
		}
		// The split plan's cost is a bound on what these sizes can reach.
		possibleGain := s.Cost() - split.Cost
		cameNear := cost-s.Cost() < possibleGain
		retry := failed && trials == firstTrials && possibleGain > worthRetrying*math.Abs(split.Cost)
		noGain := possibleGain <= instance.CostTolerance*math.Abs(split.Cost)
		if ((!cameNear || s.Brief) && !retry) || noGain || len(s.in.Clients) > mostRepeatedClients {
			return
		}
	}
}

// Reassign anneals the incumbent's single-sourced clients for some trials each, and keeps each part of the result that
// is better. It reports false if that cannot save anything.
func (s *Searcher) Reassign(runner par.Runner, trialsPerClient int) bool {
	split := s.bestSplit
	if s.incumbent == nil || split == nil || !split.SplitsClient || !instance.Cheaper(split.Cost, s.Cost()) {
		return false
	}
	flows := instance.GroupFlows(s.incumbent.Flows, s.in.Consumers())
	supplies := func(j int, site int32) bool {
		return slices.ContainsFunc(flows.Of(int32(j)), func(f instance.Flow) bool { return f.Site == site })
	}
	s.anneal(runner, assign.Annealing{From: split, Prefer: supplies, TrialsPerClient: trialsPerClient})
	return true
}

// singleSourceWithHeadroom anneals from a flow that leaves some capacity unused at every site.
// Where many neighbouring sites are full, annealing alone cannot carry an excess to a distant gap.
func (s *Searcher) singleSourceWithHeadroom(runner par.Runner, split *instance.Plan) {
	in := s.in
	var mean, largest float64
	for j := range in.Clients {
		mean += in.Clients[j].Quantity / float64(len(in.Clients))
		largest = max(largest, in.Clients[j].Quantity)
	}
	spare := in.Capacity(in.Levels[0], split.Sizes) - in.RequiredLoad
	open := float64(in.OpenCount(split.Sizes))
	headroom := mean / headroomDivisor
	for ; headroom < headroomGrowth*largest && !runner.Stopped(); headroom *= headroomGrowth {
		roomy := s.assigner.Flows(runner, assign.Request{
			Sizes:    split.Sizes,
			Hint:     split.SitePrices,
			MayGrow:  spare > headroom*open,
			Headroom: headroom,
		})
		if roomy.Violation > 0 {
			return
		}
		if cost := s.anneal(runner, assign.Annealing{From: roomy, TrialsPerClient: firstTrials}); !math.IsInf(cost, 1) {
			return
		}
	}
}

// anneal considers the result of one annealing, and returns its cost or +Inf.
func (s *Searcher) anneal(runner par.Runner, request assign.Annealing) float64 {
	request.Cutoff = s.Cost()
	plan, cost := s.assigner.Anneal(runner, request)
	if plan != nil {
		s.consider(runner, plan)
	}
	return cost
}

package branch

import (
	"cmp"
	"math"

	"siteplan/solvers/internal/capacitated/assign"
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/lagrange"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

const (
	// A node's ascent starts at nodeStepSize, and has up to mostRounds of stepsPerRound. It ends early
	// if roundsAhead more rounds like the last would not bring it to the cutoff: its children inherit
	// its multipliers, so little is lost.
	nodeStepSize  = 0.05
	nodeDecay     = 0.945
	mostRounds    = 8
	stepsPerRound = 12
	roundsAhead   = 4
	// A leaf of an earlier tree starts near its maximum, with inheritedStepSize.
	inheritedStepSize = 0.01

	// These shares are taken off a reduced cost and a flow's cost, for their rounding errors.
	reducedCostRoundoff = 1e-11
	flowRoundoff        = 1e-10

	workPerNode = 2000
)

// Worker processes nodes on one thread.
type Worker struct {
	in        *instance.Instance
	bounder   Bounder
	heuristic Heuristic
	assigner  Assigner
	work      int64
}

// NewWorker returns a worker that has the given parts to itself while a Step lasts.
func NewWorker(in *instance.Instance, bounder Bounder, heuristic Heuristic, assigner Assigner) *Worker {
	return &Worker{in: in, bounder: bounder, heuristic: heuristic, assigner: assigner}
}

// Work returns the work done so far, without that of its parts.
func (w *Worker) Work() int64 { return w.work }

// outcome is what became of a node.
type outcome struct {
	children []node
	// bound holds for the children, and prunedBound for the rest of the node's plans.
	bound, prunedBound float64
}

func (w *Worker) process(runner par.Runner, open progress.Bounded[node], cutoffAt func(float64) float64) outcome {
	w.work += workPerNode
	cutoff := func() float64 { return cutoffAt(w.heuristic.Cost()) }
	domain, outline := open.Node.domain.Clone(), cmp.Or(open.Node.outline, &Outline{})
	if !w.in.MayHoldPlan(&domain) {
		return outcome{prunedBound: math.Inf(1)}
	}
	// An inner node of an earlier tree is only evaluated, and is then split as it was.
	follows := outline.Point != nil && outline.hasPointsBelow()
	switch inherited := open.Node.multipliers; {
	case follows:
		w.bounder.Restore(inherited.At(outline.Point))
		w.bounder.Start(&domain, lagrange.Settings{Binary: w.in.AllSingleSourced})
	case outline.Point != nil:
		w.bounder.Restore(inherited.At(outline.Point))
		w.ascend(runner, &domain, inheritedStepSize, cutoff())
	default:
		w.bounder.Restore(inherited)
		w.ascend(runner, &domain, nodeStepSize, cutoff())
	}
	bound, multipliers := max(open.Bound, w.bounder.Bound()), w.bounder.Save()
	outline.Point = multipliers.Point()
	if bound >= cutoff() {
		return outcome{prunedBound: bound}
	}

	fractional := w.bounder.Fractional()
	if !follows {
		w.heuristic.RoundNode(runner, &domain, fractional)
		outline.Parts = nil
	}
	result := outcome{bound: bound, prunedBound: fixByReducedCost(&domain, fractional, cutoff())}
	var parts []instance.Domain
	if bound < cutoff() {
		var flowBound float64
		parts, flowBound = w.split(runner, &domain, outline, fractional)
		result.bound = max(bound, flowBound)
	}
	if parts == nil {
		result.prunedBound = min(result.prunedBound, result.bound)
	}
	for k, part := range parts {
		child := node{domain: part, multipliers: multipliers}
		if open.Node.outline != nil && outline.Parts != nil {
			child.outline = outline.Parts[k]
		}
		result.children = append(result.children, child)
	}
	return result
}

// split divides a domain as its outline says, or else on a size, which it enters there, or else on its flow. It also
// returns the flow's bound, or -Inf.
func (w *Worker) split(
	runner par.Runner, d *instance.Domain, outline *Outline, fractional *instance.Fractional,
) ([]instance.Domain, float64) {
	if outline.Parts == nil {
		split, found := SplitOnSize(w.in, d, fractional)
		if !found {
			return w.splitOnFlow(runner, d, fractional.SitePrices())
		}
		outline.Divide(split)
	}
	parts := outline.Split.Parts(d)
	return parts[:], math.Inf(-1)
}

// ascend raises a domain's bound until it reaches the cutoff, or rises too slowly to get there.
func (w *Worker) ascend(runner par.Runner, domain *instance.Domain, stepSize, cutoff float64) {
	b := w.bounder
	b.Start(domain, lagrange.Settings{StepSize: stepSize, Binary: w.in.AllSingleSourced})
	for round := 0; round < mostRounds && b.Bound() < cutoff; round++ {
		before := b.Bound()
		b.Run(runner, stepsPerRound, nodeDecay, cutoff)
		if round > 0 && b.Bound()+roundsAhead*(b.Bound()-before) < cutoff {
			break
		}
	}
}

// fixByReducedCost decides the sites that every plan below the cutoff opens or closes. It returns a
// bound on the plans that this rules out.
func fixByReducedCost(d *instance.Domain, fractional *instance.Fractional, cutoff float64) (prunedBound float64) {
	prunedBound = math.Inf(1)
	for i, site := range fractional.Sites {
		undecided := d.Lo[i] == network.Closed && d.Hi[i] != network.Closed
		otherwise := fractional.ReducedCostBound + math.Abs(site.ReducedCost)*(1-reducedCostRoundoff)
		if !undecided || !(otherwise >= cutoff) {
			continue
		}
		prunedBound = min(prunedBound, otherwise)
		if site.ReducedCost > 0 {
			d.Hi[i] = network.Closed
		} else {
			d.Lo[i] = 1
		}
	}
	return prunedBound
}

// splitOnFlow bounds a domain whose sizes are all decided by its flow. If that splits a
// single-sourced client, it returns parts in which the same flow is not possible.
func (w *Worker) splitOnFlow(runner par.Runner, d *instance.Domain, hint []float64) ([]instance.Domain, float64) {
	if !w.in.MayHoldPlan(d) {
		return nil, math.Inf(1)
	}
	plan := w.assigner.Flows(runner, assign.Request{Sizes: d.Lo, Hint: hint, Domain: d})
	w.heuristic.Offer(runner, plan)
	bound := plan.Cost - flowRoundoff*math.Abs(plan.Cost)
	switch {
	case !plan.Optimal || !w.in.Dense:
		return nil, math.Inf(-1) // a cheaper flow may exist
	case plan.Violation > 0:
		return nil, math.Inf(1)
	case plan.SplitsClient:
		return splitOnClient(w.in, d, plan), bound
	default:
		return nil, bound
	}
}

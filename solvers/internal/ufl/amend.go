package ufl

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/progress"
)

// This file re-plans without a search, where a few demands have changed and the open sites are still
// within the target gap.
//
// The cost of a plan and the terms of the bound (see package lagrange) are sums over the demands. A
// ledger keeps those sums. An amendment takes out the terms of each demand that is gone or has changed,
// and puts in those of each that is new or has changed. Such a demand goes to its cheapest open site,
// and its multiplier rises until some site's reduced cost is zero, as in Erlenkotter's dual ascent.
// All that concerns only the sites, such as fixed costs and rows, is evaluated afresh. Where that bound
// is too weak, one that branching proved may still be carried over (carry.go).
//
// It takes a search of the sites for each changed demand, and a few sequential passes over the others.
// It touches no neighbour list.

const (
	// An amendment is tried for up to alwaysAmended demands, and one more for each demandsPerAmended.
	// Beyond that the bound seldom holds up without an ascent.
	alwaysAmended     = 8
	demandsPerAmended = 25
	// mostTurnover is the share of the cost that may have been taken out of a ledger. It keeps the
	// rounding errors of what is gone small beside what remains.
	mostTurnover = 0.5
	// epsilon bounds the relative error of a few operations on a float64.
	epsilon = 1e-15
)

// ledger is a plan and a bound for a network, as sums over its demands. Pinned demands are not in them.
type ledger struct {
	// form may lack its clients.
	form *formulation
	plan []bool
	// sites gives the site of each demand, or model.None.
	sites []int32
	// serviceCost is the cost of the plan beyond that of its sites.
	serviceCost float64

	// multipliers has one for each demand, which is NaN if it has no client.
	multipliers    []float64
	rowMultipliers []float64
	// weightedSum is at most that of the multipliers, and contributions are at least those to the usable sites.
	weightedSum   float64
	contributions []float64
	// bound is the best that is proven, which may be above what those give.
	bound float64

	// turnover is all that has been taken out of the cost and the weighted sum.
	turnover float64
}

// proof is what a relaxation's strongest certificate was computed from.
type proof struct {
	multipliers, rowMultipliers, contributions []float64
	weightedSum                                float64
}

// newLedger returns the ledger of a finished solve, or nil if it is small or has no bound.
func (s *solver) newLedger(sites []int32) *ledger {
	form, proof := s.form, &s.relaxation.proof
	if len(sites) < s.goal.Thresholds().AmendedDemands || s.relaxation.strongest == nil {
		return nil
	}
	multipliers := slices.Repeat([]float64{math.NaN()}, len(sites))
	for j, client := range form.clients.ofDemand {
		if client != model.None {
			multipliers[j] = proof.multipliers[client]
		}
	}
	return &ledger{
		form:           form,
		plan:           s.best.plan,
		sites:          sites,
		serviceCost:    s.best.cost - form.sites.Cost(s.best.plan),
		multipliers:    multipliers,
		rowMultipliers: proof.rowMultipliers,
		weightedSum:    proof.weightedSum,
		contributions:  proof.contributions,
		bound:          min(s.best.bound, s.best.cost),
	}
}

// amend returns the current plan, with the changed demands assigned, if that is proven within the
// target gap. Otherwise it returns nil, and leaves the warm start as it was.
func amend(net *network.Network, warm *model.Warm, goal progress.Goal) *model.Solution {
	if warm == nil {
		return nil
	}
	earlier, ok := warm.Index.(*index)
	if !ok || earlier.ledger == nil || !net.Tariff.SameSites(earlier.ledger.form.net.Tariff) {
		return nil
	}
	if shareMemory(net.Demands, earlier.ledger.form.net.Demands) {
		return nil // the caller may have changed the demands in place, and then no difference would show
	}
	form := newFormulation(net, clientSet{})
	if !earlier.ledger.suits(form, goal.Seed) {
		return nil
	}
	difference := net.Tariff.Since(earlier.ledger.form.net.Tariff)
	if max(len(difference.Added), len(difference.Removed)) > alwaysAmended+len(net.Demands)/demandsPerAmended {
		return nil
	}
	l := earlier.ledger.carriedTo(form, difference.Origins)
	usable := form.usableIndex().NewFinder()
	l.takeOut(earlier.ledger, difference.Removed, usable)
	if !l.putIn(difference.Added, usable) {
		return nil
	}

	cost := form.sites.Cost(l.plan) + l.serviceCost
	bound := form.certify(l.weightedSum, l.contributions, l.rowMultipliers).Bound
	cutoff := goal.Cutoff(cost, false)
	if bound < cutoff {
		bound = l.carriedBound(earlier.ledger, difference, bound)
		if bound >= cutoff {
			goal.Thresholds().Took(model.CarriedBound)
		}
	}
	if proven := bound >= cutoff; !proven || l.turnover > mostTurnover*cost {
		return nil
	}
	l.bound = bound
	goal.Thresholds().Took(model.Amendment)
	goal.Report(cost, bound, false)
	solution := solutionOf(net, l.plan, l.sites)
	solution.Objective, solution.Bound = cost, progress.ReportedBound(cost, bound, false)
	solution.Stop = model.TargetGap
	solution.Warm = l.warmStart(earlier)
	return solution
}

// shareMemory reports whether two slices are of one array.
func shareMemory(a, b []model.Demand) bool {
	return cap(a) > 0 && cap(b) > 0 && &a[:cap(a)][cap(a)-1] == &b[:cap(b)][cap(b)-1]
}

// suits reports whether the ledger's plan is a formulation's current one and meets its rules, and
// whether the ledger knows the contribution to every site that is usable there.
func (l *ledger) suits(form *formulation, seed uint64) bool {
	if !slices.Equal(l.plan, form.currentSites()) || !slices.Equal(union(form.usable, l.form.usable), l.form.usable) {
		return false
	}
	repaired, verdict := nearestPlan(form, l.plan, rand.New(rand.NewPCG(seed, 0)))
	return verdict == constraint.Repaired && slices.Equal(repaired, l.plan)
}

// carriedTo returns a ledger with the same sums for a formulation's demands, given their origins.
func (l *ledger) carriedTo(form *formulation, origins []int32) *ledger {
	next := *l
	next.form, next.contributions = form, slices.Clone(l.contributions)
	next.rowMultipliers, _ = form.net.Rows.CarryMultipliers(l.form.net.Rows.Keys(), l.rowMultipliers)
	next.sites, next.multipliers = make([]int32, len(origins)), make([]float64, len(origins))
	for j, origin := range origins {
		if origin != model.None {
			next.sites[j], next.multipliers[j] = l.sites[origin], l.multipliers[origin]
		}
	}
	return &next
}

// takeOut removes the terms of some demands of an earlier ledger. It takes a contribution out at the
// exact cost of its pair, which is at least that of the arc at which it was put in.
func (l *ledger) takeOut(earlier *ledger, demands []int32, usable distance.Finder) {
	net := earlier.form.net
	for _, j := range demands {
		d := &net.Demands[j]
		if !needsClient(d) {
			continue
		}
		multiplier, cost := earlier.multipliers[j], d.Quantity*unitCost(net, j, earlier.sites[j])
		arcs, _ := usable.Within(new(net.Costs.Target(j)), multiplier)
		for _, arc := range arcs {
			l.contribute(arc.Site(), -d.Quantity*max(0, multiplier-net.Costs.Pair(arc.Site(), j).Cost))
		}
		l.weightedSum -= d.Quantity*multiplier + epsilon*math.Abs(l.weightedSum)
		l.serviceCost -= cost
		l.turnover += max(cost, d.Quantity*multiplier)
	}
}

// putIn assigns some demands and adds their terms. It reports false if one that must be served is out of reach.
func (l *ledger) putIn(demands []int32, usable distance.Finder) bool {
	form, net := l.form, l.form.net
	open := net.Costs.Index(l.plan).NewFinder()
	// A site that is fixed open has no reduced cost, and no room for more contributions either.
	room := make([]float64, len(l.plan))
	certificate := form.certify(l.weightedSum, l.contributions, l.rowMultipliers)
	for k, site := range certificate.Sites {
		room[site] = max(0, certificate.ReducedCosts[k])
	}
	for _, j := range demands {
		d := &net.Demands[j]
		l.sites[j], l.multipliers[j] = model.None, math.NaN()
		if !needsClient(d) {
			if d.Quantity > 0 {
				l.sites[j] = d.PinnedTo
			}
			continue
		}
		target := net.Costs.Target(j)
		l.sites[j] = exactlyCheapest(net, open, &target, j)
		cost := unitCost(net, j, l.sites[j])
		if math.IsInf(cost, 1) {
			return false
		}
		// A multiplier above the cost of the second open site would pay for both.
		multiplier := min(d.Penalty, distance.KthCost(open, &target, moveDepth))
		arcs, _ := usable.Within(&target, multiplier)
		for _, arc := range arcs {
			multiplier = min(multiplier, arc.Cost()+room[arc.Site()]/d.Quantity)
		}
		for _, arc := range arcs {
			contribution := d.Quantity * max(0, multiplier-arc.Cost())
			l.contribute(arc.Site(), contribution)
			room[arc.Site()] = max(0, room[arc.Site()]-contribution)
		}
		l.multipliers[j] = multiplier
		l.weightedSum += d.Quantity*multiplier - epsilon*(math.Abs(l.weightedSum)+d.Quantity*multiplier)
		l.serviceCost += d.Quantity * cost
	}
	return true
}

// contribute adds to a site's contribution, and rounds the result up.
func (l *ledger) contribute(site int32, amount float64) {
	l.contributions[site] += amount + epsilon*(math.Abs(l.contributions[site])+math.Abs(amount))
}

// unitCost returns what the searches count for a unit of a demand from a site, or for model.None unserved.
func unitCost(net *network.Network, demand, site int32) float64 {
	if site == model.None {
		return net.Demands[demand].Penalty
	}
	return distance.NewArc(site, net.Costs.Pair(site, demand).Cost).Cost()
}

// warmStart returns what the next solve can start from. The rest of the index stays as the last
// search left it, so that the next search sees every change since then.
func (l *ledger) warmStart(earlier *index) model.Warm {
	kept := *earlier
	kept.ledger = l
	multipliers := make([]float32, len(l.multipliers))
	for j, multiplier := range l.multipliers {
		multipliers[j] = float32(multiplier)
	}
	return model.Warm{Multipliers: multipliers, Index: &kept}
}

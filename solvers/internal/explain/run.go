package explain

import (
	"math"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// workPerCheck is the work between looks at the clock, which is about a millisecond.
const workPerCheck = 1e6

// sumMoves adds the gains and the avoided losses of the moves to the total.
func (s *survey) sumMoves(runner par.Runner, effort Effort) {
	parts := splitByWork(s.moves, runner.Threads)
	sums := make([]*totals, len(parts))
	// Each thread has a fixed range of moves, so that the sums are the same every time.
	par.Each(len(parts), func(thread int) {
		r := newSiteRun(s, effort.Swaps/len(parts))
		sums[thread] = r.totals
		var unchecked float32
		for k := range parts[thread] {
			m := &parts[thread][k]
			if unchecked += m.work; unchecked > workPerCheck {
				if unchecked = 0; runner.Stopped() {
					return
				}
			}
			r.add(m)
		}
		r.finish()
	})
	s.total.avoided, sums[0].avoided = sums[0].avoided, nil // which saves copying the largest part
	for _, sum := range sums {
		s.total.add(1, sum)
	}
}

// splitByWork cuts moves into at least one and at most some parts, of about equal work.
func splitByWork(moves []move, most int) (parts [][]move) {
	share := max(workPerCheck, workOf(moves)/float64(most))
	first, work := 0, 0.0
	for k := range moves {
		if work >= share && len(parts) < most-1 {
			parts, first, work = append(parts, moves[first:k]), k, 0
		}
		work += float64(moves[k].work)
	}
	return append(parts, moves[first:])
}

// siteRun sums what the closed sites do for a run of moves that have the same open site. Within a run,
// the sums need only an array, and reach the totals once at its end.
type siteRun struct {
	*survey
	closed distance.Finder
	// target is the demand being priced. It is kept here so that it needs no allocation.
	target distance.Target

	totals *totals
	// mostSwaps limits the entries of totals.avoided.
	mostSwaps int

	site int32
	// sums is in the spatial order of the closed sites. touched lists every site at which it is not zero.
	sums    []siteSums
	touched []int32
	// belowCost and belowAlternative sum what moves would save against those two. Both may be nil.
	belowCost, belowAlternative *distance.Estimator
}

// siteSums are a closed site's gain, and the loss that it avoids if it replaces the site of a run.
type siteSums struct{ gain, avoided tally }

func newSiteRun(s *survey, mostSwaps int) *siteRun {
	sites := len(s.plan.open)
	r := &siteRun{
		survey:    s,
		closed:    s.plan.closedSites.NewFinder(),
		totals:    newTotals(sites),
		mostSwaps: mostSwaps,
		site:      model.None,
		sums:      make([]siteSums, sites),
	}
	if s.estimator != nil {
		r.belowCost, r.belowAlternative = s.estimator.Another(), s.estimator.Another()
	}
	return r
}

// add prices a move at the closed sites that cost no more than its alternative. No dearer one can add to a gain or
// avoid a loss.
func (r *siteRun) add(m *move) {
	if m.site != r.site {
		r.finish()
		r.site = m.site
	}
	r.target = r.plan.costs.Target(m.demand)
	if m.vectorised {
		r.belowCost.Add(&r.target, m.quantity/r.unit, m.cost)
		r.belowAlternative.Add(&r.target, m.quantity/r.unit, m.alternative)
		r.totals.rounded = true
		return
	}
	// This is lossOfMoving, with its test taken out of the loop.
	stranded, finiteAlternative := math.IsInf(m.alternative, 1), m.alternative
	if stranded {
		finiteAlternative = 0
	}
	arcs, _ := r.closed.Within(&r.target, m.alternative)
	for _, arc := range arcs {
		sums, offer := r.sumsOf(arc.Site()), arc.Cost()
		if offer < m.cost {
			sums.gain.addTerm(m.quantity * (m.cost - offer))
			offer = m.cost
		}
		if stranded {
			sums.avoided.stranded++
		}
		sums.avoided.addTerm(m.quantity * (finiteAlternative - offer))
	}
}

// sumsOf returns the sums of a closed site. The caller must add a term to its avoided loss.
func (r *siteRun) sumsOf(closed int32) *siteSums {
	sums := &r.sums[r.plan.place[closed]]
	if sums.avoided.flows == 0 {
		r.touched = append(r.touched, closed)
	}
	return sums
}

// finish moves the sums of the run to the totals.
func (r *siteRun) finish() {
	if r.belowCost != nil {
		// What a move saves against its alternative is its gain and its avoided loss together.
		r.belowAlternative.Drain(func(closed int32, saving float64) {
			r.sumsOf(closed).avoided.addTerm(saving * r.unit)
		})
		r.belowCost.Drain(func(closed int32, gain float64) {
			sums := r.sumsOf(closed)
			sums.gain.addTerm(gain * r.unit)
			sums.avoided.addTerm(-gain * r.unit)
		})
	}
	t := r.totals
	for _, closed := range r.touched {
		sums := r.sumsOf(closed)
		t.gain[closed] = t.gain[closed].plus(1, sums.gain)
		switch {
		case r.site == model.None: // a demand that is not served has nothing to lose
		case len(t.avoided) < r.mostSwaps:
			t.avoided[replacement{from: r.site, to: closed}] = sums.avoided
		default:
			t.crowded = true
		}
		*sums = siteSums{}
	}
	r.touched = r.touched[:0]
}

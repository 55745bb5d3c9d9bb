package explain

import (
	"math"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// Effort limits the sums over pairs of a flow and a closed site.
type Effort struct {
	// Work is counted in units of about a nanosecond on one core.
	Work float64
	// Swaps is the most pairs of an open and a closed site that get a sum of their own.
	Swaps int
}

// The work of a move. A vectorised one is priced twice, against its cost and against its alternative.
const (
	workPerSearch     = 300
	workPerPair       = 10
	workPerScan       = 600
	workPerVectorPair = 0.6

	// The sums of about cachedSites sites fit in the processor's cache. With more, a pair is up to
	// uncachedFactor times slower.
	cachedSites    = 1 << 16
	uncachedFactor = 4
)

// searchWork returns the work of a move that is priced at some sites, one at a time.
func (p *pricedPlan) searchWork(sites int) float32 {
	slowdown := min(uncachedFactor, 1+float32(len(p.open))/cachedSites)
	return workPerSearch + workPerPair*slowdown*float32(sites)
}

const (
	// leastWork is what any problem gets. Beyond that, a row gets about as long as it takes to read and store.
	leastWork   = 5e8
	workPerRow  = 3000
	workPerLane = 100

	// On a map, a closed site takes flows from about eight open ones. Lanes can join it to any.
	leastSwaps   = 1 << 18
	swapsPerSite = 24
	lanesPerSwap = 4

	// vectorisedClosedPerOpen is the number of closed sites for each open one from which estimators are
	// faster than searches. They price whole cells of sites, and so do not pay for a demand that has few near.
	vectorisedClosedPerOpen = 100
	// unitsInAll is about the total quantity as estimators see it. They take weights from 1e-9 to 1e9.
	unitsInAll = 1e8
)

// LinearEffort returns an effort in proportion to a problem's rows.
func LinearEffort(p *model.Problem) Effort {
	rows, lanes := max(len(p.Demands), len(p.Orders))+len(p.Facilities), len(p.Lanes)+len(p.ProductLanes)
	return Effort{
		Work:  leastWork + workPerRow*float64(rows) + workPerLane*float64(lanes),
		Swaps: leastSwaps + swapsPerSite*len(p.Facilities) + lanes/lanesPerSwap,
	}
}

func workOf(moves []move) (work float64) {
	for k := range moves {
		work += float64(moves[k].work)
	}
	return work
}

// chooseMethod brings the work of the moves within an effort.
func (s *survey) chooseMethod(runner par.Runner, effort Effort) {
	if workOf(s.moves) > effort.Work || count(s.plan.closed) >= vectorisedClosedPerOpen*count(s.plan.open) {
		s.vectorise(runner)
	}
	if workOf(s.moves) > effort.Work && !runner.Stopped() {
		s.sample(effort.Work)
	}
}

func count(marks []bool) (marked int) {
	for _, mark := range marks {
		if mark {
			marked++
		}
	}
	return marked
}

// vectorise marks the moves that estimators can price, and with less work.
func (s *survey) vectorise(runner par.Runner) {
	if s.estimator = distance.NewEstimator(s.plan.closedSites); s.estimator == nil {
		return
	}
	var quantity float64
	for k := range s.moves {
		quantity += s.moves[k].quantity
	}
	s.unit = math.Exp2(math.Ceil(math.Log2(quantity / unitsInAll))) // a power of 2 adds no rounding
	runner.For(len(s.moves), rowsPerCheck, func(_, lo, hi int) {
		var target distance.Target
		for k := lo; k < hi; k++ {
			m := &s.moves[k]
			target = s.plan.costs.Target(m.demand)
			weight := m.quantity / s.unit
			if m.cost > m.alternative ||
				!s.estimator.Suits(&target, weight, m.cost) || !s.estimator.Suits(&target, weight, m.alternative) {
				continue
			}
			work := workPerScan + workPerVectorPair*float32(s.estimator.Breadth(&target, m.alternative))
			if work < m.work {
				m.work, m.vectorised = work, true
			}
		}
	})
}

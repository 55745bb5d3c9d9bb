package explain

import (
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// estimatedClosedPerOpen is the number of closed sites for each open one from which estimators are
// faster than searches. They price whole cells of sites, and so do not pay for a demand that has few near.
const estimatedClosedPerOpen = 100

// siteRun sums what the closed sites do for a run of demands that have the same open site. Within a run,
// the avoided losses need only an array, and reach the map of the totals once at its end.
type siteRun struct {
	totals *totals
	site   int32
	// avoided is indexed by closed site. touched lists every site at which it is not zero.
	avoided []tally
	touched []int32
	// belowCost and belowAlternative sum what flows would save against those two. Both may be nil.
	belowCost, belowAlternative *distance.Estimator
	// hasEstimates says that they hold something.
	hasEstimates bool
}

func newSiteRun(plan *pricedPlan, closed distance.Index, total *totals) *siteRun {
	r := &siteRun{totals: total, site: model.None, avoided: make([]tally, len(plan.open))}
	if plan.suitsEstimators() {
		r.belowCost, r.belowAlternative = distance.NewEstimator(closed), distance.NewEstimator(closed)
	}
	return r
}

func (p *pricedPlan) suitsEstimators() bool {
	return count(p.closed) >= estimatedClosedPerOpen*count(p.open)
}

func count(marks []bool) (marked int) {
	for _, mark := range marks {
		if mark {
			marked++
		}
	}
	return marked
}

// begin starts the run of a site, unless that is under way.
func (r *siteRun) begin(site int32) {
	if site != r.site {
		r.finish()
		r.site = site
	}
}

// avoid adds to the loss that a swap avoids. The swap may close any site.
func (r *siteRun) avoid(swap replacement, avoided tally) {
	if swap.from != r.site {
		r.totals.avoided.add(swap, 1, avoided)
		return
	}
	if r.avoided[swap.to].flows == 0 {
		r.touched = append(r.touched, swap.to)
	}
	r.avoided[swap.to] = r.avoided[swap.to].plus(1, avoided)
}

// estimate adds the gains and avoided losses of a flow, or reports false if the estimators cannot.
func (r *siteRun) estimate(target *distance.Target, flow model.Flow, cost, alternativeCost float64) bool {
	suits := r.belowCost != nil && flow.Facility == r.site && cost <= alternativeCost &&
		r.belowCost.Suits(target, flow.Quantity, cost) &&
		r.belowAlternative.Suits(target, flow.Quantity, alternativeCost)
	if suits {
		r.belowCost.Add(target, flow.Quantity, cost)
		r.belowAlternative.Add(target, flow.Quantity, alternativeCost)
		r.hasEstimates = true
	}
	return suits
}

// finish moves the sums of the run to the totals.
func (r *siteRun) finish() {
	if r.hasEstimates {
		r.collectEstimates()
	}
	for _, closed := range r.touched {
		swap := replacement{from: r.site, to: closed}
		r.totals.avoided.add(swap, 1, r.avoided[closed])
		r.avoided[closed] = tally{}
	}
	r.touched = r.touched[:0]
}

// collectEstimates empties the estimators. What a flow saves against its alternative is its gain and its
// avoided loss together.
func (r *siteRun) collectEstimates() {
	gains, savings := r.belowCost.Sums(), r.belowAlternative.Sums()
	for closed, saving := range savings {
		if saving > 0 {
			r.totals.gain[closed] = r.totals.gain[closed].plus(1, termOf(gains[closed]))
			r.avoid(replacement{from: r.site, to: int32(closed)}, termOf(saving-gains[closed]))
		}
	}
	clear(gains)
	clear(savings)
	r.hasEstimates = false
}

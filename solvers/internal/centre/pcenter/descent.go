package pcenter

import (
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/cover/setcover"
	"siteplan/solvers/internal/par"
)

const (
	// firstStride is the share by which the first trial radius is below the best one.
	firstStride = 0.1
	// The stride halves when a trial has failed for one part in patienceDivisor of all work so far.
	patienceDivisor = 8
	// resetWork is the work of handing one pair to the swap search.
	resetWork = 4
)

// descent is one thread's search for shorter radii. It looks for p candidates that cover its subset of the clients
// within a trial radius. If those leave other clients out, the farthest join the subset. If not, the radius falls.
type descent struct {
	*surveyor
	search *setcover.SwapSearch
	best   plan
	// bound is the last one that the thread has heard of.
	bound float64

	rows []row
	// elements holds the row of each of the search's elements.
	elements []int32

	trial, stride float64
	// trialFrom is the work at which the trial began.
	trialFrom int64
}

func newDescent(runner par.Runner, in *instance, start plan, rng *rand.Rand) *descent {
	d := &descent{
		surveyor: newSurveyor(runner, in),
		search:   setcover.NewSwapSearch(in.sites(), rng),
		best:     start,
		bound:    in.floor,
		stride:   firstStride,
	}
	d.aim(start.sites)
	return d
}

// finished reports whether no radius is left between the bound and the best one.
func (d *descent) finished() bool { return d.bound > d.best.radius*(1-JustUnder) || d.best.radius == 0 }

// run searches until its work reaches lastWork.
func (d *descent) run(lastWork int64) {
	for d.work < lastWork && !d.finished() && !d.runner.Stopped() {
		work, covers := d.search.Run(d.runner, lastWork-d.work)
		d.work += work
		if covers {
			d.check(d.search.Chosen())
		} else if d.stride > JustUnder && (d.work-d.trialFrom)*patienceDivisor > d.work {
			d.stride /= 2
			d.aim(d.search.Chosen())
		}
	}
}

// check measures the search's sites against all clients.
func (d *descent) check(sites []int32) {
	radius, outliers := d.survey(sites, d.trial)
	if radius < d.best.radius {
		d.best = plan{sites: sites, radius: radius}
	}
	if radius <= d.trial {
		d.aim(sites)
	}
	d.admit(outliers)
}

// resume goes on from a cover of the subset within some radius. It may have fewer than p sites.
func (d *descent) resume(cover []int32, radius float64) {
	others := slices.DeleteFunc(slices.Clone(d.best.sites), func(i int32) bool { return slices.Contains(cover, i) })
	d.begin(slices.Concat(cover, others)[:d.in.p], radius)
}

// admit adds some clients to the subset.
func (d *descent) admit(outliers []outlier) {
	for _, o := range outliers {
		r := newRow(d.in, d.candidates, &d.in.clients[o.client], d.best.radius)
		d.work += pairWork * int64(len(r.sites))
		d.rows = append(d.rows, r)
		d.enter(len(d.rows) - 1)
	}
}

// adopt goes on from a plan if it is better than the thread's own.
func (d *descent) adopt(better plan) {
	if better.radius < d.best.radius {
		d.best = better
		if better.radius*(1-JustUnder) < d.trial {
			d.aim(better.sites)
		}
	}
}

// aim begins a trial one stride below the best radius, from some sites.
func (d *descent) aim(sites []int32) {
	if !d.finished() {
		d.begin(sites, max(d.bound, d.best.radius*(1-max(d.stride, JustUnder))))
	}
}

// begin starts the search afresh from p sites. The rows keep their weights.
func (d *descent) begin(sites []int32, trial float64) {
	for element, k := range d.elements {
		d.rows[k].weight = d.search.Weight(element)
	}
	d.trial = trial
	d.search.Reset(sites)
	d.work += int64(d.in.sites())
	d.elements = d.elements[:0]
	for k := range d.rows {
		d.enter(k)
	}
	d.trialFrom = d.work
}

// enter hands a row to the search, if it binds.
func (d *descent) enter(k int) {
	if r := &d.rows[k]; r.binds(d.trial) {
		sites := r.within(d.trial)
		d.search.AddElement(sites, r.weight)
		d.elements = append(d.elements, int32(k))
		d.work += resetWork * int64(len(sites))
	}
}

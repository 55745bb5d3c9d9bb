package priced

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
	ufl "siteplan/solvers/internal/ufl/search"
)

const (
	sweepsPerIteration = 10
	// With large steps a sweep cannot keep up with long lists. So their size is at most stepArcs over the mean length,
	// and at most largestStep. It changes by stepChange, and is at least smallestStep.
	stepArcs     = 70
	largestStep  = 5
	smallestStep = 0.05
	stepChange   = 1.3
	// A site is in the working set while its reduced cost is below workingMargin of a usual contribution.
	workingMargin = 0.15
	// workPerClient is the work of an iteration for each client, apart from its arcs.
	workPerClient = 100
)

// relaxation is the Lagrangian relaxation of the assignments and the side rows, for all clients or for a sample. Under
// given prices it is that of a plain uncapacitated instance, which package lagrange ascends.
type relaxation struct {
	form       *formulation
	thresholds *model.Thresholds
	clients    []client
	prices     *prices
	lists      *lists

	// anchor is a good plan at the prices, around which the lists are built. kept is another that stays within reach.
	anchor, kept []bool

	// point is numbered like the full instance, and has NaN for a multiplier that is not known yet.
	point lagrange.Point
	// working marks the sites that the ascent runs over, and in is the full instance with only those.
	working []bool
	in      *instance.Instance
	// certificate is that at the point. It proves nothing unless the lists hold all sites, or a scan made it.
	certificate lagrange.Certificate
	// slack is how far the cost of the openings is above that bound, and so at most how far either is from the optimum.
	slack float64
	// crowding is the share of the members that a mean list once grew to.
	crowding float64
	stepSize float64
	pastWork int64
}

func newRelaxation(
	form *formulation, thresholds *model.Thresholds, clients []client, p *prices, plan []bool,
) *relaxation {
	return &relaxation{
		form:       form,
		thresholds: thresholds,
		clients:    clients,
		prices:     p,
		stepSize:   largestStep,
		anchor:     plan,
		kept:       plan,
		point: lagrange.Point{
			Multipliers: slices.Repeat([]float64{math.NaN()}, len(clients)),
			Openings:    make([]float64, len(plan)),
		},
		working: make([]bool, len(plan)),
		in:      new(instance.Instance),
	}
}

func (r *relaxation) work() int64 { return r.pastWork + r.lists.work }

// relist replaces the lists by empty ones over some sites, which must include those in use.
func (r *relaxation) relist(members []bool) {
	if r.lists != nil {
		r.pastWork += r.lists.work
	}
	r.lists = newLists(r.form, r.clients, members)
}

// sitesInUse marks the sites of the two plans, and those that the relaxation opens at all.
func (r *relaxation) sitesInUse() []bool {
	sites := make([]bool, len(r.anchor))
	for i := range sites {
		sites[i] = r.anchor[i] || r.kept[i] || r.point.Openings[i] > 0
	}
	return sites
}

// setPrices reprices the lists, and gives the point what it lacks from the anchor.
func (r *relaxation) setPrices(runner par.Runner, p *prices) {
	r.prices = p
	r.lists.reprice(runner, p, r.anchor)
	full := r.lists.full
	if r.point.Scale == 0 {
		in := full.Restrict(instance.FixingsWithin(r.form.fixings, r.lists.members))
		suggested, known := lagrange.PointOf(in, in.Project(r.anchor)), slices.Clone(r.point.Multipliers)
		r.point.Lift(full, in, &suggested)
		for j, multiplier := range known {
			if !math.IsNaN(multiplier) {
				r.point.Multipliers[j] = multiplier
			}
		}
	}
	for j, multiplier := range r.point.Multipliers {
		if math.IsNaN(multiplier) {
			_, multiplier = full.Nearest(j, r.anchor)
		}
		r.point.Multipliers[j] = min(multiplier, full.Fallbacks[j])
	}
}

// evaluate sets the certificate as if the members were the only sites, and picks the next working set.
func (r *relaxation) evaluate(runner par.Runner) {
	contributions, _ := lagrange.Contributions(runner.Untimed(), r.lists.full, r.point.Multipliers)
	r.pastWork += int64(r.lists.full.Arcs / 2)
	r.certify(instance.FixingsWithin(r.form.fixings, r.lists.members), contributions)

	var opened, contributed float64
	for i, opening := range r.point.Openings {
		opened, contributed = opened+opening, contributed+opening*contributions[i]
	}
	if contributed > 0 {
		r.point.Scale = contributed / opened
	}
	r.working = r.sitesInUse()
	for k, site := range r.certificate.Sites {
		reducedCost := r.certificate.ReducedCosts[k] - r.certificate.CardinalityShift
		r.working[site] = r.working[site] || reducedCost < workingMargin*r.point.Scale
	}
}

func (r *relaxation) certify(fixings []constraint.Fixing, contributions []float64) {
	weightedSum := lagrange.WeightedSum(r.lists.full.Weights, r.point.Multipliers)
	r.certificate = lagrange.CertifyFree(r.lists.full, fixings, weightedSum, contributions, r.point.RowMultipliers)
}

// prove makes the certificate of the last evaluation one for all sites. It reports false if time ran out.
func (r *relaxation) prove(runner par.Runner) bool {
	if r.lists.holdAllSites() {
		return true
	}
	r.thresholds.Took(model.Shortlist)
	contributions, finished := r.scan(runner)
	if finished {
		r.certify(r.form.fixings, contributions)
	}
	return finished
}

// restrict sets the instance over the working set.
func (r *relaxation) restrict() {
	for i, inUse := range r.sitesInUse() {
		r.working[i] = (r.working[i] || inUse) && r.lists.members[i]
	}
	r.lists.full.RestrictInto(r.in, instance.FixingsWithin(r.form.fixings, r.working))
	r.pastWork += int64(r.lists.full.Arcs)
}

// iterate ascends under some prices, and returns the rows' values in the relaxation's solution.
func (r *relaxation) iterate(runner par.Runner, p *prices, rng *rand.Rand) []float64 {
	if r.prices = p; r.crowded() {
		r.chooseMembers(&r.certificate, rng)
	}
	fresh := r.lists.full.Arcs == 0
	if r.setPrices(runner, p); fresh {
		r.evaluate(runner)
	}
	r.restrict()
	r.stepSize = min(r.stepSize, stepArcs*float64(1+r.in.Clients())/float64(1+r.in.Arcs))
	ascent := lagrange.NewAscent(runner, r.in, r.point.Restrict(r.in), rng.Uint64())
	ascent.Sweep(sweepsPerIteration, r.stepSize)
	r.pastWork += ascent.Work + workPerClient*int64(len(r.clients))
	r.point.Lift(r.lists.full, r.in, &ascent.Point)
	r.evaluate(runner)

	openings := slices.Clone(r.point.Openings)
	for i, open := range r.in.FixedOpen {
		if open {
			openings[i] = 1
		}
	}
	values, cost := r.lists.flowValues(runner, p, openings)
	r.slack = max(0, cost-r.certificate.Bound)
	r.balanceStepSize()
	return values
}

// balanceStepSize takes larger steps if most of the slack is from openings that lag behind their reduced costs, and
// smaller ones if it is from multipliers that lag behind the openings (residual balancing; He, Yang and Wang 2000).
func (r *relaxation) balanceStepSize() {
	const least, most = 0.3, 0.7
	var ofSites float64
	for k, site := range r.certificate.Sites {
		reducedCost := r.certificate.ReducedCosts[k]
		ofSites += r.point.Openings[site]*reducedCost - min(0, reducedCost)
	}
	if ofSites > most*r.slack {
		r.stepSize = min(largestStep, r.stepSize*stepChange)
	} else if ofSites < least*r.slack {
		r.stepSize = max(smallestStep, r.stepSize/stepChange)
	}
}

// moveAnchor rounds the openings, takes that to a local optimum at the prices, and merges it with the anchor.
func (r *relaxation) moveAnchor(runner par.Runner) {
	rounded, ok := r.in.Round(instance.Gather(r.point.Openings, r.in.SiteOrigin))
	if !ok {
		return
	}
	state, _ := ufl.Descended(runner, r.in, rounded)
	r.pastWork += state.Work
	r.setAnchor(r.in.Lift(ufl.MergeIntoCheaper(r.in, r.in.Project(r.anchor), state.Open)))
}

// setAnchor replaces the anchor, unless that would leave no site to build the lists around.
func (r *relaxation) setAnchor(plan []bool) {
	if slices.Contains(plan, true) {
		r.anchor = plan
	}
}

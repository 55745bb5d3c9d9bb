package ufl

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
)

// scannedPairsPerWork is the number of pairs that distance.Savings prices in a unit of work.
const scannedPairsPerWork = 2

// relaxation is the Lagrangian relaxation of the full instance. Its bounds cover every usable site,
// whether or not the lists hold it, and it hands them to the incumbent.
type relaxation struct {
	runner par.Runner
	work   *workCounter
	lists  *neighbourLists
	best   *incumbent

	// point is numbered like the full instance. Until the first bound it holds only what an earlier
	// solve left, with NaN for an unknown multiplier.
	point lagrange.Point
	// earlierWeights are the clients' weights in that solve.
	earlierWeights []float64
	// strongest is the certificate with the highest bound so far, or nil.
	strongest *lagrange.Certificate
	proof     proof
}

// startFromPlan moves to the point that the incumbent suggests, but keeps any known multipliers.
func (r *relaxation) startFromPlan() {
	full := r.lists.full
	known := r.point.Multipliers
	in := r.lists.restrictTo(r.lists.members())
	suggested := lagrange.PointOf(in, in.Project(r.best.plan))
	r.point = lagrange.Point{
		Multipliers: make([]float64, full.Clients()),
		Openings:    make([]float64, full.Sites()),
	}
	r.point.Lift(full, in, &suggested)
	for j, multiplier := range known {
		if !math.IsNaN(multiplier) {
			r.point.Multipliers[j] = multiplier
		}
	}
}

// ascend moves the point by some sweeps of dual ascent on a restriction of the full instance.
func (r *relaxation) ascend(in *instance.Instance, sweeps int, stepSize float64, seed uint64) *lagrange.Ascent {
	ascent := lagrange.NewAscent(r.runner, in, r.point.Restrict(in), seed)
	ascent.Sweep(sweeps, stepSize)
	r.work.add(ascent.Work)
	r.point.Lift(r.lists.full, in, &ascent.Point)
	return ascent
}

// certify proves the bound at the point. It reports false if time ran out.
func (r *relaxation) certify() (lagrange.Certificate, bool) {
	contributions, finished := r.contributions()
	if !finished {
		return lagrange.Certificate{}, false
	}
	return r.certifyFrom(contributions), true
}

// contributions returns the contribution to every usable site at the point, or false if time ran out.
// It is exact for the sites that the lists hold, and may be a little too high for the others, which
// keeps the bound and the reduced costs valid.
func (r *relaxation) contributions() ([]float64, bool) {
	r.keepMultipliersWithinLists()
	form, multipliers := r.lists.form, r.point.Multipliers
	r.work.add(r.lists.table.Arcs() / 2) // about half of the arcs are below their multipliers
	contributions, finished := lagrange.Contributions(r.runner, r.lists.full, multipliers)
	if r.lists.holdAllSites() || !finished {
		return contributions, finished
	}
	// A client contributes to about as many sites as there are for each open one.
	pairs := int64(len(multipliers)) * int64(len(form.usable))
	r.work.add(pairs / int64(1+r.best.openSites()) / scannedPairsPerWork)
	savings, finished := distance.Savings(r.runner, form.usableIndex(), form.clients.targets, form.weights, multipliers)
	for i, member := range r.lists.members() {
		if !member {
			contributions[i] = savings[i]
		}
	}
	return contributions, finished
}

// keepMultipliersWithinLists grows each list whose floor its multiplier has reached, and lowers any
// multiplier that is still above its fallback. Otherwise a site that is left off a list could get a
// contribution that the bound does not count.
func (r *relaxation) keepMultipliersWithinLists() {
	table, multipliers := r.lists.table, r.point.Multipliers
	r.lists.grow(r.runner, func(thread, client int) float64 {
		if multipliers[client] < table.Floors[client] {
			return distance.Skip
		}
		return max(multipliers[client], table.LimitForGrowth(thread, client))
	})
	for j, fallback := range r.lists.full.Fallbacks {
		if multipliers[j] > fallback {
			multipliers[j] = fallback
		}
	}
}

// certifyFrom proves the bound at the point, given its contributions. The certificate names the
// sites that the network leaves free.
func (r *relaxation) certifyFrom(contributions []float64) lagrange.Certificate {
	form := r.lists.form
	weightedSum := lagrange.WeightedSum(form.weights, r.point.Multipliers)
	certificate := form.certify(weightedSum, contributions, r.point.RowMultipliers)
	if r.strongest == nil || certificate.Bound > r.strongest.Bound {
		r.strongest = &certificate
		r.proof = proof{
			multipliers:    append(r.proof.multipliers[:0], r.point.Multipliers...),
			rowMultipliers: slices.Clone(r.point.RowMultipliers),
			contributions:  slices.Clone(contributions),
			weightedSum:    weightedSum,
		}
	}
	r.best.raiseBound(certificate.Bound)
	return certificate
}

// certify is lagrange.Certify for the sites that the network leaves free.
func (f *formulation) certify(weightedSum float64, contributions, rowMultipliers []float64) lagrange.Certificate {
	return lagrange.CertifyFree(f.sites, f.fixings, weightedSum, contributions, rowMultipliers)
}

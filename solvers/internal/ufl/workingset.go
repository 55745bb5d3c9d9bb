package ufl

import (
	"cmp"
	"math/bits"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/lagrange"
)

const (
	// entryMargin is the reduced cost, as a share of its fixed cost, below which a site joins the
	// working set. It leaves only at exitFactor times that, so that it does not come and go.
	entryMargin = 0.1
	exitFactor  = 3
	// Sites leave a shortlist only once its lists are crowdedFactor times their longest mean length.
	crowdedFactor = 1.5
)

// workingSet is the sites that the ascent at the root runs over: those that are in use, and those
// whose reduced cost says that they soon might be. Where the lists hold only a shortlist of the
// sites, the two are the same.
type workingSet struct {
	lists *neighbourLists
	sites []bool
}

func newWorkingSet(lists *neighbourLists) *workingSet {
	w := &workingSet{lists: lists, sites: make([]bool, lists.full.Sites())}
	if !lists.holdAllSites() {
		copy(w.sites, lists.members())
	}
	return w
}

// update picks the sites for the next iteration from the certificate at a point. They include a plan's.
func (w *workingSet) update(runner par.Runner, certificate lagrange.Certificate, point *lagrange.Point, plan []bool) {
	if !w.lists.holdAllSites() {
		w.updateShortlist(runner, certificate, point, plan)
		return
	}
	for k, site := range certificate.Sites {
		margin := entryMargin * max(w.lists.full.FixedCosts[site], point.Scale)
		if w.sites[site] {
			margin *= exitFactor
		}
		w.sites[site] = point.Openings[site] > 0 || reducedCostAtPoint(certificate, k) < margin
	}
	w.sites = union(w.sites, plan)
}

// reducedCostAtPoint returns the reduced cost of a certificate's k-th site as the ascent sees it.
func reducedCostAtPoint(certificate lagrange.Certificate, k int) float64 {
	return certificate.ReducedCosts[k] - certificate.CardinalityShift
}

// updateShortlist is update for a shortlist. It builds the lists afresh if that changes.
func (w *workingSet) updateShortlist(
	runner par.Runner, certificate lagrange.Certificate, point *lagrange.Point, plan []bool,
) {
	lists, form := w.lists, w.lists.form
	lists.thresholds.Took(model.Shortlist)
	crowded := float64(lists.table.Arcs()) > crowdedFactor*lists.longestMeanLength()*float64(lists.full.Clients())
	var candidates []int
	for k, site := range certificate.Sites {
		reducedCost := reducedCostAtPoint(certificate, k)
		switch {
		case !w.sites[site] && reducedCost < 0:
			candidates = append(candidates, k)
		case crowded && point.Openings[site] == 0 && reducedCost > entryMargin*point.Scale:
			w.sites[site] = false
		}
	}
	w.admitSome(certificate, candidates, plan)
	w.sites = union(w.sites, plan)
	if slices.Equal(w.sites, lists.members()) {
		return
	}
	lists.reset(runner, form.net.Costs.Index(slices.Clone(w.sites)))
	lists.growAround(runner, plan, point.Multipliers)
}

// admitSome adds some of the candidates, which are places in the certificate. Among very many sites,
// one with a negative reduced cost has hundreds of close neighbours that have one too. So around
// each open site of a plan it takes only those ranked 1, 2, 4, 8 and so on.
func (w *workingSet) admitSome(certificate lagrange.Certificate, candidates []int, plan []bool) {
	slices.SortFunc(candidates, func(a, b int) int {
		return cmp.Compare(certificate.ReducedCosts[a], certificate.ReducedCosts[b])
	})
	cells := w.lists.form.net.Costs.Cells(plan)
	rankInCell := map[int32]uint{}
	for _, k := range candidates {
		site := certificate.Sites[k]
		rankInCell[cells[site]]++
		w.sites[site] = bits.OnesCount(rankInCell[cells[site]]) == 1
	}
}

package general

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/core"
)

// round draws choices within a domain from a climb's averages. With noise 0 it takes
// the likeliest. It reports false if it could not meet the limits.
func (w *worker) round(d *domain, c *climb, noise float64) ([]int32, bool) {
	m := len(w.sites)
	wanted, score := make([]int32, m), make([]float64, m)
	for i := range w.sites {
		wanted[i] = c.best[i].choice
		if c.share[i] > 0.02 {
			wanted[i] = int32(c.mean[i]/c.share[i] + 0.6 + noise*(w.rng.Float64()-0.5))
		}
		score[i] = c.share[i]*(1+noise*(2*w.rng.Float64()-1)) - 0.5
		if reduced := c.best[i].reduced; !math.IsInf(reduced, 0) {
			score[i] -= 1e-3 * reduced / (math.Abs(reduced) + w.hopeless/float64(m*m))
		}
	}
	return w.fit(d, wanted, score)
}

// fit opens the sites with a positive score in their wanted forms, then as many more
// as the load needs, as far as a domain and the limits allow.
func (w *worker) fit(d *domain, wanted []int32, score []float64) ([]int32, bool) {
	p, m := w.problem, len(w.sites)
	sites := core.Sites{Fixed: make([]float64, m), Limits: core.Limits{MinOpen: p.MinOpen, MaxOpen: p.MaxOpen, Budget: p.Budget * (1 + fit)}}
	if !math.IsInf(p.Budget, 1) {
		sites.Spend = make([]float64, m)
	}
	if p.Current != nil && p.MaxSiteChanges != model.NoLimit {
		sites.Was, sites.MaxChanges = make([]bool, m), p.MaxSiteChanges-len(p.Current.Gone)
	}
	fate := make([]core.Fate, m)
	for _, level := range w.levels {
		w.raiseToCover(d, level, wanted, score)
	}
	for i := range w.sites {
		s := &w.sites[i]
		if sites.Spend != nil {
			sites.Spend[i] = s.form(wanted[i]).fixed
		}
		if sites.Was != nil {
			sites.Was[i] = s.was
		}
		// The counts are of level 0, so the upper sites are decided first.
		switch {
		case d.hi[i] == 0 || (s.level > 0 && d.lo[i] == 0 && score[i] <= 0):
			fate[i] = core.Closed
		case s.level > 0:
			fate[i], sites.MinOpen, sites.MaxOpen = core.Open, sites.MinOpen+1, sites.MaxOpen+1
		case d.lo[i] > 0:
			fate[i] = core.Open
		}
	}
	free := sites.Restrict(fate)
	open, ok := free.Select(core.Gather(score, free.SiteOrigin))
	if !ok {
		return nil, false
	}
	choice := make([]int32, m)
	for i, isOpen := range free.Lift(open, fate) {
		if isOpen {
			choice[i] = wanted[i]
		}
	}
	w.extra += int64(200 * m)
	return choice, w.allows(w.usage(choice))
}

// raiseToCover brings a level's wanted forms into a domain, and raises scores, best
// first, until the sites with a positive one have the capacity for the load.
func (w *worker) raiseToCover(d *domain, level, wanted []int32, score []float64) {
	missing := w.load * (1 - fit)
	for _, i := range level {
		if wanted[i] = min(d.hi[i], max(wanted[i], d.lo[i], 1)); d.lo[i] > 0 || score[i] > 0 {
			missing -= w.sites[i].form(wanted[i]).most
		}
	}
	order := slices.SortedFunc(slices.Values(level), func(a, b int32) int { return cmp.Compare(score[b], score[a]) })
	for _, i := range order {
		if missing > 0 && d.lo[i] == 0 && score[i] <= 0 {
			missing, score[i] = missing-w.sites[i].form(wanted[i]).most, 1e-3*math.Exp(score[i])
		}
	}
	for _, i := range order {
		if s := &w.sites[i]; missing > 0 {
			missing, wanted[i] = missing-s.form(d.hi[i]).most+s.form(wanted[i]).most, d.hi[i]
		}
	}
}

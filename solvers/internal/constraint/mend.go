package constraint

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// A mender gives up after visiting the rows' terms about mendingPasses times, but not before leastMendingWork.
	mendingPasses    = 30
	leastMendingWork = 200_000
	// tabuFlips is the number of forced flips for which a site that one of them flipped stays as it is.
	tabuFlips = 3
)

// mender repairs a plan under many rows by local search with row weighting, as Feasibility Jump does (Luteberget and
// Sartor 2023). It mends each violated row with the flips that lose the least score and harm no other row. Where
// there are none it forces the least harmful flip, and the row's weight rises. It proves nothing if it fails.
type mender struct {
	set     *Set
	score   []float64
	fixings []Fixing
	rng     *rand.Rand

	open     []bool
	activity *Activity
	// units are the rows' mean coefficients, in which violations are measured.
	units, weights []float64
	// pending lists the rows that may be violated.
	pending   []int32
	isPending []bool
	// frozenUntil gives the number of forced flips from which each site may be flipped again.
	frozenUntil []int
	forced      int
	work        int
}

// mend returns a plan near a preferred one that meets every row, or false.
func (s *Set) mend(preferred []bool, score []float64, fixings []Fixing) ([]bool, bool) {
	m := &mender{
		set:         s,
		score:       score,
		fixings:     fixings,
		rng:         rand.New(rand.NewPCG(uint64(s.sites), 0)),
		open:        slices.Clone(preferred),
		activity:    s.ActivityOf(preferred),
		units:       make([]float64, len(s.rows)),
		weights:     slices.Repeat([]float64{1}, len(s.rows)),
		isPending:   make([]bool, len(s.rows)),
		frozenUntil: make([]int, s.sites),
	}
	for r, row := range s.rows {
		for _, term := range row.Terms {
			m.units[r] += math.Abs(term.Opening) / float64(len(row.Terms))
		}
		m.units[r] = cmp.Or(m.units[r], 1)
	}
	// Short rows come first, since what mends them often mends a long one too.
	for r := range s.rows {
		m.watch(int32(r))
	}
	slices.SortStableFunc(m.pending, func(a, b int32) int { return len(s.rows[a].Terms) - len(s.rows[b].Terms) })
	for len(m.pending) > 0 {
		row := m.pending[0]
		m.pending, m.isPending[row] = m.pending[1:], false
		if m.work > leastMendingWork+mendingPasses*len(s.entries) || !m.mendRow(row) {
			return nil, false
		}
	}
	m.restore(preferred)
	return m.open, s.ActivityOf(m.open).Holds()
}

func (m *mender) watch(row int32) {
	if !m.isPending[row] && m.violation(row, 0) > 0 {
		m.pending, m.isPending[row] = append(m.pending, row), true
	}
}

// violation returns how far a row would be outside its bounds after a change in its value.
func (m *mender) violation(row int32, change float64) float64 {
	r, value := &m.set.rows[row], m.activity.values[row]+change
	return max(0, value-r.Max, r.Min-value)
}

// flipOf returns the change that flips a site.
func (m *mender) flipOf(site int32) Change {
	if m.open[site] {
		return Close(site)
	}
	return Open(site)
}

func (m *mender) flip(site int32) {
	m.activity.Apply(m.flipOf(site))
	m.open[site] = !m.open[site]
	for _, e := range m.set.column(site) {
		m.watch(e.row)
	}
}

// harm returns what flipping a site adds to the weighted violation, and whether it adds to that of any row.
func (m *mender) harm(site int32) (total float64, harmful bool) {
	change := m.flipOf(site)
	for _, e := range m.set.column(site) {
		added := m.violation(e.row, e.effect(change)) - m.violation(e.row, 0)
		total += added * m.weights[e.row] / m.units[e.row]
		harmful = harmful || added > 0
	}
	m.work += len(m.set.column(site))
	return total, harmful
}

// mendRow makes a row hold, or at least forces a flip toward that. It reports false if no flip can help.
func (m *mender) mendRow(row int32) bool {
	if m.violation(row, 0) == 0 {
		return true
	}
	helpers := m.helpers(row)
	best, leastHarm := int32(-1), math.Inf(1)
	for _, site := range helpers {
		if m.violation(row, 0) == 0 {
			return true
		}
		switch harm, harmful := m.harm(site); {
		case !harmful:
			m.flip(site)
		case harm < leastHarm && m.frozenUntil[site] <= m.forced:
			best, leastHarm = site, harm
		}
	}
	if m.violation(row, 0) == 0 || len(helpers) == 0 {
		return len(helpers) > 0
	}
	if best < 0 {
		best = helpers[m.rng.IntN(len(helpers))]
	}
	m.flip(best)
	m.forced++
	m.frozenUntil[best] = m.forced + 1 + m.rng.IntN(tabuFlips)
	m.weights[row]++
	m.watch(row)
	return true
}

// helpers returns the free sites whose flips move a violated row toward its bounds, by the score that they lose for
// each unit of that.
func (m *mender) helpers(row int32) []int32 {
	type helper struct {
		site int32
		loss float64
	}
	r := &m.set.rows[row]
	tooHigh := m.activity.values[row] > r.Max
	var found []helper
	for _, term := range r.Terms {
		sign := m.flipOf(term.Site).Opening
		if m.fixings[term.Site] == Free && term.Opening != 0 && (sign*term.Opening < 0) == tooHigh {
			found = append(found, helper{site: term.Site, loss: -sign * m.score[term.Site] / math.Abs(term.Opening)})
		}
	}
	m.work += len(r.Terms)
	slices.SortStableFunc(found, func(a, b helper) int { return cmp.Compare(a.loss, b.loss) })
	sites := make([]int32, len(found))
	for k, h := range found {
		sites[k] = h.site
	}
	return sites
}

// restore takes back the flips that the rows can do without, dearest first.
func (m *mender) restore(preferred []bool) {
	var flipped []int32
	for i := range m.open {
		if m.open[i] != preferred[i] {
			flipped = append(flipped, int32(i))
		}
	}
	loss := func(site int32) float64 { return math.Abs(m.score[site]) }
	slices.SortStableFunc(flipped, func(a, b int32) int { return cmp.Compare(loss(b), loss(a)) })
	for _, site := range flipped {
		if m.activity.Allows(m.flipOf(site)) {
			m.flip(site)
		}
	}
}

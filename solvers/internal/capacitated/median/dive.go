package median

import (
	"cmp"
	"math"
	"slices"
)

const (
	// A dive takes settlingSteps before it fixes a site, and stepsPerFixing after each batch of them.
	settlingSteps  = 10
	stepsPerFixing = 4
	// It looks for cuts of its own up to mostCutRounds times before that.
	mostCutRounds = 3
	// assigningSteps let the assignments settle once all sites are fixed.
	assigningSteps = 10
	// gambleChance is the share of the dives that begin with an unlikely site, which the others would never try.
	gambleChance = 0.3
	// A batch has the groups that are at least sureOpening open, and at least fixedShare of the sites that are left.
	sureOpening = 0.9
	fixedShare  = 0.2
	// A site joins a group if it shares sameGroup of its clients with the group's first site. It waits for the next
	// batch if it shares more than mostOverlap with those that this one has fixed.
	sameGroup   = 0.6
	mostOverlap = 0.2
	// leastOpening is the opening below which a site is in no group.
	leastOpening = 0.005
)

// group is some sites that would serve much the same clients, and their total opening.
type group struct {
	// sites are in order of falling opening.
	sites             []int32
	opening, priority float64
}

// dive fixes sites open, the surest first, and takes some steps after each batch. noise is the spread of the random
// factors on their openings. It returns the sites, or nil if the objective passed a cutoff or the runner stopped.
func (m *master) dive(noise, cutoff float64) []int32 {
	hopeful := func(steps int) bool { return m.run(steps) && m.objective() <= cutoff }
	if !hopeful(settlingSteps) {
		return nil
	}
	for round := 0; m.problem.usesCuts() && round < mostCutRounds; round++ {
		added := m.renewCuts(firstViolation)
		if added > 0 && !hopeful(settlingSteps) {
			return nil
		}
		if fewCuts(m.problem, added/2) {
			break
		}
	}
	if m.rng.Float64() < gambleChance && m.fixAtRandom() && !hopeful(settlingSteps) {
		return nil
	}
	for m.fixBatch(noise) {
		if !hopeful(stepsPerFixing) {
			return nil
		}
	}
	return slices.DeleteFunc(slices.Clone(m.core), func(i int32) bool { return !m.sites[i].fixed })
}

// fixAtRandom fixes a site of any group that is not sure to open, and reports whether there was one.
func (m *master) fixAtRandom() bool {
	groups := slices.DeleteFunc(m.groups(), func(g group) bool { return g.opening >= sureOpening })
	if len(groups) == 0 || m.unfixedCount() == 0 {
		return false
	}
	m.fix(groups[m.rng.IntN(len(groups))].sites[0])
	m.refresh()
	return true
}

// fix needs a refresh after it.
func (m *master) fix(site int32) {
	m.sites[site].fixed = true
	m.siteRows[site].stiffness = fixedStiffness * m.districtStiffness
}

// unfixedCount returns the number of sites that may open beside the fixed ones.
func (m *master) unfixedCount() int {
	count := m.problem.most
	for _, i := range m.core {
		if m.sites[i].fixed {
			count--
		}
	}
	return count
}

// fixBatch reports false if there is nothing left to fix.
func (m *master) fixBatch(noise float64) bool {
	left, fixed := m.unfixedCount(), 0
	groups := m.groups()
	var opening float64
	for k := range groups {
		g := &groups[k]
		opening += g.opening
		g.priority = min(1, g.opening) * math.Exp(noise*m.rng.NormFloat64())
	}
	if left == 0 || (opening < 0.5 && m.problem.most-left >= m.problem.least) {
		return false
	}
	slices.SortFunc(groups, func(x, y group) int { return cmp.Compare(y.priority, x.priority) })

	wanted := math.Ceil(fixedShare * min(float64(left), opening))
	taken := make([]int32, len(m.prices))
	for _, g := range groups {
		if fixed == left || (float64(fixed) >= wanted && g.opening < sureOpening) {
			continue
		}
		first := g.sites[0]
		if _, share := m.overlap(first, taken); share > mostOverlap {
			continue
		}
		m.claim(first, taken, 1)
		m.fix(first)
		fixed++
	}
	m.refresh()
	return fixed > 0
}

// groups gathers the sites that are partly open and not fixed.
func (m *master) groups() (groups []group) {
	var sites []int32
	for _, i := range m.core {
		if !m.sites[i].fixed && m.siteRows[i].weight > leastOpening {
			sites = append(sites, i)
		}
	}
	slices.SortFunc(sites, func(x, y int32) int { return cmp.Compare(m.siteRows[y].weight, m.siteRows[x].weight) })
	owners := make([]int32, len(m.prices))
	for _, i := range sites {
		owner, share := m.overlap(i, owners)
		if share < sameGroup || !m.overlapsMuch(i, groups[owner-1].sites[0], share) {
			groups = append(groups, group{})
			owner = int32(len(groups))
			m.claim(i, owners, owner)
		}
		g := &groups[owner-1]
		g.sites, g.opening = append(g.sites, i), g.opening+m.siteRows[i].weight
	}
	return groups
}

// overlapsMuch reports whether a share of one site's clients is also most of another's.
func (m *master) overlapsMuch(site, other int32, share float64) bool {
	return share*float64(len(m.sites[site].taken)) >= sameGroup*float64(len(m.sites[other].taken))
}

// claim gives an owner, from 1, to those of a site's clients that have none.
func (m *master) claim(site int32, owners []int32, owner int32) {
	for _, part := range m.sites[site].taken {
		if owners[part.slot] == 0 {
			owners[part.slot] = owner
		}
	}
}

// overlap returns the owner that has most of a site's clients, if any has over half, and its share of them.
func (m *master) overlap(site int32, owners []int32) (owner int32, share float64) {
	taken := m.sites[site].taken
	var leader majority
	for _, part := range taken {
		if owners[part.slot] != 0 {
			leader.vote(owners[part.slot])
		}
	}
	for _, part := range taken {
		if owners[part.slot] != 0 && owners[part.slot] == leader.choice {
			share += 1 / float64(len(taken))
		}
	}
	m.work += int64(4 * len(taken))
	return leader.choice, share
}

// majority finds the choice that has over half of the votes, if one has (Boyer and Moore 1991).
type majority struct{ choice, lead int32 }

func (m *majority) vote(choice int32) {
	switch {
	case m.lead == 0:
		m.choice, m.lead = choice, 1
	case m.choice == choice:
		m.lead++
	default:
		m.lead--
	}
}

// assignments ends a dive. It returns, for each client, the fixed site that serves most of it, or none.
func (m *master) assignments() []int32 {
	for range assigningSteps {
		m.step()
	}
	slices.SortFunc(m.patterns, func(a, b pattern) int { return cmp.Compare(a.site, b.site) })
	best, most := slices.Repeat([]int32{none}, len(m.prices)), make([]float64, len(m.prices))
	last, shares := slices.Clone(best), make([]float64, len(m.prices))
	for k := range m.patterns {
		pat := &m.patterns[k]
		for part := range pat.portions {
			slot := part.slot
			if last[slot] != pat.site {
				last[slot], shares[slot] = pat.site, 0
			}
			if shares[slot] += pat.weight * part.share; shares[slot] > most[slot] && m.sites[pat.site].fixed {
				best[slot], most[slot] = pat.site, shares[slot]
			}
		}
	}
	var sites []int32
	for slot := range m.problem.slots {
		sites = append(sites, best[slot])
	}
	return sites
}

// perturb adds noise of some spread to the fixed costs, so that dives differ. It must come before the first step.
func (m *master) perturb(spread float64) {
	for _, i := range m.problem.candidates {
		m.sites[i].fixedCost += spread * m.rng.NormFloat64()
	}
}

package priced

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
)

// Where few sites open out of many, lists over all of them would be too long. They then hold a shortlist, and a scan
// that stores nothing prices the other sites.

const (
	// Lists may hold about mostArcs in all, with a mean length from usualList to longList. They may always hold
	// fewArcs.
	mostArcs  = 8_000_000
	fewArcs   = 600_000
	usualList = 40
	longList  = 160
	// crowdedFactor is how much longer they may grow before they are started over.
	crowdedFactor = 2
	// lengthSamples is about the number of clients from which the mean length of lists is estimated.
	lengthSamples = 128
	// A shortlist takes about sitesPerCell from each of some cells of the map, and at least leastPerCell.
	sitesPerCell = 12
	leastPerCell = 4
)

// longestMeanLength returns the mean length of lists above which a shortlist is the faster way.
func (r *relaxation) longestMeanLength() float64 {
	if _, onlyListed := r.form.net.Costs.Listed(); onlyListed {
		return math.Inf(1)
	}
	clients := float64(max(1, len(r.clients)))
	longest := max(usualList, fewArcs/clients, min(longList, mostArcs/clients))
	return min(longest, cmp.Or(r.thresholds.LongestMeanList, longest))
}

// meanLength estimates that of lists over some sites, at their depth in the anchor.
func (r *relaxation) meanLength(sites siteIndex) float64 {
	f, among, open := newFinder(r.form, r.prices), sites.newSearch(), r.form.index(r.anchor).newSearch()
	var arcs, sampled float64
	for j := 0; j < len(r.clients); j += 1 + len(r.clients)/lengthSamples {
		f.aim(&r.clients[j])
		h, _ := f.horizonOfPlan(among, open)
		f.addWithin(among, h)
		arcs, sampled = arcs+float64(len(f.measure())), sampled+1
	}
	return arcs / max(1, sampled)
}

// chooseMembers starts new lists: over all sites if those would be short enough, and otherwise over a shortlist. That
// is picked by a certificate for all sites if there is one, and otherwise at random.
func (r *relaxation) chooseMembers(certificate *lagrange.Certificate, rng *rand.Rand) {
	usable := float64(instance.Count(r.form.usable))
	length := max(r.meanLength(r.form.allSites()), r.crowding*usable)
	if length <= r.longestMeanLength() {
		r.relist(r.form.usable)
		return
	}
	members, size := r.sitesInUse(), usable*r.longestMeanLength()/length
	if certificate == nil || certificate.Sites == nil {
		r.addAtRandom(members, size, rng)
	} else {
		r.admit(members, size, certificate, rng)
	}
	r.relist(members)
}

// crowded reports whether the lists have outgrown their room, or would under the prices, and fewer members would help.
// It remembers how far.
func (r *relaxation) crowded() bool {
	members, room := instance.Count(r.lists.members), crowdedFactor*r.longestMeanLength()
	if float64(members) <= room || crowdedFactor*instance.Count(r.sitesInUse()) > members {
		return false
	}
	length := max(r.meanLength(r.lists.index), float64(r.lists.full.Arcs)/float64(max(1, len(r.clients))))
	if length <= room {
		return false
	}
	r.crowding = length / float64(members)
	return true
}

// addAtRandom marks about some more of the usable sites.
func (r *relaxation) addAtRandom(marks []bool, count float64, rng *rand.Rand) {
	share := count / float64(instance.Count(r.form.usable))
	for i, usable := range r.form.usable {
		marks[i] = marks[i] || (usable && rng.Float64() < share)
	}
}

// admit marks about some more sites, by their reduced costs in each cell of the map. A good site has very many
// neighbours that are nearly as good, so only half of a cell's are its best, and the ranks of the others double.
func (r *relaxation) admit(members []bool, size float64, certificate *lagrange.Certificate, rng *rand.Rand) {
	order := make([]int, len(certificate.Sites))
	for k := range order {
		order[k] = k
	}
	costs := certificate.ReducedCosts
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(costs[a], costs[b]) })
	centres := slices.Clone(r.anchor)
	r.addAtRandom(centres, size/sitesPerCell-float64(instance.Count(centres)), rng)
	cells, quota := r.form.net.Costs.Cells(centres), max(leastPerCell, int(size)/max(1, instance.Count(centres)))
	type cell struct{ rank, nextRank, taken, kept int }
	byCentre := map[int32]cell{}
	for _, k := range order {
		site := certificate.Sites[k]
		c := byCentre[cells[site]]
		switch c.rank++; {
		case c.rank >= c.nextRank && c.taken < quota:
			members[site] = true
			if c.taken++; c.taken >= quota/2 {
				c.nextRank = 2 * c.rank
			}
		case r.working[site] && c.kept < quota/2:
			members[site] = true
			c.kept++
		}
		byCentre[cells[site]] = c
	}
}

// scan returns the contributions to all usable sites, or false if time ran out. It may lower the assignment
// multipliers by a rounding error.
func (r *relaxation) scan(runner par.Runner) ([]float64, bool) {
	type scanner struct {
		*finder
		all           search
		contributions []float64
		work          int64
		_             par.CacheLinePad
	}
	scanners := make([]scanner, runner.Threads)
	for k := range scanners {
		scanners[k].finder, scanners[k].all = newFinder(r.form, r.prices), r.form.allSites().newSearch()
		scanners[k].contributions = make([]float64, len(r.form.usable))
	}
	multipliers := r.point.Multipliers
	const chunk = 64
	finished := runner.For(len(r.clients), chunk, func(thread, lo, hi int) {
		own := &scanners[thread]
		for j := lo; j < hi; j++ {
			c := &r.clients[j]
			own.aim(c)
			h, _ := own.horizonFor(own.all, multipliers[j], r.lists.of[j].lengthAt(multipliers[j]))
			multipliers[j] = min(multipliers[j], r.form.floor(r.prices, c, h))
			own.addWithin(own.all, h)
			arcs := own.measure()
			for _, a := range arcs {
				own.contributions[a.site] += c.weight * max(0, multipliers[j]-float64(a.priced))
			}
			own.work += workPerList + workPerFoundArc*int64(len(arcs))
		}
	})
	total := make([]float64, len(r.form.usable))
	for k := range scanners {
		r.pastWork += scanners[k].work
		for i, contribution := range scanners[k].contributions {
			total[i] += contribution
		}
	}
	return total, finished
}

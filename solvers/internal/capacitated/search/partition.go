package search

import (
	"cmp"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
)

const (
	// closedPerOpen is the number of closed sites that a region has for each open one.
	closedPerOpen = 3
	// A site's neighbours are judged from about sampledFlows of its flows, and from the first
	// rankedArcs of their lists. The arc of rank k counts 1 / (rankOffset + k).
	sampledFlows = 24
	rankedArcs   = 48
	rankOffset   = 4
	// workPerRegionSite is the work of that, beside a scan of all sites.
	workPerRegionSite = 1000
)

// partitioner grows regions, each from a random open site. It always adds the site that the clients
// of the region's open sites rank highest, so it needs no coordinates.
type partitioner struct {
	in     *instance.Instance
	plan   *instance.Plan
	served [][]instance.Flow
	taken  []bool
	// affinity holds how highly the clients of the growing region rank each site.
	affinity []float64
}

// partition returns the sites of each region, in order. The largest regions come first, so that
// threads finish together.
func (s *Searcher) partition(plan *instance.Plan, served [][]instance.Flow) (regions [][]int32) {
	in := s.in
	p := partitioner{
		in:       in,
		plan:     plan,
		served:   served,
		taken:    make([]bool, len(in.Sites)),
		affinity: make([]float64, len(in.Sites)),
	}
	leastOpen := in.Thresholds.SearchRegionSize
	for _, k := range s.rng.Perm(len(in.Levels[0])) {
		seed, open := in.Levels[0][k], leastOpen+s.rng.IntN(leastOpen)
		if plan.IsOpen(seed) && !p.taken[seed] {
			sites := p.grow(seed, open)
			regions = append(regions, sites)
			s.work += int64(len(sites) * (len(in.Sites) + workPerRegionSite))
		}
	}
	slices.SortStableFunc(regions, func(a, b []int32) int { return cmp.Compare(len(b), len(a)) })
	return regions
}

// grow returns a region of up to some open sites, with its closed ones.
func (p *partitioner) grow(seed int32, open int) (sites []int32) {
	clear(p.affinity)
	for i := seed; i != model.None && len(sites) < open; i = p.closest(true) {
		sites = append(sites, i)
		p.taken[i] = true
		p.addAffinity(p.served[i])
	}
	for range closedPerOpen * len(sites) {
		if i := p.closest(false); i != model.None {
			sites = append(sites, i)
			p.taken[i] = true
		}
	}
	slices.Sort(sites)
	return sites
}

func (p *partitioner) addAffinity(flows []instance.Flow) {
	step := 1 + len(flows)/sampledFlows
	for at := 0; at < len(flows); at += step {
		list := p.in.Neighbours.Lists[flows[at].Consumer]
		for rank, arc := range list[:min(len(list), rankedArcs)] {
			p.affinity[arc.Site()] += float64(step) * flows[at].Quantity / float64(rankOffset+rank)
		}
	}
}

// closest returns the open or the closed site of highest affinity that no region has, or model.None.
func (p *partitioner) closest(open bool) int32 {
	best, highest := int32(model.None), 0.0
	for _, i := range p.in.Levels[0] {
		if !p.taken[i] && p.plan.IsOpen(i) == open && p.affinity[i] > highest {
			best, highest = i, p.affinity[i]
		}
	}
	return best
}

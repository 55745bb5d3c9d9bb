package pcenter

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/par"
)

const (
	// A survey may stop after each block of clients. One has leastBlock of them, and blockPerSite for each open site.
	leastBlock   = 4096
	blockPerSite = 16
	// It does stop once it has an outlier for one site in this many. With fewer it goes on, since the plan may be the
	// best so far, and its other outliers would each take a survey of their own.
	sitesPerOutlier = 8
	// searchWork is the work of one search for a client's nearest site, apart from the lanes that it reads.
	searchWork = 150
)

// plan is a choice of candidates, and the longest assignment when they and the forced sites are open.
type plan struct {
	// sites is replaced and never changed.
	sites  []int32
	radius float64
}

// surveyor measures choices of sites against all clients. Each thread needs its own.
type surveyor struct {
	in     *instance
	runner par.Runner
	work   int64
	// candidates searches all of them.
	candidates distance.Finder
	// served holds a site that was near each client when it was last measured. While that site stays open, it
	// spares most clients a search.
	served []neighbour
	// next is the client at which the next survey begins.
	next int
}

func newSurveyor(runner par.Runner, in *instance) *surveyor {
	unknown := []neighbour{{length: math.Inf(1)}}
	return &surveyor{
		in:         in,
		runner:     runner,
		candidates: in.candidates.NewFinder(),
		served:     slices.Repeat(unknown, len(in.clients)),
	}
}

// outlier is a client that is too far from every open site.
type outlier struct {
	client int32
	length float64
}

// survey returns the radius of some candidates, and for each the farthest of its clients that is beyond a limit,
// farthest first. If it has found enough of them, or the runner stops, it may end early with a radius of +Inf.
func (s *surveyor) survey(sites []int32, limit float64) (radius float64, outliers []outlier) {
	in := s.in
	open := make([]bool, in.sites())
	for _, i := range sites {
		open[i] = true
	}
	finder := in.lengths.Index(open).NewFinder()
	lanes, _ := in.lengths.Listed()
	perSearch := int64(searchWork + lanes/max(1, len(in.clients)))
	s.work += int64(len(open) + searchWork*len(sites))

	farthest := map[int32]outlier{}
	radius = in.floor
	block := leastBlock + blockPerSite*len(sites)
	for seen := range len(in.clients) {
		if seen%block == block-1 && (len(farthest)*sitesPerOutlier > len(sites) || s.runner.Stopped()) {
			radius = math.Inf(1)
			break
		}
		j := s.next
		s.next = (j + 1) % len(in.clients)
		s.work += 2
		c, served, harmless := &in.clients[j], &s.served[j], min(radius, limit)
		if c.toForced <= harmless || (served.length <= harmless && open[served.site]) {
			continue
		}
		s.work += perSearch
		*served = nearby(finder, c)
		if served.length > radius || (served.length > limit && served.length <= limit*arcMargin*arcMargin) {
			*served = in.nearest(finder, c)
		}
		length := min(served.length, c.toForced)
		radius = max(radius, length)
		if length > limit && length > farthest[served.site].length {
			farthest[served.site] = outlier{client: int32(j), length: length}
		}
	}
	for _, o := range farthest {
		outliers = append(outliers, o)
	}
	slices.SortFunc(outliers, func(a, b outlier) int {
		return cmp.Or(cmp.Compare(b.length, a.length), cmp.Compare(a.client, b.client))
	})
	return radius, outliers
}

// complete makes a plan from the candidates among some sites. Until it has p, it adds the nearest candidates of the
// farthest clients (after Gonzalez 1985). It adds up to half as many again at a time, and so needs O(log p) surveys.
// It ends with fewer only if their radius is the floor.
func (s *surveyor) complete(start []int32) plan {
	in := s.in
	isCandidate := in.candidates.Members()
	sites := slices.DeleteFunc(slices.Clone(start), func(i int32) bool { return !isCandidate[i] })
	sites = sites[:min(len(sites), in.p)]
	for len(sites) < in.p {
		radius, outliers := s.survey(sites, in.floor)
		if len(outliers) == 0 {
			return plan{sites: sites, radius: radius}
		}
		wanted := min(in.p, len(sites)+1+len(sites)/2)
		for _, o := range outliers {
			site := in.nearest(s.candidates, &in.clients[o.client]).site
			if len(sites) < wanted && !slices.Contains(sites, site) {
				sites = append(sites, site)
			}
		}
	}
	radius, _ := s.survey(sites, math.Inf(1))
	return plan{sites: sites, radius: radius}
}

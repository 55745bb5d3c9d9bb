package region

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/unionfind"
)

const (
	// integralityTolerance is how near to 0 or 1 an opening must be to count as that.
	integralityTolerance = 0.01
	// weakLink scales the link to a client's next site beyond those that serve it, and does so
	// again if neither end is fractional. So fractional sites gather first, and their neighbours next.
	weakLink = 1e-3
	// leastVote is the share of its multiplier with which a client votes for a site that it lists
	// but does not contribute to.
	leastVote = 1e-6
)

func inUse(opening float64) bool { return opening > integralityTolerance }

func fractional(opening float64) bool { return inUse(opening) && opening < 1-integralityTolerance }

// region is some sites, in order, and the clients whose nearest site in use is among them.
type region struct {
	sites, clients []int32
	// place gives each site of the instance its index among the sites of its own region. All the
	// regions of a partition share it.
	place []int32
}

// indexOf returns a site's index in the region, or false if it is outside.
func (g region) indexOf(site int32) (int32, bool) {
	k := g.place[site]
	return k, int(k) < len(g.sites) && g.sites[k] == site
}

// partition clusters the sites in use into regions of at most some size, and then hands every
// client and every other site to one. It returns only the regions with a fractional site, since
// the relaxation is exact in the others. It takes one sort of the links, and is otherwise linear.
//
// Until then a region is known by a label, which is the representative of its cluster.
func (r *Relaxation) partition(size int, rng *rand.Rand) []region {
	sites, openings := r.Instance.Sites(), r.Point.Openings
	links := links{}
	clientLabels := make([]int32, r.Instance.Clients())
	for j := range clientLabels {
		clientLabels[j] = links.addClient(r.Instance, j, openings)
	}
	clusters := links.cluster(sites, size, rng)

	regions := make([]region, sites)
	for j, nearest := range clientLabels {
		if nearest != model.None {
			label := clusters.Find(nearest)
			clientLabels[j] = label
			regions[label].clients = append(regions[label].clients, int32(j))
		}
	}
	elected := r.electLabels(clientLabels)
	place := make([]int32, sites)
	for _, site := range r.Certificate.Sites {
		label := elected[site]
		if inUse(openings[site]) {
			label = clusters.Find(site)
		}
		if label != model.None {
			g := &regions[label]
			g.place = place
			place[site] = int32(len(g.sites))
			g.sites = append(g.sites, site)
		}
	}
	return slices.DeleteFunc(regions, func(g region) bool {
		return !slices.ContainsFunc(g.sites, func(site int32) bool { return fractional(openings[site]) })
	})
}

// electLabels returns, for each site, the region whose clients contribute most to it, as far as a
// majority vote in one pass can tell. It is model.None for a site that no client votes for.
func (r *Relaxation) electLabels(clientLabels []int32) []int32 {
	in := r.Instance
	elected := slices.Repeat([]int32{model.None}, in.Sites())
	lead := make([]float64, in.Sites())
	for j, label := range clientLabels {
		if label == model.None {
			continue
		}
		multiplier := r.Point.Multipliers[j]
		for _, arc := range in.Lists[j] {
			site := arc.Site()
			vote := in.Weights[j] * max(multiplier-arc.Cost(), leastVote*multiplier)
			switch {
			case elected[site] == label:
				lead[site] += vote
			case vote > lead[site]:
				elected[site] = label
				lead[site] = vote - lead[site]
			default:
				lead[site] -= vote
			}
		}
	}
	return elected
}

// sitePair is two sites, the lower number first.
type sitePair struct{ low, high int32 }

// links holds how strongly the clients join pairs of sites in use.
type links map[sitePair]float64

// addClient links a client's nearest site in use to the others that serve it in the relaxation,
// and weakly to the next one. It returns that nearest site, or model.None.
func (l links) addClient(in *instance.Instance, client int, openings []float64) (nearest int32) {
	nearest = model.None
	weight := in.Weights[client]
	if weight == 0 {
		return nearest
	}
	coverage := 0.0
	for _, arc := range in.Lists[client] {
		site := arc.Site()
		if !inUse(openings[site]) {
			continue
		}
		if nearest == model.None {
			nearest = site
			coverage = openings[site]
			continue
		}
		pair := sitePair{low: min(nearest, site), high: max(nearest, site)}
		if coverage > 1-integralityTolerance {
			strength := weight * weakLink
			if !fractional(openings[nearest]) && !fractional(openings[site]) {
				strength *= weakLink
			}
			l[pair] += strength
			break
		}
		l[pair] += weight * min(openings[nearest], openings[site])
		coverage += openings[site]
	}
	return nearest
}

// cluster unites linked sites, strongest link first, as long as a set stays within some size. Each
// strength is scaled by a random factor between 1 and 2, so that every call draws other borders.
func (l links) cluster(sites, size int, rng *rand.Rand) unionfind.Sets {
	type link struct {
		pair     sitePair
		strength float64
	}
	// The order of a map is not repeatable, and the random factors must be.
	pairs := slices.SortedFunc(maps.Keys(l), func(a, b sitePair) int {
		return cmp.Or(cmp.Compare(a.low, b.low), cmp.Compare(a.high, b.high))
	})
	sorted := make([]link, len(pairs))
	for k, pair := range pairs {
		sorted[k] = link{pair: pair, strength: l[pair] * (1 + rng.Float64())}
	}
	slices.SortFunc(sorted, func(a, b link) int { return cmp.Compare(b.strength, a.strength) })

	sets := unionfind.New(sites)
	for _, next := range sorted {
		if sets.Size(next.pair.low)+sets.Size(next.pair.high) <= size {
			sets.Union(next.pair.low, next.pair.high)
		}
	}
	return sets
}

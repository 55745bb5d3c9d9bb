package region

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/ufl/core"
)

const none = -1

// sliver is the share below which a site counts as closed, and within which of
// one it counts as open.
const sliver = 0.01

func partOpen(share float64) bool { return share > sliver && share < 1-sliver }

// region is some sites and the clients at home among them.
type region struct {
	sites, clients []int32
}

// partition groups the sites in use into regions of at most size, then hands
// every client and every other site to one. It returns the regions that hold a
// part-open site, since the relaxation is exact in the others.
func (r *Relaxation) partition(size int, rng *rand.Rand) []region {
	in, share := r.Instance, r.Point.Share
	home := make([]int32, len(in.Rows))
	links := map[[2]int32]float64{}
	for j := range in.Rows {
		home[j] = r.link(j, links)
	}
	leader := cluster(len(share), links, size, rng)

	// A site not in use joins the region that pays most for it, as far as a
	// one-pass majority vote can tell.
	of, lead := make([]int32, len(share)), make([]float64, len(share))
	for i := range of {
		of[i] = none
	}
	for j, row := range in.Rows {
		if home[j] == none {
			continue
		}
		home[j] = leader[home[j]]
		for _, a := range row {
			i := a.Site()
			vote := in.Weight[j] * max(r.Point.Price[j]-a.Cost(), 1e-6*r.Point.Price[j])
			if of[i] == home[j] {
				lead[i] += vote
			} else if lead[i] -= vote; lead[i] < 0 {
				of[i], lead[i] = home[j], -lead[i]
			}
		}
	}
	regions := make([]region, len(share))
	for _, i := range r.Proof.Sites {
		if share[i] > sliver {
			of[i] = leader[i]
		}
		if of[i] != none {
			regions[of[i]].sites = append(regions[of[i]].sites, i)
		}
	}
	for j, h := range home {
		if h != none {
			regions[h].clients = append(regions[h].clients, int32(j))
		}
	}
	return slices.DeleteFunc(regions, func(g region) bool {
		return !slices.ContainsFunc(g.sites, func(i int32) bool { return partOpen(share[i]) })
	})
}

// link returns a client's first site in use, and ties it to the client's other
// ones: strongly to those it is split between, and weakly to the next beyond, so
// that part-open sites gather first and their neighbours next.
func (r *Relaxation) link(j int, links map[[2]int32]float64) (home int32) {
	share, weight := r.Point.Share, r.Instance.Weight[j]
	home, covered := none, 0.0
	for _, a := range r.Instance.Rows[j] {
		i := a.Site()
		if share[i] <= sliver || weight == 0 {
			continue
		}
		if home == none {
			home, covered = i, share[i]
			continue
		}
		pair := [2]int32{min(home, i), max(home, i)}
		if covered > 1-sliver {
			if weight *= 1e-3; !partOpen(share[home]) && !partOpen(share[i]) {
				weight *= 1e-3
			}
			links[pair] += weight
			break
		}
		links[pair] += weight * min(share[home], share[i])
		covered += share[i]
	}
	return home
}

// cluster joins linked sites, strongest link first, while groups stay within
// size. Some noise gives each call other borders. It returns each site's leader.
func cluster(sites int, links map[[2]int32]float64, size int, rng *rand.Rand) []int32 {
	pairs := slices.SortedFunc(maps.Keys(links), func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) })
	type edge struct {
		pair     [2]int32
		strength float64
	}
	edges := make([]edge, len(pairs))
	for k, pair := range pairs {
		edges[k] = edge{pair, links[pair] * (1 + rng.Float64())}
	}
	slices.SortFunc(edges, func(a, b edge) int { return cmp.Compare(b.strength, a.strength) })
	groups := core.NewGroups(sites)
	for _, e := range edges {
		if groups.Size(e.pair[0])+groups.Size(e.pair[1]) <= size {
			groups.Join(e.pair[0], e.pair[1])
		}
	}
	leader := make([]int32, sites)
	for i := range leader {
		leader[i] = groups.Leader(int32(i))
	}
	return leader
}

package exact

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/mip"
	"siteplan/solvers/internal/model"
)

const (
	// leastFreeSites lets a neighbourhood swap a site and move a client along a chain.
	leastFreeSites = 3
	// leastFreeClients does the same for a neighbourhood of clients.
	leastFreeClients = 4
	// remotenessNoise is the most by which chance multiplies how remote a site is.
	remotenessNoise = 2
)

// neighbourhoods returns the ways in which the search looks near a plan.
func (f *formulation) neighbourhoods() []mip.Neighbourhood {
	all := []mip.Neighbourhood{f.nearbySites(false, true)}
	if len(f.periods) > 1 && !f.net.SameSites {
		all = append(all, f.nearbySites(true, true))
	}
	if slices.ContainsFunc(f.Columns, func(c mip.Column) bool { return c.Integer && c.Minor }) {
		all = append(all, f.nearbySites(true, false), f.someClients)
	}
	return all
}

// nearbySites returns the neighbourhood in which the clients of some sites near each other may go anywhere, in one
// period or in all. If it rebuilds, those sites may also open, close and change their sizes.
func (f *formulation) nearbySites(onePeriod, rebuilds bool) mip.Neighbourhood {
	return func(random *rand.Rand, x []float64, around int32, share float64) func(int32) bool {
		t := f.periodAround(random, around)
		chosen := make([]bool, len(f.net.Sites))
		sites := f.sitesByRemoteness(random, x, t, f.roles[around].site)
		for _, site := range sites[:min(len(sites), max(leastFreeSites, int(share*float64(len(sites)))))] {
			chosen[site] = true
		}
		moves := make([][]bool, len(f.periods))
		for period := range moves {
			moves[period] = f.clientsOf(period, x, chosen)
		}
		return func(column int32) bool {
			switch r := f.roles[column]; {
			case r.kind == derived:
				return true
			case onePeriod && int(r.period) != t:
				return false
			case r.kind == building:
				return rebuilds && chosen[r.site]
			default:
				return r.kind == transferring || moves[r.period][r.client]
			}
		}
	}
}

// someClients is the neighbourhood in which some clients of one period may go to any open site.
func (f *formulation) someClients(random *rand.Rand, _ []float64, around int32, share float64) func(int32) bool {
	t := f.periodAround(random, around)
	rank := random.Perm(len(f.periods[t].services))
	count := max(leastFreeClients, int(share*float64(len(rank))))
	return func(column int32) bool {
		r := f.roles[column]
		return r.kind == derived ||
			(int(r.period) == t && (r.kind == transferring || (r.kind == serving && rank[r.client] < count)))
	}
}

func (f *formulation) periodAround(random *rand.Rand, column int32) int {
	if r := f.roles[column]; r.period != model.None && (r.kind != building || !f.net.SameSites) {
		return int(r.period)
	}
	return random.IntN(len(f.periods))
}

// clientsOf marks the clients that a solution leaves unserved or serves from a chosen site, and those that a chosen
// site which is closed would serve for less.
func (f *formulation) clientsOf(t int, x []float64, chosen []bool) []bool {
	marks := make([]bool, len(f.periods[t].services))
	for c, services := range f.periods[t].services {
		paid, offered := 0.0, inf
		for _, s := range services {
			site, cost := s.arc.Site, f.Columns[s.column].Cost
			if x[s.column] > 0 {
				paid, marks[c] = max(paid, cost), marks[c] || chosen[site]
			} else if chosen[site] && x[f.openings[t][site].open] == 0 {
				offered = min(offered, cost)
			}
		}
		unserved := f.periods[t].unserved[c]
		marks[c] = marks[c] || offered < paid || (unserved != model.None && x[unserved] > 0)
	}
	return marks
}

// sitesByRemoteness orders the sites that may open by what they would charge the clients that are nearest to one of
// them, with some noise. A site that serves no such client, as a plant, gets a place at random.
func (f *formulation) sitesByRemoteness(random *rand.Rand, x []float64, t int, from int32) (sites []int32) {
	costs, counts := make([]float64, len(f.net.Sites)), make([]float64, len(f.net.Sites))
	for _, services := range f.periods[t].services {
		at := slices.IndexFunc(services, func(s service) bool { return s.arc.Site == from })
		if at < 0 {
			continue
		}
		isNearer := func(s service) bool {
			return x[s.column] > 0 && f.Columns[s.column].Cost < f.Columns[services[at].column].Cost
		}
		if x[services[at].column] > 0 || !slices.ContainsFunc(services, isNearer) {
			for _, s := range services {
				costs[s.arc.Site] += f.Columns[s.column].Cost
				counts[s.arc.Site]++
			}
		}
	}
	var unrelated []int32
	for _, i := range random.Perm(len(costs)) {
		switch site := int32(i); {
		case !f.net.MayOpen(site):
		case counts[i] == 0 && site != from:
			unrelated = append(unrelated, site)
		default:
			costs[i] *= math.Pow(remotenessNoise, random.Float64()) / max(1, counts[i])
			sites = append(sites, site)
		}
	}
	if from != model.None {
		costs[from] = -inf
	}
	slices.SortStableFunc(sites, func(a, b int32) int { return cmp.Compare(costs[a], costs[b]) })
	for _, site := range unrelated {
		sites = slices.Insert(sites, min(len(sites), 1+random.IntN(len(sites)+1)), site)
	}
	return sites
}

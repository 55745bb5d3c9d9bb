package median

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
)

// This file saves and restores what a master has learnt beyond its multipliers. None of that can make a bound false.

// savedSite is the duals of a site's subproblem. With them one scan prices the site, where it would need a program.
type savedSite struct {
	CapacityPrice float32
	// Bonuses has an amount for each of Cuts, which are places among the saved ones.
	Cuts    []int32
	Bonuses []float32
	// Entries is the length of its column, which spares the next one from growing by steps.
	Entries uint16
}

func (s savedSite) isUnsound() bool {
	isOutOfRange := func(x float32) bool { return !(x >= 0 && x < highestPrice) }
	return len(s.Cuts) != len(s.Bonuses) || isOutOfRange(s.CapacityPrice) ||
		slices.ContainsFunc(s.Bonuses, isOutOfRange)
}

// saveSites follows an evaluation of L.
func (m *master) saveSites() []savedSite {
	places := make(map[*cut]int32, len(m.cuts.list))
	for k, c := range m.cuts.list {
		places[c] = int32(k)
	}
	saved := make([]savedSite, len(m.sites))
	for _, i := range m.problem.candidates {
		s := &saved[i]
		s.CapacityPrice = float32(m.sites[i].capacityPrice)
		s.Entries = uint16(min(math.MaxUint16, len(m.columns.bySite[i].blocks)))
		for _, b := range m.sites[i].bonuses {
			s.Cuts, s.Bonuses = append(s.Cuts, places[b.cut]), append(s.Bonuses, float32(max(0, b.amount)))
		}
	}
	return saved
}

// restoreSites follows a reset from the duals that some sites were saved with.
func (m *master) restoreSites(saved []savedSite) {
	inherited := make(map[int32]*cut, len(m.cuts.list))
	for _, c := range m.cuts.list {
		inherited[int32(c.origin)] = c
	}
	for _, i := range m.problem.candidates {
		s := &m.sites[i]
		s.capacityPrice = float64(saved[i].CapacityPrice)
		for k, place := range saved[i].Cuts {
			if c := inherited[place]; c != nil {
				s.bonuses = append(s.bonuses, bonus{cut: c, amount: float64(saved[i].Bonuses[k])})
			}
		}
		m.columns.reserve(i, min(int(saved[i].Entries), m.problem.blocks()))
	}
}

// savedPattern is a pattern with its weight. A master that starts with those is near its optimum, where one without any
// swings for several rounds.
type savedPattern struct {
	Site   int32
	Weight float32
	// Clients are those of the instance. The last few are taken only in part, in Shares.
	Clients []int32
	Shares  []float32
}

func (s savedPattern) isUnsound(names instance.Names) bool {
	isNoClient := func(j int32) bool { return j < 0 || int(j) >= len(names.Clients) }
	isNoShare := func(share float32) bool { return !(share >= 0 && share <= 1) }
	return s.Site < 0 || int(s.Site) >= len(names.Sites) || isNoShare(s.Weight) || len(s.Shares) > len(s.Clients) ||
		slices.ContainsFunc(s.Clients, isNoClient) || slices.ContainsFunc(s.Shares, isNoShare)
}

// portions yields each client with its share.
func (s savedPattern) portions(yield func(int32, float32) bool) {
	whole := len(s.Clients) - len(s.Shares)
	for k, j := range s.Clients {
		share := float32(1)
		if k >= whole {
			share = s.Shares[k-whole]
		}
		if !yield(j, share) {
			return
		}
	}
}

// add adds a client, after any that are taken whole if it is too.
func (s *savedPattern) add(client int32, share float32) {
	if s.Clients = append(s.Clients, client); share < 1 || len(s.Shares) > 0 {
		s.Shares = append(s.Shares, share)
	}
}

// translatePatterns returns some patterns without the sites and clients that have gone.
func translatePatterns(patterns []savedPattern, models instance.Models) (translated []savedPattern) {
	for _, old := range patterns {
		next := savedPattern{Site: models.SiteHeirs[old.Site], Weight: old.Weight}
		next.Clients = make([]int32, 0, len(old.Clients))
		for j, share := range old.portions {
			if heir := models.ClientHeirs[j]; heir != model.None {
				next.add(heir, share)
			}
		}
		if next.Site != model.None {
			translated = append(translated, next)
		}
	}
	return translated
}

// savePatterns returns the patterns that have a weight, of a master on the whole problem.
func (m *master) savePatterns() (saved []savedPattern) {
	origins := make([]int32, len(m.prices))
	for slot, c := range m.problem.slots {
		origins[slot] = c.origin
	}
	for k := range m.patterns {
		if pat := &m.patterns[k]; pat.weight > 0 {
			s := savedPattern{Site: pat.site, Weight: float32(min(1, pat.weight))}
			for part := range pat.portions {
				s.add(origins[part.slot], float32(part.share))
			}
			saved = append(saved, s)
		}
	}
	return saved
}

// restorePatterns gives some patterns to a master on the whole problem that has taken no step. It leaves out of each
// what its site can no longer reach or hold.
func (m *master) restorePatterns(saved []savedPattern) {
	p := m.problem
	slots, demands := make([]int32, len(p.clients)), make([]int32, len(p.clients))
	for slot, c := range p.slots {
		slots[c.origin], demands[c.origin] = int32(slot), c.demand
	}
	var taken []portion
	for _, s := range saved {
		room, cost := p.sites[s.Site].capacity, 0.0
		taken = taken[:0]
		for j, wanted := range s.portions {
			quantity, pair := m.quantities[slots[j]], p.costs.Pair(s.Site, demands[j])
			share := min(float64(wanted), room/quantity)
			if p.binary() && share < float64(wanted) || share <= 0 || !pair.Allowed() {
				continue
			}
			taken = append(taken, portion{slot: slots[j], share: share})
			room, cost = room-share*quantity, cost+share*quantity*pair.Cost
		}
		m.work += int64(workPerPair * len(s.Clients))
		if p.sites[s.Site].candidate {
			if pat := m.newPattern(s.Site, taken); pat != nil {
				pat.cost, pat.weight = pat.cost+cost, float64(s.Weight)
			}
		}
	}
	m.steps = stepsPerPricing // past the held steps, and due to price all sites
	m.refresh()
}

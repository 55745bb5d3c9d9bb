package published

import (
	"math"

	"siteplan/solvers/internal/flow"
)

const (
	// mostUniversalSites bounds the sites, over all pairs of which a pass must go.
	mostUniversalSites = 500
	// leastGain is the share of the cost that a move must save. Loads are real numbers, so
	// without it ever smaller moves could follow each other. It is the papers' epsilon.
	leastGain = 1e-8
)

// universal is the local search that pivot and openClose share. It minimises
// sum G_i(load_i) + sum c_ij x_ij, where each G_i never falls and may end at a capacity.
// A site's capacity is always its load.
type universal struct {
	*instance
	net    flow.Network
	curves []curve
	apart  [][]float64 // what moving a unit between two sites costs at most
	total  float64

	assignment *assignment
	objective  float64
	draws      map[int][]step // the savings of the sites that have been asked for
}

// newUniversal starts from the cheapest assignment with every site at its largest.
func newUniversal(in *instance) (*universal, error) {
	if m := len(in.fixed); m > mostUniversalSites {
		return nil, in.refuse("tries every pair of at most %d facilities, and this instance has %d", mostUniversalSites, m)
	}
	u := &universal{instance: in, total: in.totalWeight()}
	var capacity []float64
	for i := range in.fixed {
		c, err := in.curveOf(i, u.total)
		if err != nil {
			return nil, err
		}
		u.curves, capacity = append(u.curves, c), append(capacity, c.capacity())
	}
	first, err := in.firstAssignment(&u.net, capacity)
	if err != nil {
		return nil, err
	}
	u.adopt(first)
	if u.apart = in.siteDistances(); u.apart == nil {
		return nil, in.outOfTime()
	}
	return u, nil
}

// siteCost is G.
func (u *universal) siteCost(site int, load float64) float64 {
	if load == 0 {
		return 0
	}
	_, cost := build(u.facility(site), load)
	return cost
}

func (u *universal) costOf(a *assignment) float64 {
	cost := a.transport
	for i, load := range a.load {
		cost += u.siteCost(i, load)
	}
	return cost
}

func (u *universal) adopt(a *assignment) {
	u.assignment, u.objective, u.draws = a, u.costOf(a), map[int][]step{}
}

// draw returns what a site would save by taking more clients.
func (u *universal) draw(site int) []step {
	steps, known := u.draws[site]
	if !known {
		steps = u.savings(u.assignment, site, u.curves[site].capacity()-u.assignment.load[site])
		u.draws[site] = steps
	}
	return steps
}

// try makes the best move of one shape, if its estimate is a gain. The estimate is safe
// only on metric costs, so the move is kept only if the true cost falls.
func (u *universal) try(shape move) bool {
	if u.stopped() {
		return false
	}
	capacity, _ := u.bestExchange(shape)
	if capacity == nil {
		return false
	}
	a := u.assign(&u.net, capacity)
	if a == nil || u.costOf(a) >= u.objective-noise*math.Abs(u.objective) {
		return false
	}
	u.adopt(a)
	return true
}

// add raises one site's capacity by the best amount, and assigns the clients afresh.
func (u *universal) add(site int) bool { return u.try(move{drawing: site}) }

// descend makes passes over all sites with each kind of move in turn, and goes back to the
// first after a pass that gains. It ends at a local optimum or when time runs out.
func (u *universal) descend(kinds ...func(site int) bool) *plan {
	for k := 0; k < len(kinds); k++ {
		improved := false
		for i := 0; i < len(u.fixed) && !u.stopped(); i++ {
			improved = kinds[k](i) || improved
		}
		if improved {
			k = -1
		}
	}
	return u.assignment.plan()
}

// gathering returns the lanes into a site from every other with a load.
func (u *universal) gathering(site int) []lane {
	var lanes []lane
	for i, load := range u.assignment.load {
		if i != site && load > 0 {
			lanes = append(lanes, lane{i, site})
		}
	}
	return lanes
}

// scattering returns the lanes from a site to every other.
func (u *universal) scattering(site int) []lane {
	var lanes []lane
	for i := range u.fixed {
		if i != site {
			lanes = append(lanes, lane{site, i})
		}
	}
	return lanes
}

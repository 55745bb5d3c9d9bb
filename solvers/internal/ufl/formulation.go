package ufl

import (
	"math"
	"slices"
	"sync"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/ufl/instance"
)

// bigMFactor is the cost of leaving a client unserved that must be served, as a multiple of the
// trivial upper bound. The margin keeps such a plan above that bound despite negative fixed costs.
const bigMFactor = 2

// formulation is all of a network in the terms of package instance, except for the neighbour
// lists. Its sites have the network's numbers. Nothing changes it.
type formulation struct {
	net *network.Network

	// sites is an instance without clients. Its fixed costs include those of changes, and its
	// constant the cost of the pinned demands.
	sites *instance.Instance
	// fixings are the network's, and usable marks the sites that they do not close.
	fixings []constraint.Fixing
	usable  []bool
	// usableIndex returns an index of those, which it builds when it is first called.
	usableIndex func() distance.Index

	clients clientSet
	// weights are the clients' quantities. One whose demands are gone since an earlier solve has none.
	weights []float64
	// penalties are the cost of an unserved unit. That is a big M where mustServe is set.
	penalties []float64
	mustServe []bool

	// trivialUpperBound is above the cost of every plan that serves all who must be served, and
	// below that of every other.
	trivialUpperBound float64
	// integral says that the cost of every plan is an integer, so that a bound may be rounded up.
	integral bool
}

func newFormulation(net *network.Network, clients clientSet) *formulation {
	f := &formulation{net: net, sites: sitesOf(net), usable: net.Servers(), clients: clients}
	f.fixings = instance.FixingsOf(net)
	f.usableIndex = sync.OnceValue(func() distance.Index { return net.Costs.Index(f.usable) })
	f.weighClients()
	f.trivialUpperBound = f.sumOfAllCosts()
	for j, must := range f.mustServe {
		if must {
			f.penalties[j] = bigMFactor * f.trivialUpperBound / f.weights[j]
		}
	}
	f.integral = f.costsAreIntegral()
	return f
}

// sitesOf adds the cost of the pinned demands to the constant.
func sitesOf(net *network.Network) *instance.Instance {
	sites, pinned := instance.SitesOf(net), 0.0
	for j := range net.Demands {
		d := &net.Demands[j]
		if d.PinnedTo != model.None && d.Quantity > 0 {
			pinned += d.Quantity * net.Costs.Pair(d.PinnedTo, int32(j)).Cost
		}
	}
	sites.Constant += pinned
	return sites
}

func (f *formulation) weighClients() {
	clients := len(f.clients.targets)
	f.weights = make([]float64, clients)
	f.penalties = make([]float64, clients)
	f.mustServe = make([]bool, clients)
	for j, client := range f.clients.ofDemand {
		if client != model.None {
			d := &f.net.Demands[j]
			f.weights[client] += d.Quantity
			f.penalties[client] = d.Penalty
			f.mustServe[client] = math.IsInf(d.Penalty, 1)
		}
	}
}

// sumOfAllCosts returns more than it costs to open every site and to serve each client at its dearest.
func (f *formulation) sumOfAllCosts() float64 {
	sum := 1 + math.Abs(f.sites.Constant)
	for _, fixedCost := range f.sites.FixedCosts {
		sum += math.Abs(fixedCost)
	}
	for j, weight := range f.weights {
		if f.mustServe[j] {
			sum += weight * f.net.Costs.Ceiling(f.target(j))
		} else {
			sum += weight * f.penalties[j]
		}
	}
	return sum
}

func (f *formulation) costsAreIntegral() bool {
	fractional := func(x float64) bool { return !distance.IsInteger(x) }
	if fractional(f.sites.Constant) || slices.ContainsFunc(f.sites.FixedCosts, fractional) || !f.net.Costs.Integral() {
		return false
	}
	for j, weight := range f.weights {
		if fractional(weight) || (!f.mustServe[j] && fractional(f.penalties[j])) {
			return false
		}
	}
	return true
}

func (f *formulation) target(client int) *distance.Target { return &f.clients.targets[client] }

// finders returns a finder over the marked sites for each of some threads.
func (f *formulation) finders(members []bool, threads int) []distance.Finder {
	return distance.Finders(f.net.Costs.Index(members), threads)
}

// costOfKth returns what a unit of a client costs at its k-th cheapest site among a finder's, or
// its penalty if that is less.
func (f *formulation) costOfKth(finder distance.Finder, client, k int) float64 {
	return min(distance.KthCost(finder, f.target(client), k), f.penalties[client])
}

// fixingsWithin returns the fixings with every free site that is not a member fixed closed.
func (f *formulation) fixingsWithin(members []bool) []constraint.Fixing {
	return instance.FixingsWithin(f.fixings, members)
}

// currentSites marks the sites that are open in the current plan, if there is one, and still usable.
func (f *formulation) currentSites() []bool {
	current := make([]bool, len(f.usable))
	for i, usable := range f.usable {
		current[i] = usable && f.net.Sites[i].Current
	}
	return current
}

// union marks the sites that are marked in either of two sets.
func union(a, b []bool) []bool {
	either := make([]bool, len(a))
	for i := range either {
		either[i] = a[i] || b[i]
	}
	return either
}

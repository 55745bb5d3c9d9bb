package published

import (
	"cmp"
	"slices"
)

// This file turns the current plan into the start of a local search. The guarantees hold from any start, so one that
// no longer fits is repaired in the simplest way. Without a current plan, each search has a start of its own.

// currentPlan is what is left of the current plan among an instance's sites and clients.
type currentPlan struct {
	// sites are those that it opens, most loaded first.
	sites []int
	// load is by site.
	load []float64
	// server is a site that serves each client, or none.
	server []int
}

// current returns the current plan. It has no sites in a cold start.
func (in *instance) current() currentPlan {
	c := currentPlan{load: make([]float64, in.sites()), server: filled(in.clients(), none)}
	plan := in.problem.Current
	if plan == nil {
		return c
	}
	siteOf := positions(in.facilityOf, len(in.problem.Facilities))
	clientOf := positions(in.demandOf, len(in.problem.Demands))
	for _, facility := range plan.Open {
		if i := siteOf[facility]; i != none {
			c.sites = append(c.sites, i)
		}
	}
	for _, f := range plan.Flows {
		if i, j := siteOf[f.Facility], clientOf[f.Demand]; i != none && j != none {
			c.load[i] += f.Quantity
			c.server[j] = i
		}
	}
	slices.SortStableFunc(c.sites, func(a, b int) int { return cmp.Compare(c.load[b], c.load[a]) })
	return c
}

// positions returns where each of n indexes stands in a list, or none.
func positions(list []int32, n int) []int {
	at := filled(n, none)
	for k, index := range list {
		at[index] = k
	}
	return at
}

// startingSites returns the current sites, less those of least load that are over max_open, and with random others
// up to some least number.
func (in *instance) startingSites(least int) []bool {
	sites := in.current().sites
	sites = sites[:min(len(sites), in.mostOpen())]
	return in.setOf(in.extended(sites, in.random.Perm(len(in.cost)), least))
}

// extended returns some sites followed by those of the candidates that are not among them, up to a number in all.
func (in *instance) extended(sites, candidates []int, count int) []int {
	taken := in.setOf(sites)
	for _, i := range candidates {
		if len(sites) < count && !taken[i] {
			sites = append(sites, i)
		}
	}
	return sites
}

// startingCapacities returns capacities that carry the demand, given the largest that each site may have. In a cold
// start they are the largest. Otherwise they are the current loads, in whole units unless the unit is 0. What those
// no longer carry goes to the current sites that have room, and then to the others in order of fixed cost.
func (in *instance) startingCapacities(largest []float64, unit float64) []float64 {
	current := in.current()
	if len(current.sites) == 0 {
		return largest
	}
	capacity := current.load
	for i := range capacity {
		capacity[i] = min(capacity[i], largest[i])
		if unit > 0 {
			capacity[i] = unit * float64(unitsIn(capacity[i], unit))
		}
	}
	total := in.totalQuantity()
	shortfall := total - sum(capacity)
	for _, i := range in.extended(current.sites, ascending(in.fixed), in.sites()) {
		if shortfall <= flowRounding*total {
			break
		}
		added := min(shortfall, largest[i]-capacity[i])
		capacity[i] += added
		shortfall -= added
	}
	return capacity
}

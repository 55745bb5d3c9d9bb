package lagrange

import (
	"math"
	"slices"

	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// The work of listing and packing the knapsacks.
const (
	workPerItem           = 6
	workPerPathMultiplier = 4 * workPerItem
	workPerClient         = 16
	workPerSite           = 64
)

// fillKnapsacks gives each site an item for every client that it might want, and returns the
// clients' own terms in L.
func (r *relaxation) fillKnapsacks(multipliers []float64) (paid float64) {
	in := r.in
	for i := range r.items {
		r.items[i] = r.items[i][:0]
	}
	// bestUnlisted is the highest profit that a client could give a site which it does not list.
	bestUnlisted := math.Inf(-1)
	for j := range in.Clients {
		amount, _ := r.payment(multipliers, j)
		paid += in.Clients[j].Quantity * amount
		if !in.Dense && multipliers[j]-in.Neighbours.Floors[j] > bestUnlisted {
			bestUnlisted = multipliers[j] - in.Neighbours.Floors[j]
		}
		if len(in.Levels) == 1 && !r.layout.hasLinks(j) {
			r.offerDirectly(j, multipliers[j])
		} else {
			r.offer(j, multipliers)
		}
	}
	r.work += int64(workPerClient*len(in.Clients) + workPerSite*len(in.Sites))
	for i := range int32(len(in.Sites)) {
		if in.Sites[i].Sizes.HasMinLoad && r.domain.Hi[i] != network.Closed {
			r.addItemsAtALoss(i, multipliers, bestUnlisted)
		}
	}
	return paid
}

// offerDirectly is offer for the common client that has only an assignment multiplier.
func (r *relaxation) offerDirectly(client int, multiplier float64) {
	quantity, items := r.in.Clients[client].Quantity, r.items
	offered := 0
	for _, arc := range r.lists[client] {
		profit := multiplier - arc.Cost()
		if profit <= 0 {
			break
		}
		i := arc.Site()
		items[i] = append(items[i], knapsack.Item{Profit: profit, Weight: quantity, ID: int32(client)})
		offered++
	}
	r.work += int64(workPerItem * offered)
}

// offer adds a client to the knapsack of each site at which it could be profitable.
func (r *relaxation) offer(client int, multipliers []float64) {
	in, c := r.in, &r.in.Clients[client]
	paths := r.layout.paths(multipliers, client)
	r.offerToUppers(client, paths)
	hasLinks, hasLevels := r.layout.hasLinks(client), len(in.Levels) > 1
	offered := 0
	for _, arc := range r.lists[client] {
		i, profit := arc.Site(), multipliers[client]-arc.Cost()
		if profit <= in.LeastSupplyCost {
			break
		}
		offered++
		if hasLinks {
			profit -= r.linkCharge(multipliers, client, i)
		}
		if hasLevels {
			if profit <= in.Sites[i].SupplyCost {
				continue
			}
			supply, _ := r.cheapestPath(i, paths)
			profit -= supply
			if profit <= 0 {
				continue
			}
		}
		r.items[i] = append(r.items[i], knapsack.Item{Profit: profit, Weight: c.Quantity, ID: int32(client)})
	}
	r.work += int64(workPerItem * offered)
}

// offerToUppers adds a client to the knapsacks of the upper sites, and prices its paths through them.
func (r *relaxation) offerToUppers(client int, paths []float64) {
	r.priceUpperPaths(paths)
	load := r.in.Clients[client].Load()
	for k, profit := range paths {
		if profit > 0 {
			i := r.layout.uppers[k]
			r.items[i] = append(r.items[i], knapsack.Item{Profit: profit, Weight: load, ID: int32(client)})
		}
	}
	r.work += int64(workPerPathMultiplier * len(paths))
}

func (r *relaxation) linkCharge(multipliers []float64, client int, site int32) float64 {
	if link := r.layout.link(multipliers, client, site); link != nil {
		return *link
	}
	return 0
}

// addItemsAtALoss gives a site the items that it may need to reach its minimum load. One of
// them stands for all the clients that do not list the site, at the best profit that any could
// give. An upper site gets only that one, at no loss, since path multipliers are not negative.
func (r *relaxation) addItemsAtALoss(i int32, multipliers []float64, bestUnlisted float64) {
	site := &r.in.Sites[i]
	standIn := 0.0
	if site.Level == 0 {
		standIn = min(0, bestUnlisted-site.SupplyCost)
		r.listColumn(i, multipliers)
	}
	if !math.IsInf(standIn, -1) {
		_, weight := site.Sizes.MinLoadRange()
		r.items[i] = append(r.items[i], knapsack.Item{Profit: standIn, Weight: weight, ID: model.None})
	}
}

// listColumn replaces a site's items by all the clients that list it, whatever their profit.
func (r *relaxation) listColumn(i int32, multipliers []float64) {
	items, column := r.items[i][:0], r.in.Columns[i]
	for _, arc := range column {
		j := int(arc.Site())
		if len(r.domain.Narrowed) > 0 {
			if options, narrowed := r.domain.Narrowed[int32(j)]; narrowed && !slices.Contains(options.Arcs, arc.To(i)) {
				continue
			}
		}
		paths := r.layout.paths(multipliers, j)
		r.priceUpperPaths(paths)
		charge, _ := r.cheapestPath(i, paths)
		if r.layout.hasLinks(j) {
			charge += r.linkCharge(multipliers, j, i)
		}
		if !math.IsInf(charge, 1) {
			profit := multipliers[j] - arc.Cost() - charge
			items = append(items, knapsack.Item{Profit: profit, Weight: r.in.Clients[j].Quantity, ID: int32(j)})
		}
	}
	r.items[i] = items
	r.work += int64(workPerItem * len(column))
}

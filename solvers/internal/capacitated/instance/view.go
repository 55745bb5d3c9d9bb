package instance

import (
	"math"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// priceMargin is the share by which a list of open sites reaches past what the estimated prices call for.
const priceMargin = 0.03

// OnOpenSites returns the instance with neighbour lists of its own, which hold only the sites that some
// sizes open. Those are short, so they suit the flows of a large instance, and growing them disturbs no
// other user of the original. They start long enough for an estimate of the sites' prices.
func (in *Instance) OnOpenSites(runner par.Runner, sizes []int32, prices []float64) *Instance {
	members, lowestPrice := make([]bool, len(in.Sites)), math.Inf(1)
	for _, i := range in.Levels[0] {
		if members[i] = sizes[i] != network.Closed; members[i] && in.IsReal(prices[i]) {
			lowestPrice = min(lowestPrice, prices[i])
		}
	}
	view := *in
	view.Dense, view.hasMinLoad, view.Columns = false, false, nil
	view.Neighbours = distance.NewTable(in.Net.Costs.Index(members), in.targets, runner.Threads)
	view.listPins()
	finders := distance.Finders(view.Neighbours.Index, runner.Threads)
	view.Grow(runner, func(thread, j int) float64 {
		// One more than it needs gives the client somewhere to go.
		needed := int(in.Clients[j].Redundancy)
		last, found := finders[thread].Kth(&in.targets[j], needed+1)
		if !found {
			return math.Inf(1)
		}
		price := last.Cost() + prices[last.Site()]
		if !in.IsReal(price) {
			return last.Cost()
		}
		return max(last.Cost(), (price-lowestPrice)*(1+priceMargin))
	})
	return &view
}

// Sampled returns a view in which each run of up to some like neighbours is one client, with their quantity
// and the costs of the middle one. Its flows estimate the sites' prices in a small part of the time.
func (in *Instance) Sampled(run int) *Instance {
	view := *in
	view.Clients, view.targets = nil, nil
	for start := 0; start < len(in.Clients); {
		first, end := &in.Clients[start], start
		quantity := 0.0
		for ; end < min(len(in.Clients), start+run) && first.mergesWith(&in.Clients[end]); end++ {
			quantity += in.Clients[end].Quantity
		}
		middle := (start + end) / 2
		merged := in.Clients[middle]
		merged.Quantity, merged.SingleSourced = quantity, false
		view.Clients, view.targets = append(view.Clients, merged), append(view.targets, in.targets[middle])
		start = end
	}
	view.Neighbours = nil // only OnOpenSites gives it lists
	return &view
}

func (c *Client) mergesWith(other *Client) bool {
	return c.Pin == other.Pin && c.Banned == other.Banned && c.Redundancy == other.Redundancy
}

package footprint

import (
	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/model"
)

// general covers the engines for networks under all rules together: general, and exact for the small ones.
func (s Size) general(threads int) float64 {
	const (
		// A client has columns and links in the bound, and a key and bids in each improver.
		perClient, perSearchedClient = 1500, 900
		// Past mostSearched clients there is only one improver.
		mostSearched = 600_000
		// An arc is in one list, and in a ranking for each product. Sparse lists grow to about grownList arcs in each
		// lane, and the collector adds its slack.
		perArc, perRank = 56, 8
		grownList       = 50
		slack           = 1.5
		// Each period has prices and rows for every site and product, and every supplier of those.
		perCell, perOffer = 1200, 40
		// A tree and its state take up to mostForTree.
		perTreeClient, mostForTree = 20_000, 220 * megabyte
		// The exact engine takes perFlow for each possible flow and thread.
		perFlow = 1500
	)
	products, periods := float64(max(1, s.Products)), float64(max(1, s.Periods))
	clients, demands := float64(max(s.Orders, s.Demands)), float64(s.Demands)
	pairs := s.pairs()
	if s.LanesOnly {
		pairs = min(float64(s.Sites)*demands, pairs+float64(s.ProductLanes)/products)
	}
	thresholds, wanted := model.DefaultThresholds(), min(products, clients/max(1, demands))
	listed := pairs
	if pairs > float64(thresholds.DensePairs) {
		listed = min(pairs, 2*grownList*demands)
	}
	improvers := max(1, min(float64(threads/2+1), mostSearched/max(1, clients)))
	cells := float64(s.Sites) * products * periods
	total := slack*min(arcs.MostBytes, listed*(perArc+perRank*wanted)) +
		clients*(perClient+improvers*perSearchedClient) +
		cells*(perCell+perOffer*float64(s.UpperSites)) + min(mostForTree, perTreeClient*clients)
	if flows := pairs * clients / max(1, demands); flows <= 2*float64(thresholds.SharedFlows) {
		total = max(total, perFlow*flows*float64(threads))
	}
	return total
}

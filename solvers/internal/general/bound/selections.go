package bound

import (
	"math"
	"math/bits"
	"slices"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/general/pdhg"
	"siteplan/solvers/internal/network"
)

// The linear relaxation would open two and a half plants where the load needs three. So a level of few sites has one
// more block in each period, whose columns are the sets of sites that can carry the load. A row for each site keeps it
// at least as open as the sets that it is in. That is the convex hull of the level's covers.

// selection is such a block. Its rows are site rows, in the order of its sites.
type selection struct {
	openings.Selections
	firstRow int32
	// stake is the median cost of its sites. Its prices must go about that far, however little the sites carry.
	stake float64
}

func (r *Relaxation) addSelections(all []openings.Selections) {
	for _, own := range all {
		firstRow, costs := int32(len(r.siteRows)), []float64{0}
		for _, i := range own.Sites {
			vertices := r.vertices[r.block(own.Period, i)]
			costs = append(costs, math.Abs(vertices[len(vertices)-1].cost))
			rowName := name(r.periodName(own.Period), "selection", r.net.Problem.Facilities[i].ID) + uint64(own.Level)
			row := r.addSiteRow(pdhg.Row{Min: math.Inf(-1), Most: math.Inf(1)}, rowName)
			r.addTerm(row, r.block(own.Period, i), func(*vertex) float64 { return -1 })
		}
		slices.Sort(costs)
		r.selections = append(r.selections, selection{Selections: own, firstRow: firstRow, stake: costs[len(costs)/2]})
	}
}

// paySelected gives each site's row in its own level's selection the price that pays for the site, and marks its block.
func (r *Relaxation) paySelected(sitePrices []float64) (paid []bool) {
	paid = make([]bool, len(r.vertices))
	for _, s := range r.selections {
		for k, i := range s.Sites {
			block := r.block(s.Period, i)
			if vertices := r.vertices[block]; r.net.Sites[i].Level == s.Level {
				paid[block] = true
				sitePrices[int(s.firstRow)+k] = max(0, vertices[len(vertices)-1].cost-vertices[0].cost)
			}
		}
	}
	return paid
}

// allowedSets yields the indexes of the sets that have no site which the domain closes, each with the sum of its
// prices.
func (r *Relaxation) allowedSets(s *selection, sitePrices []float64) func(yield func(int, float64) bool) {
	var closed uint32
	for k, i := range s.Sites {
		if r.domain[r.block(s.Period, i)].Most == network.Closed {
			closed |= 1 << k
		}
	}
	r.work += 10 * int64(len(s.Sets))
	return func(yield func(int, float64) bool) {
		for k, set := range s.Sets {
			var price float64
			for rest := set; rest != 0; rest &= rest - 1 {
				price += sitePrices[int(s.firstRow)+bits.TrailingZeros32(rest)]
			}
			if set&closed == 0 && !yield(k, price) {
				return
			}
		}
	}
}

// selectionValue returns a selection's term of L.
func (r *Relaxation) selectionValue(s *selection, sitePrices []float64) float64 {
	least := math.Inf(1)
	for _, price := range r.allowedSets(s, sitePrices) {
		least = min(least, price)
	}
	return least
}

// compileSelections gives the programme its last batch. Each block has the sets with a share, and the cheapest few. It
// returns the indexes of those.
func (r *Relaxation) compileSelections(firstSiteRow int32) (compiled [][]int32) {
	// The scale of a block's rows is about stakeShare of its stake, which measured best.
	const freshSets, stakeShare = 30, 0.7
	batch, sitePrices := &r.program.Clients[len(r.spans)], r.program.Prices[firstSiteRow:]
	batch.Reset()
	for k := range r.selections {
		s := &r.selections[k]
		var shares map[int32]float32
		if k < len(r.point.sets) {
			shares = r.point.sets[k]
		}
		var sets []int32
		var fresh []arcs.Quote
		for set, price := range r.allowedSets(s, sitePrices) {
			if shares[int32(set)] > 0 {
				sets = append(sets, int32(set))
			} else {
				fresh = arcs.Keep(fresh, 0, freshSets, arcs.Quote{Cost: price + r.misfit(s, set), Arc: int32(set)})
			}
		}
		for _, quote := range fresh {
			sets = append(sets, quote.Arc)
		}
		first := len(batch.Columns)
		for _, set := range sets {
			for rest := s.Sets[set]; rest != 0; rest &= rest - 1 {
				row := firstSiteRow + s.firstRow + int32(bits.TrailingZeros32(rest))
				batch.Terms = append(batch.Terms, pdhg.Term{Row: row, Coefficient: 1})
			}
			batch.EndColumn(0, shares[set])
		}
		fillUp(batch.Columns[first:], 0)
		batch.EndBlock(stakeShare * s.stake / r.point.weight)
		compiled = append(compiled, sets)
	}
	return compiled
}

// misfit returns about what an epoch would add to the prices of a set's sites, since they are not fully open.
func (r *Relaxation) misfit(s *selection, set int) (price float64) {
	const shareOfMass = 0.02
	for rest := s.Sets[set]; rest != 0; rest &= rest - 1 {
		price += float64(r.point.shares[r.block(s.Period, s.Sites[bits.TrailingZeros32(rest)])][0])
	}
	return price * shareOfMass * r.point.weight * r.masses[s.Period] * r.net.Periods[s.Period].Quantity()
}

// readSets returns the shares of the sets that were compiled.
func (r *Relaxation) readSets(compiled [][]int32) (sets []map[int32]float32) {
	columns := r.program.Clients[len(r.spans)].Columns
	for _, own := range compiled {
		shares := map[int32]float32{}
		for _, set := range own {
			shares[set], columns = columns[0].Share, columns[1:]
		}
		sets = append(sets, shares)
	}
	return sets
}

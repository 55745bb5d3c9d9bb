package median

// offer is what the clients of one block would pay for each unit, and their quantities. It fills a cache line.
type offer struct{ prices, quantities vector }

// scanGo returns the sum over a column of quantity * max(0, margin - charge), where a client's margin is its price
// less its atom's discount and its cost. For each entry it sets a mask of the clients whose margin is above cutoff.
func scanGo(
	col *column, offers []offer, atomOf []int32, discounts []float32, charge, cutoff float32, masks []uint8,
) float32 {
	var sums vector
	for k, block := range col.blocks {
		o, costs, discount := &offers[block], &col.costs[k], discounts[atomOf[block]]
		var mask uint8
		for lane := range blockWidth {
			margin := o.prices[lane] - discount - costs[lane]
			if margin > cutoff {
				mask |= 1 << lane
			}
			if margin > charge {
				sums[lane] += o.quantities[lane] * (margin - charge)
			}
		}
		masks[k] = mask
	}
	var sum float32
	for _, part := range sums {
		sum += part
	}
	return sum
}

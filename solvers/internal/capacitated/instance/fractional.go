package instance

// Fractional is what a relaxation says about the sites. It is all that rounding and branching
// know of the bound.
type Fractional struct {
	Sites []FractionalSite
	// ReducedCostBound is the bound that the reduced costs apply to. It may be lower than the
	// relaxation's own.
	ReducedCostBound float64
}

// FractionalSite is one site in a Fractional.
type FractionalSite struct {
	// Opening is how far it is open on average over the last steps of the ascent, from 0 to 1.
	Opening float64
	// MeanSize is its average size number over those steps, in which a closed site counts as 0.
	MeanSize float64

	// The other fields are at the multipliers of the best bound.

	// Selected is how far the relaxation opens it.
	Selected float64
	// BestSize is the size that it would have if it were open.
	BestSize int32
	// ReducedCost, if positive, adds to the ReducedCostBound of the plans that open the site.
	// If it is negative, its magnitude adds to that of the plans that close it.
	ReducedCost float64
	// Price estimates its entry in Plan.SitePrices.
	Price float64
}

// SitePrices returns the estimate of Plan.SitePrices.
func (f *Fractional) SitePrices() []float64 {
	prices := make([]float64, len(f.Sites))
	for i := range f.Sites {
		prices[i] = f.Sites[i].Price
	}
	return prices
}

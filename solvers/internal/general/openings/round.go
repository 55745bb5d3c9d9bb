package openings

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/general/choose"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
)

const (
	// An annealing has stepsPerSite steps for each site that may change, and at least leastSteps.
	stepsPerSite = 120
	leastSteps   = 2000
	// heat is its first temperature, as a share of the usual stake.
	heat = 0.15
	// keptOffers is the number of a site's cheapest offers that an annealing of the least effort may take.
	keptOffers = 5
	// fewSizes is the number of sizes up to which a site may take any. With more, it keeps near those that it has.
	fewSizes = 6
)

// Offer is a change at a cost.
type Offer struct {
	Change
	Cost float64
}

// Choose makes at most one of the offers of each site, so that the sizes keep the rules at a low cost. It reports
// whether they do, and the work done. The offers are in order of site. effort is at least 1.
func (r *Rules) Choose(sizes supply.Sizes, offers []Offer, effort int, rng *rand.Rand) (kept bool, work int64) {
	problem := choose.Problem{Rows: slices.Clone(r.rows)}
	var groups [][]Offer
	for i := range int32(len(r.Net.Sites)) {
		count := 0
		for count < len(offers) && offers[count].Site == i {
			count++
		}
		own := append([]Offer{{Change: Change{Site: i}}}, shortlist(offers[:count], effort*keptOffers, len(sizes))...)
		offers = offers[count:]
		options := make([]choose.Option, len(own))
		for k, offer := range own {
			options[k].Cost = offer.Cost
			for t := range sizes {
				options[k].Entries = r.Entries(options[k].Entries, t, i, offer.numberIn(sizes, t))
			}
			work += 50 * int64(len(sizes)+len(options[k].Entries))
		}
		groups, problem.Groups = append(groups, own), append(problem.Groups, options)
	}
	choice := make([]int32, len(groups))
	steps := effort * max(leastSteps, stepsPerSite*len(groups))
	kept, annealing := problem.Anneal(choice, choose.Schedule{Steps: steps, Temperature: heat * r.UsualStake()}, rng)
	for g, k := range choice {
		groups[g][k].Apply(sizes)
	}
	return kept && !math.IsInf(r.Net.OpeningCost(sizes), 1), work + annealing
}

// shortlist returns some number of a site's cheapest offers, and all that are for every period.
func shortlist(offers []Offer, count, periods int) (kept []Offer) {
	slices.SortStableFunc(offers, func(a, b Offer) int { return cmp.Compare(a.Cost, b.Cost) })
	for k, offer := range offers {
		if k < count || offer.End-offer.First == periods {
			kept = append(kept, offer)
		}
	}
	return kept
}

// Numbers returns the size numbers that a site might take next, from Closed up. hints are any that it should have.
func (r *Rules) Numbers(sizes supply.Sizes, site int32, hints ...int32) []int32 {
	count, numbers := r.Net.Sites[site].Sizes.Count, []int32{network.Closed, 1}
	if count <= fewSizes {
		for number := range count {
			numbers = append(numbers, number+1)
		}
	}
	for t := range sizes {
		hints = append(hints, sizes[t][site])
	}
	for _, hint := range hints {
		numbers = append(numbers, max(0, hint-1), hint, hint+1)
	}
	slices.Sort(numbers)
	return slices.DeleteFunc(slices.Compact(numbers), func(number int32) bool { return number > count })
}

// Fraction is how far a relaxation opens a site in a period, and the size number that it favours.
type Fraction struct {
	Share  float64
	Number int32
}

// Fractions has those of each period and site.
type Fractions [][]Fraction

// FractionsOf returns the fractions that stand for some sizes.
func FractionsOf(sizes supply.Sizes) Fractions {
	fractions := make(Fractions, len(sizes))
	for t := range sizes {
		for _, number := range sizes[t] {
			fractions[t] = append(fractions[t], Fraction{Share: float64(min(1, number)), Number: number})
		}
	}
	return fractions
}

// Rounding says how fractions become sizes.
type Rounding struct {
	// A site should open if its share is above Threshold, plus a random amount of its own of up to Noise either way.
	Threshold, Noise float64
	// Effort is at least 1.
	Effort int
}

// Round returns the sizes nearest to some fractions that keep the rules, or nil if it finds none, and the work done.
func (r *Rules) Round(fractions Fractions, how Rounding, rng *rand.Rand) (supply.Sizes, int64) {
	// Another size than the favoured one, and each change between periods, cost these shares of a site's stake.
	const otherSize, transition = 0.2, 0.1
	sizes := r.Net.NoSizes()
	var offers []Offer
	for i := range int32(len(r.Net.Sites)) {
		threshold, largest := how.Threshold+how.Noise*(2*rng.Float64()-1), r.Net.Sites[i].Sizes.Count
		wishes := r.wishes(fractions, i)
		cost := func(c Change) (shares float64) {
			for t, wish := range wishes {
				number := c.numberIn(sizes, t)
				if number != network.Closed {
					shares += threshold - wish.Share + otherSize*min(1, math.Abs(float64(number-wish.Number)))
				}
				if t > 0 && number != c.numberIn(sizes, t-1) {
					shares += transition
				}
			}
			return shares * r.stakes[i]
		}
		for t, wish := range wishes {
			if !supply.Allows(r.fixings[t][i], network.Closed) || (wish.Share > threshold && r.Net.MayOpen(i)) {
				sizes[t][i] = wish.Number
			}
		}
		unchanged := cost(Change{Site: i})
		for _, number := range r.Numbers(sizes, i, wishes[0].Number, wishes[len(wishes)-1].Number, largest) {
			for _, span := range r.Spans {
				c := Change{Site: i, Number: number, Span: span}
				if r.Allows(c) && (c.Alters(sizes) || span == r.Spans[0]) {
					offers = append(offers, Offer{Change: c, Cost: cost(c) - unchanged})
				}
			}
		}
	}
	kept, work := r.Choose(sizes, offers, how.Effort, rng)
	if !kept {
		return nil, work
	}
	return sizes, work
}

// wishes returns a site's fractions by period, each with a size that it has. Under SameSites they are all alike.
func (r *Rules) wishes(fractions Fractions, site int32) (wishes []Fraction) {
	for t := range fractions {
		wish := fractions[t][site]
		wish.Number = min(max(1, wish.Number), r.Net.Sites[site].Sizes.Count)
		wishes = append(wishes, wish)
	}
	if r.Net.SameSites {
		widest := slices.MaxFunc(wishes, func(a, b Fraction) int { return cmp.Compare(a.Share, b.Share) })
		return slices.Repeat([]Fraction{widest}, len(wishes))
	}
	return wishes
}

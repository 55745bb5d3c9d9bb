package network_test

import (
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// plainSiteCost returns the least fixed and handling cost at which an open facility carries a load.
func plainSiteCost(f *model.Facility, load float64) float64 {
	least := inf
	for _, size := range f.Sizes {
		if load >= size.MinLoad && load <= size.Capacity {
			least = min(least, size.FixedCost+load*size.UnitCost)
		}
	}
	for copies := 1.0; len(f.Sizes) == 0 && copies <= float64(f.MaxCopies); copies++ {
		if load >= f.MinLoad && load <= copies*f.Capacity {
			least = min(least, copies*f.FixedCost+load*f.UnitCost)
		}
	}
	return least
}

// plainFixedCost returns the fixed cost of a facility that is built as a size says.
func plainFixedCost(f *model.Facility, size network.Size) float64 {
	if size.Origin == model.None {
		return float64(size.Copies) * f.FixedCost
	}
	return f.Sizes[size.Origin].FixedCost
}

func totalQuantity(p *model.Problem) (total float64) {
	for _, d := range p.Demands {
		total += d.Quantity
	}
	return total
}

// What a load costs is divided between the site's size and its arcs.
func TestTheCheapestSizeCostsWhatTheFacilityDoes(t *testing.T) {
	for seed := range uint64(trials) {
		p := newGenerator(seed).capacitated(1)
		p.Current = nil
		p.Demands[0].MaxDistance = inf
		net := network.New(p)
		for i := range net.Sites {
			site := &net.Sites[i]
			pair := net.Costs.Pair(int32(i), 0)
			handlingOnArcs := pair.Cost - pair.Transport
			for load := 0.0; load <= totalQuantity(p); load += 0.5 {
				got := inf
				if number := site.Sizes.CheapestFor(load); number != network.Closed {
					got = site.Cost(number, load) + load*handlingOnArcs
				}
				if want := plainSiteCost(&p.Facilities[i], load); !near(got, want) {
					t.Fatalf("seed %d: %+v carries %v for %v, want %v", seed, p.Facilities[i], load, got, want)
				}
			}
		}
	}
}

func TestSizesRiseInCapacityAndKnowTheirRanges(t *testing.T) {
	for seed := range uint64(trials) {
		p := newGenerator(seed).capacitated(1)
		for i, site := range network.New(p).Sites {
			sizes := &site.Sizes
			if site.MayOpen() != (sizes.Count > 0) || sizes.At(network.Closed) != (network.Size{}) {
				t.Fatalf("seed %d: site %d has %d sizes, and MayOpen is %v", seed, i, sizes.Count, site.MayOpen())
			}
			var capacities, fixedCosts, minLoads []float64
			for number := int32(1); number <= sizes.Count; number++ {
				size := sizes.At(number)
				if size.FixedCost != plainFixedCost(&p.Facilities[i], size) || size.UnitCost < 0 {
					t.Fatalf("seed %d: %+v has the size %+v", seed, p.Facilities[i], size)
				}
				capacities = append(capacities, size.Capacity)
				fixedCosts = append(fixedCosts, size.FixedCost)
				minLoads = append(minLoads, size.MinLoad)
			}
			if sizes.Count == 0 {
				continue
			}
			if !slices.IsSorted(capacities) {
				t.Fatalf("seed %d: the capacities of site %d are %v", seed, i, capacities)
			}
			least, most := sizes.FixedCostRange(1, sizes.Count)
			if least != slices.Min(fixedCosts) || most != slices.Max(fixedCosts) {
				t.Fatalf("seed %d: the range of %v is %v to %v", seed, fixedCosts, least, most)
			}
			least, most = sizes.MinLoadRange()
			if least != slices.Min(minLoads) || most != slices.Max(minLoads) || sizes.HasMinLoad != (most > 0) {
				t.Fatalf("seed %d: the range of %v is %v to %v", seed, minLoads, least, most)
			}
		}
	}
}

// In floating point, 0.1 + 0.2 is above 0.3.
func TestALoadThatFitsOnPaperNeedsNoFurtherCopy(t *testing.T) {
	p := newGenerator(1).uncapacitated()
	p.Facilities[0].Capacity = 0.3
	p.Facilities[0].MaxCopies = 1_000_000
	sizes := network.New(p).Sites[0].Sizes
	load := 0.1
	load += 0.2
	if number := sizes.CheapestFor(load); sizes.At(number).Copies != 1 {
		t.Errorf("a load of %v takes the size %+v", load, sizes.At(number))
	}
	if largest := sizes.At(sizes.Count); largest.Capacity > totalQuantity(p)+0.3 {
		t.Errorf("the largest size is %+v, for a total quantity of %v", largest, totalQuantity(p))
	}
}

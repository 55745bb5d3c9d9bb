package screen

import (
	"fmt"
	"math"

	"siteplan/solvers/internal/model"
)

const (
	// DemandAdvice is the remedy for demand that cannot be served.
	DemandAdvice = "give demands a penalty to see what goes unserved"
	// shortfallTolerance is the share by which an amount must fall short to be more than a rounding error.
	shortfallTolerance = 1e-9
)

// room is what the sites that can do the work of one level can send in a period.
type room struct {
	load    float64
	units   []float64
	handled []bool
}

// Products checks that each level handles every product that must be served, and has room for it in each period.
// A site that ships direct counts on every level up to its own.
func Products(p *model.Problem) error {
	products, periods := model.ProductsOf(p), model.PeriodsOf(p)
	wanted := make([][]float64, len(periods))
	for t := range wanted {
		wanted[t] = make([]float64, len(products))
	}
	for _, order := range model.OrdersOf(p) {
		if d := &p.Demands[order.Demand]; math.IsInf(order.Penalty, 1) || d.PinnedTo != model.None {
			wanted[order.Period][order.Product] += order.Quantity * float64(max(1, d.Redundancy))
		}
	}
	for level, levels := 1, model.Levels(p); level <= levels; level++ {
		sites, available := "the facilities", roomOn(p, level)
		if levels > 1 {
			sites = fmt.Sprintf("the facilities on level %d, with those that ship direct past it,", level)
		}
		for t, period := range periods {
			if err := available.holds(products, wanted[t], sites, InPeriod(period.Name)); err != nil {
				return err
			}
		}
	}
	return nil
}

func roomOn(p *model.Problem, level int) room {
	products := model.ProductsOf(p)
	r := room{units: make([]float64, len(products)), handled: make([]bool, len(products))}
	for i := range p.Facilities {
		f := &p.Facilities[i]
		if own := max(1, f.Level); f.Status == model.Excluded || own < level || (own > level && !f.ShipsDirect) {
			continue
		}
		capacity := LargestCapacity(f)
		r.load += capacity
		add := func(product int32, limit float64) {
			if volume := products[product].Volume; volume > 0 {
				limit = min(limit, capacity/volume)
			}
			r.units[product], r.handled[product] = r.units[product]+limit, true
		}
		for _, terms := range f.Products {
			add(terms.Product, terms.Capacity)
		}
		for k := 0; len(f.Products) == 0 && k < len(products); k++ {
			add(int32(k), math.Inf(1))
		}
	}
	return r
}

// LargestCapacity returns the most load that a facility can be built for.
func LargestCapacity(f *model.Facility) (capacity float64) {
	if len(f.Sizes) == 0 {
		return f.Capacity * float64(max(1, f.MaxCopies))
	}
	for _, size := range f.Sizes {
		capacity = max(capacity, size.Capacity)
	}
	return capacity
}

func (r room) holds(products []model.Product, wanted []float64, sites, when string) error {
	load := 0.0
	for k, product := range products {
		load += wanted[k] * product.Volume
		switch {
		case wanted[k] == 0 || product.Name == "":
		case !r.handled[k]:
			return model.Infeasible("product %q must be served%s, but none of %s may open and handle it. "+
				"Add it to a facility in facility_products, or %s", product.Name, when, sites, DemandAdvice)
		case r.units[k] < wanted[k]*(1-shortfallTolerance):
			return model.Infeasible("%s units of product %q must be served%s, but %s have capacity for at most %s. "+
				"Add capacity, or %s",
				model.Number(wanted[k]), product.Name, when, sites, model.Number(r.units[k]), DemandAdvice)
		}
	}
	if r.load < load*(1-shortfallTolerance) {
		return model.Infeasible("a load of %s must be served%s, but %s have a capacity of %s in all. "+
			"Add capacity, or %s", model.Number(load), when, sites, model.Number(r.load), DemandAdvice)
	}
	return nil
}

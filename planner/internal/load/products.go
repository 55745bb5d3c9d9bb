package load

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/schema"
	"siteplan/solvers"
)

// catalogue numbers the products as their names turn up. renumberProducts then puts them in order of name.
type catalogue struct {
	index   map[string]int32
	entries []catalogueEntry
	// terms are the rows of instance_products.
	terms map[string]solvers.Product
}

type catalogueEntry struct {
	name string
	// table is the first that named it.
	table string
}

func (c *catalogue) number(name, table string) int32 {
	k, known := c.index[name]
	if !known {
		k = int32(len(c.entries))
		c.index[name], c.entries = k, append(c.entries, catalogueEntry{name: name, table: table})
	}
	return k
}

// product returns a product with its terms, which are the defaults if it has no row.
func (c *catalogue) product(name string) solvers.Product {
	if product, hasRow := c.terms[name]; hasRow {
		return product
	}
	return solvers.Product{Name: name, Volume: 1}
}

func (r *reader) products(ctx context.Context) error {
	r.catalogue = catalogue{index: map[string]int32{}, terms: map[string]solvers.Product{}}
	return eachRow(ctx, r.snapshot, "instance_products", productColumns, func(product *solvers.Product) {
		r.hasOrderRows = true
		r.catalogue.terms[product.Name] = *product
	})
}

func (r *reader) facilityProducts(ctx context.Context) error {
	var ignored orphans
	err := eachRow(ctx, r.snapshot, "facility_products", facilityProductColumns, func(row *facilityProductRow) {
		r.hasOrderRows = true
		i, ok := r.sites[row.facility]
		if !ok {
			ignored.add(row.facility)
			return
		}
		f := &r.Problem.Facilities[i]
		row.Product = r.catalogue.number(row.product, "facility_products")
		f.Products = append(f.Products, row.FacilityProduct)
	})
	r.remarks = append(r.remarks, ignored.note("facility_products")...)
	return err
}

func (r *reader) productLanes(ctx context.Context) error {
	p, findDemand := r.Problem, demandFinder(r.Problem.Demands)
	var ignored orphans
	err := eachRow(ctx, r.snapshot, "lane_products", productLaneColumns, func(row *productLaneRow) {
		var joined bool
		if row.From, joined = r.sites[row.source]; !joined {
			ignored.add(row.source)
			return
		}
		lanes := &p.ProductLanes
		if row.toDemand {
			row.To, joined = findDemand(row.target)
		} else {
			lanes = &p.ProductSupplyLanes
			row.To, joined = r.sites[row.target]
		}
		if !joined {
			ignored.add(row.target)
			return
		}
		r.checkProductLane(row)
		row.Product = r.catalogue.number(row.product, "lane_products")
		*lanes = append(*lanes, row.ProductLane)
	})
	r.remarks = append(r.remarks, ignored.note("lane_products")...)
	return err
}

// checkProductLane reports a fault if a row has no cost, or its pair lacks a distance that a rule needs.
func (r *reader) checkProductLane(row *productLaneRow) {
	p := r.Problem
	fault := schema.Detail{Source: "lane_products", Column: "unit_cost", Cause: "a value is required"}
	switch {
	case math.IsNaN(row.UnitCost):
	case row.toDemand && r.axes == nil && needsDistance(p, row.To) && !hasDistance(p.Lanes, row.From, row.To):
		fault.Column = ""
		fault.Cause = "the pair needs a distance in lanes, under max_distance or worst_distance"
	default:
		return
	}
	fault.ID = row.source + ", " + row.target + ", " + row.product
	r.snapshot.Faults.Add(fault)
}

// hasDistance reports whether some lanes give the distance of a pair.
func hasDistance(lanes []solvers.Lane, from, to int32) bool {
	at, found := slices.BinarySearchFunc(lanes, solvers.Lane{From: from, To: to}, compareLanes)
	return found && !math.IsNaN(lanes[at].Distance)
}

// renumberProducts lists the catalogue's products in the problem, in order of name.
func (r *reader) renumberProducts() {
	p, c := r.Problem, &r.catalogue
	for _, entry := range c.entries {
		p.Products = append(p.Products, c.product(entry.name))
	}
	slices.SortFunc(p.Products, func(a, b solvers.Product) int { return strings.Compare(a.Name, b.Name) })
	final := make([]int32, len(p.Products))
	for k, product := range p.Products {
		final[c.index[product.Name]] = int32(k)
	}
	// The rows of each demand, facility and pair were read in order of name, and stay so.
	for k := range p.Orders {
		p.Orders[k].Product = final[p.Orders[k].Product]
	}
	for i := range p.Facilities {
		for k, handled := range p.Facilities[i].Products {
			p.Facilities[i].Products[k].Product = final[handled.Product]
		}
	}
	for _, lanes := range [][]solvers.ProductLane{p.ProductLanes, p.ProductSupplyLanes} {
		for k := range lanes {
			lanes[k].Product = final[lanes[k].Product]
		}
		slices.SortFunc(lanes, func(a, b solvers.ProductLane) int {
			return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.From, b.From), cmp.Compare(a.Product, b.Product))
		})
	}
}

// noteUnwantedProducts points out a product that has terms and no demand, which is often a mistyped name.
func (r *reader) noteUnwantedProducts() {
	var unwanted []catalogueEntry
	for _, entry := range r.catalogue.entries {
		if !r.wants.products[entry.name] {
			unwanted = append(unwanted, entry)
		}
	}
	for name := range r.catalogue.terms {
		if _, listed := r.catalogue.index[name]; !listed {
			unwanted = append(unwanted, catalogueEntry{name: name, table: "instance_products"})
		}
	}
	if len(unwanted) == 0 {
		return
	}
	first := slices.MinFunc(unwanted, func(a, b catalogueEntry) int { return strings.Compare(a.name, b.name) })
	note := fmt.Sprintf("no demand wants the product %q, which %s names", first.name, first.table)
	if len(unwanted) > 1 {
		note += fmt.Sprintf(", or %d more", len(unwanted)-1)
	}
	r.remarks = append(r.remarks, note)
}

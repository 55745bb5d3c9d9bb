package main

import (
	"bytes"
	"cmp"
	"fmt"
	"math"

	"siteplan/planner"
)

// convertMultiproduct imports a two-level problem with products.
func convertMultiproduct(row listing, content []byte) (planner.Import, error) {
	file := planner.File{Name: row.file, Data: bytes.NewReader(content)}
	return planner.Import{Format: "multiproduct", Set: map[string]string{}, Files: []planner.File{file}}, nil
}

// networkColumns returns the headers and the cells that a network's options add to a site's row, each after a comma.
func (s shape) networkColumns(f site) (headers, cells string) {
	add := func(header string, value float64) { headers, cells = headers+","+header, fmt.Sprint(cells, ",", value) }
	if s.has("startup") {
		add("startup_cost", math.Round(s.options["startup"]*f.fixedCost))
	}
	if s.has("direct") {
		add("ships_direct", float64(f.level-1))
	}
	if s.has("trunk") && f.level > 1 {
		add("cost_factor", s.options["trunk"])
	} else if s.has("trunk") {
		add("cost_factor", 1)
	}
	return headers, cells
}

// networkFiles returns the orders and the side constraints that a shape's options ask for.
func (s shape) networkFiles(w *world, demands []demand) (files []planner.File) {
	if s.has("products") || s.has("periods") {
		files = s.orderFiles(w, demands)
	}
	if s.has("service") || s.has("regions") {
		files = append(files, s.constraintFile())
	}
	return files
}

// orderFiles divides each demand among the products, whose mean volume is 1. It grows to about its own quantity in the
// last period, and faster in the west. Each period is discounted.
func (s shape) orderFiles(w *world, demands []demand) []planner.File {
	const (
		fastestGrowth = 0.2
		discount      = 0.93
		mixSpread     = 0.8
		periodSpread  = 0.2
	)
	products, periods := max(1, int(s.options["products"])), max(1, int(s.options["periods"]))
	volumes, weights := bytes.NewBufferString("product,volume\n"), bytes.NewBufferString("period,position,weight\n")
	for p := range products {
		fmt.Fprintf(volumes, "g%d,%.3f\n", p, 0.5+(float64(p)+0.5)/float64(products))
	}
	for t := range periods {
		fmt.Fprintf(weights, "t%d,%d,%.3f\n", t, t, math.Pow(discount, float64(t)))
	}
	orders := bytes.NewBufferString("demand,product,period,quantity\n")
	for j, d := range demands {
		growth := 1 + fastestGrowth*min(1, max(0, (westEdge+width-d.lon)/width))
		for p := range products {
			last := w.around(d.quantity/float64(products), mixSpread)
			for t := range periods {
				quantity := w.around(last*math.Pow(growth, float64(t+1-periods)), periodSpread)
				fmt.Fprintf(orders, "d%d,g%d,t%d,%.2f\n", j, p, t, quantity)
			}
		}
	}
	return []planner.File{
		{Table: "instance_products", Name: "generated products", Data: volumes},
		{Table: "instance_periods", Name: "generated periods", Data: weights},
		{Table: "demand_quantities", Name: "generated orders", Data: orders},
	}
}

// constraintFile gives the service level, and the most open sites in each strip from north to south.
func (s shape) constraintFile() planner.File {
	const usualWithin = 500
	text := bytes.NewBufferString("id,measure,facilities_where,per_facility,within,at_least,at_most\n")
	if s.has("service") {
		fmt.Fprintf(text, "service,share,,,%v,%v,\n", cmp.Or(s.options["within"], usualWithin), s.options["service"])
	}
	if regions := s.options["regions"]; regions > 0 {
		most := cmp.Or(s.options["each"], math.Ceil(float64(s.sites)/regions/2))
		fmt.Fprintf(text, "regions,open_count,level = 1,CAST((lon - (%d)) * %v AS INTEGER),,,%v\n",
			westEdge, regions/width, most)
	}
	return planner.File{Table: "side_constraints", Name: "generated constraints", Data: text}
}

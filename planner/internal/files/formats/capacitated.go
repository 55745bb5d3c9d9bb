package formats

import "math"

// numbers reads n of them.
func (f *file) numbers(n int, what string) []float64 {
	var values []float64
	for range f.upTo(n) {
		values = append(values, f.number(what))
	}
	return values
}

// quantities reads the demands' quantities and adds their rows.
func (f *file) quantities(n int) []float64 {
	demand, quantities := f.table("demands", "id", "quantity"), f.numbers(n, "a demand")
	for j, name := range f.upTo(n) {
		demand(name, quantities[j])
	}
	return quantities
}

// avellaBoccia reads Avella and Boccia's format, whose costs are per unit.
func (f *file) avellaBoccia() {
	m, n := f.dimensions()
	f.quantities(n)
	capacity := f.numbers(m, "a capacity")
	site := f.table("facilities", "id", "capacity", "fixed_cost")
	lane := f.table("lanes", "facility", "demand", "unit_cost")
	for i, name := range f.upTo(m) {
		site(name, capacity[i], f.number("a fixed cost"))
	}
	for _, i := range f.upTo(m) {
		for _, j := range f.upTo(n) {
			lane(i, j, f.number("a cost"))
		}
	}
}

// holmberg reads the single-source format of Holmberg, Rönnqvist and Yuan, in which a
// cost is for all of a demand.
func (f *file) holmberg() {
	m, n := f.dimensions()
	f.sink.Set("single_source", true)
	site := f.table("facilities", "id", "capacity", "fixed_cost")
	lane := f.table("lanes", "facility", "demand", "unit_cost")
	for _, i := range f.upTo(m) {
		site(i, f.number("a capacity"), f.number("a fixed cost"))
	}
	quantities := f.quantities(n)
	for _, i := range f.upTo(m) {
		for j, name := range f.upTo(n) {
			lane(i, name, perUnit(f.number("a cost"), quantities[j]))
		}
	}
}

// pmedcap reads Osman and Christofides' capacitated p-median format. A cost is the
// distance rounded down, whatever the quantity.
func (f *file) pmedcap() {
	f.numbers(2, "the instance's number or its best value")
	n := f.count("the number of points", 1, mostNodes)
	f.sink.Set("max_open", float64(f.count("p", 1, n)))
	f.sink.Set("single_source", true)
	f.sink.Set("distance", "euclidean_floor")
	capacity := f.number("the capacity")
	site, demand := f.table("facilities", "id", "x", "y", "capacity"), f.table("demands", "id", "x", "y", "quantity")
	lane := f.table("lanes", "facility", "demand", "unit_cost")
	var points [][]float64
	for _, name := range f.upTo(n) {
		f.next()
		if p := f.numbers(3, "a coordinate or a demand"); f.err == nil {
			points = append(points, p)
			site(name, p[0], p[1], capacity)
			demand(name, p[0], p[1], p[2])
		}
	}
	for a, i := range f.upTo(n) {
		for b, j := range f.upTo(n) {
			dx, dy := points[a][0]-points[b][0], points[a][1]-points[b][1]
			lane(i, j, perUnit(math.Floor(math.Sqrt(dx*dx+dy*dy)), points[b][2]))
		}
	}
}

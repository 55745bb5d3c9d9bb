package formats

// In the two-level formats, depots are numbered from 1 and plants from p1.

// tsuflp reads the uncapacitated two-level format: customers, depots, plants.
func (f *file) tsuflp() {
	n, m := f.dimensions()
	q := f.count("the number of plants", 1, mostPairs/m)
	f.quantities(n)
	site := f.table("facilities", "id", "fixed_cost", "level")
	lane := f.table("lanes", "facility", "demand", "unit_cost")
	supply := f.table("supply_lanes", "supplier", "facility", "unit_cost")
	for _, i := range f.upTo(m) {
		site(i, f.number("a depot's fixed cost"), 1.0)
	}
	for _, k := range f.upTo(q) {
		site("p"+k, f.number("a plant's fixed cost"), 2.0)
	}
	for _, j := range f.upTo(n) {
		for _, i := range f.upTo(m) {
			lane(i, j, f.number("a cost"))
		}
	}
	for _, i := range f.upTo(m) {
		for _, k := range f.upTo(q) {
			supply("p"+k, i, f.number("a cost"))
		}
	}
}

// tscflp reads the capacitated two-level format of Fernandes et al.: plants, depots, customers.
func (f *file) tscflp() {
	q, m := f.dimensions()
	n := f.count("the number of customers", 1, mostPairs/m)
	f.quantities(n)
	site := f.table("facilities", "id", "capacity", "fixed_cost", "level")
	lane := f.table("lanes", "facility", "demand", "unit_cost")
	supply := f.table("supply_lanes", "supplier", "facility", "unit_cost")
	for _, k := range f.upTo(q) {
		site("p"+k, f.number("a plant's capacity"), f.number("a plant's fixed cost"), 2.0)
	}
	for _, k := range f.upTo(q) {
		for _, i := range f.upTo(m) {
			supply("p"+k, i, f.number("a cost"))
		}
	}
	for _, i := range f.upTo(m) {
		site(i, f.number("a depot's capacity"), f.number("a depot's fixed cost"), 1.0)
	}
	for _, i := range f.upTo(m) {
		for _, j := range f.upTo(n) {
			lane(i, j, f.number("a cost"))
		}
	}
}

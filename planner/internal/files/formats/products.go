package formats

// multiproduct reads the two-level format of Mauri et al., in which every capacity and cost is of one product.
// Its sizes are plants, depots, customers and products. Depots are numbered from 1 and plants from p1.
func (f *file) multiproduct() {
	plants, depots := f.dimensions()
	customers := f.count("the number of customers", 1, mostPairs/depots)
	products := f.count("the number of products", 1, mostPairs/(depots*max(plants, customers)))
	site := f.table("facilities", "id", "fixed_cost", "level")
	demand := f.table("demands", "id", "quantity")
	order := f.table("demand_quantities", "demand", "product", "quantity")
	limit := f.table("facility_products", "facility", "product", "capacity")
	lane := f.table("lane_products", "source", "target", "product", "to_demand", "unit_cost")

	for _, j := range f.upTo(customers) {
		total := 0.0
		for _, product := range f.upTo(products) {
			quantity := f.number("a demand")
			order(j, product, quantity)
			total += quantity
		}
		demand(j, total)
	}
	// Each level has its sites, and then for each product the costs from those to the level below.
	for _, level := range []struct {
		number, toDemand float64
		prefix           string
		sites, targets   int
	}{
		{number: 2, toDemand: 0, prefix: "p", sites: plants, targets: depots},
		{number: 1, toDemand: 1, sites: depots, targets: customers},
	} {
		for _, i := range f.upTo(level.sites) {
			for _, product := range f.upTo(products) {
				limit(level.prefix+i, product, f.number("a capacity"))
			}
			site(level.prefix+i, f.number("a fixed cost"), level.number)
		}
		for _, product := range f.upTo(products) {
			for _, i := range f.upTo(level.sites) {
				for _, target := range f.upTo(level.targets) {
					lane(level.prefix+i, target, product, level.toDemand, f.number("a cost"))
				}
			}
		}
	}
}

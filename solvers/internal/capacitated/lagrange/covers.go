package lagrange

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/network"
)

// The linear relaxation misses that a town needs a whole number of sites. Covers put that back.
//
// Clients are grouped into cells. A partition divides the sites of level 0 into regions, and gives each
// cell a home region. With D_g the load of cell g, and s_g the part of it that its home region does not
// serve, every plan meets, for each region R,
//
//	sum over sites i in R of capacity_i y_i  +  sum over cells g at home in R of s_g  >=  sum of those D_g.
//
// The selection of sites keeps this constraint exactly, so the bound is that of its convex hull. It is as
// strong as all the mixed dicut inequalities of the region (Avella and Boccia 2009), for every subset of
// its cells. Only "s_g is at most what comes from outside" is relaxed, with an import multiplier mu_g >= 0:
// a client pays v_j at home and v_j + mu_g elsewhere, and a region may leave a cell uncovered for mu_g.
//
// Several partitions, on different scales, hold at once by Lagrangian decomposition (Guignard and Kim 1987).
// The first selects the sites. Each further one makes a selection of its own, and a copy multiplier for each
// site and size prices the difference between the two.

// mostListedSizes is the number of sizes up to which each is an option of a cover. A site with more has one
// option, with the capacity of its largest size and the value of its best.
const mostListedSizes = 6

// mostLayers is the most partitions that an ascent takes.
const mostLayers = 6

// Cells groups the clients of an instance.
type Cells struct {
	// Of gives each client's cell, below Count.
	Of    []int32
	Count int
}

// EachAlone returns the cells of one client each.
func EachAlone(in *instance.Instance) Cells {
	cells := Cells{Of: make([]int32, len(in.Clients)), Count: len(in.Clients)}
	for j := range cells.Of {
		cells.Of[j] = int32(j)
	}
	return cells
}

// TakesCovers reports whether covers are valid for an instance. An all-or-none client rules them out.
func TakesCovers(in *instance.Instance) bool {
	return !slices.ContainsFunc(in.Clients, func(c instance.Client) bool { return c.AllOrNone() })
}

// covers is the partitions of a relaxation. Its methods take nil for none.
type covers struct {
	cells Cells
	loads []float64 // by cell
	// The options of site i are options[firstOption[i]:firstOption[i+1]]. The first is to stay closed.
	firstOption []int32
	capacities  []float64 // by option
	values      []float64 // by option, at the last multipliers
	layers      []*layer
	// An atom is a class of sites that no partition divides. abroad holds, by cell and then by atom, one bit
	// for each layer in which the atom is outside the cell's home.
	atoms  int
	abroad []uint8
	// premiums holds, by cell and then by such a set of bits, the sum of those layers' import multipliers.
	premiums []float64
	solver   coverSolver
}

// layer is one partition in a relaxation.
type layer struct {
	Partition
	sites, cells [][]int32 // by region
	// imports and copies are where its multipliers start in the vector. The first layer has no copies.
	imports, copies int
	// chosen holds the option that it selected for each site.
	chosen []int32
}

func newCovers(in *instance.Instance, cells Cells) *covers {
	c := &covers{
		cells:       cells,
		loads:       make([]float64, cells.Count),
		firstOption: make([]int32, 1, len(in.Sites)+1),
	}
	for j := range in.Clients {
		c.loads[cells.Of[j]] += in.Clients[j].Load()
	}
	for i := range int32(len(in.Sites)) {
		largest := in.Root.Hi[i]
		c.capacities = append(c.capacities, 0)
		if largest > mostListedSizes {
			c.capacities = append(c.capacities, in.Size(i, largest).Capacity)
		}
		for number := int32(1); number <= largest && largest <= mostListedSizes; number++ {
			c.capacities = append(c.capacities, in.Size(i, number).Capacity)
		}
		c.firstOption = append(c.firstOption, int32(len(c.capacities)))
	}
	c.values = make([]float64, len(c.capacities))
	return c
}

// count returns the number of layers.
func (c *covers) count() int {
	if c == nil {
		return 0
	}
	return len(c.layers)
}

// addLayer adds a partition, whose multipliers go at the end of the vector.
func (r *relaxation) addLayer(p Partition) {
	c := r.covers
	l := &layer{
		Partition: p,
		sites:     make([][]int32, p.Regions),
		cells:     make([][]int32, p.Regions),
		imports:   r.layout.length,
		copies:    r.layout.length + c.cells.Count,
		chosen:    make([]int32, len(r.in.Sites)),
	}
	r.layout.length = l.copies
	if len(c.layers) > 0 {
		r.layout.length += len(c.values)
	}
	for _, i := range r.in.Levels[0] {
		l.sites[p.RegionOf[i]] = append(l.sites[p.RegionOf[i]], i)
	}
	for g, home := range p.HomeOf {
		l.cells[home] = append(l.cells[home], int32(g))
	}
	c.layers = append(c.layers, l)
}

func (r *relaxation) findAtoms() {
	c := r.covers
	var examples []int32 // one site of each atom
	atomOf := map[[mostLayers]int32]int32{}
	for _, i := range r.in.Levels[0] {
		var regions [mostLayers]int32
		for k, l := range c.layers {
			regions[k] = l.RegionOf[i]
		}
		if _, known := atomOf[regions]; !known {
			atomOf[regions] = int32(len(examples))
			examples = append(examples, i)
		}
		r.entries[i].atom = atomOf[regions]
	}
	c.atoms = len(examples)
	c.abroad = make([]uint8, c.cells.Count*c.atoms)
	for k, l := range c.layers {
		for g, home := range l.HomeOf {
			for atom, site := range examples {
				if l.RegionOf[site] != home {
					c.abroad[g*c.atoms+atom] |= 1 << k
				}
			}
		}
	}
	c.premiums = make([]float64, c.cells.Count<<len(c.layers))
}

func (c *covers) setPremiums(multipliers []float64) {
	if c == nil {
		return
	}
	for g := range c.cells.Count {
		sums := c.premiums[g<<len(c.layers):]
		for k, l := range c.layers {
			multiplier := multipliers[l.imports+g]
			for lower := range 1 << k {
				sums[1<<k|lower] = sums[lower] + multiplier
			}
		}
	}
}

// What premiumsOf returns without covers, where all sites are of atom 0.
var (
	neverAbroad = []uint8{0}
	noPremium   = []float64{0}
)

// premiumsOf says how much more than its assignment multiplier a client pays a site: premiums[abroad[atom]].
func (c *covers) premiumsOf(client int) (abroad []uint8, premiums []float64) {
	if c == nil {
		return neverAbroad, noPremium
	}
	g := int(c.cells.Of[client])
	return c.abroad[g*c.atoms : (g+1)*c.atoms], c.premiums[g<<len(c.layers) : (g+1)<<len(c.layers)]
}

// premium returns a client's highest premium, which is for a site outside all its homes.
func (c *covers) premium(client int) float64 {
	if c == nil {
		return 0
	}
	return c.premiums[(int(c.cells.Of[client])+1)<<len(c.layers)-1]
}

// listsSizes reports whether each of a site's sizes is an option.
func (c *covers) listsSizes(in *instance.Instance, site int32) bool {
	return c != nil && in.Sites[site].Level == 0 && in.Root.Hi[site] <= mostListedSizes
}

// selectByCovers selects the sites of level 0, and starts the subgradient of the covers' multipliers. It
// returns the value of all layers, and the magnitude of the terms in that.
func (r *relaxation) selectByCovers(multipliers []float64) (value, magnitude float64) {
	c := r.covers
	for _, i := range r.in.Levels[0] {
		first := c.firstOption[i]
		c.values[first] = 0
		if r.domain.Lo[i] != network.Closed {
			c.values[first] = math.Inf(1)
		}
		if !c.listsSizes(r.in, i) {
			c.values[first+1] = r.sites[i].value
		}
	}
	for _, l := range c.layers[1:] {
		for k, multiplier := range multipliers[l.copies : l.copies+len(c.values)] {
			c.values[k] -= multiplier
		}
	}
	for k, l := range c.layers {
		values := c.values
		if k > 0 {
			values = multipliers[l.copies:]
		}
		for region := range l.sites {
			own, size := c.solver.solve(cover{
				covers:    c,
				sites:     l.sites[region],
				cells:     l.cells[region],
				values:    values,
				imports:   multipliers[l.imports:],
				chosen:    l.chosen,
				uncovered: r.subgradient[l.imports:],
			})
			value += own
			magnitude += size
		}
	}
	r.work += c.solver.takeWork()
	r.applyChosen()
	return value, magnitude
}

// applyChosen makes the first layer's choice the selection.
func (r *relaxation) applyChosen() {
	c := r.covers
	for _, i := range r.in.Levels[0] {
		site, number := &r.sites[i], c.layers[0].chosen[i]-c.firstOption[i]
		site.selected, site.reducedCost = float64(min(1, number)), site.value
		if number != network.Closed && number != site.size && c.listsSizes(r.in, i) {
			site.size = number
			site.packing = r.pack(r.items[i], r.in.Size(i, number), continuous)
		}
	}
}

// addImport enters into the subgradient a flow that a client gets from a site, or with model.None from none.
func (c *covers) addImport(subgradient []float64, client int, site int32, quantity float64) {
	g := c.cells.Of[client]
	for _, l := range c.layers {
		if site < 0 || l.RegionOf[site] != l.HomeOf[g] {
			subgradient[l.imports+int(g)] -= quantity / c.loads[g]
		}
	}
}

// setCopySubgradients enters the differences between each further layer's selection and the first's.
func (c *covers) setCopySubgradients(subgradient []float64, sites []int32) {
	for _, l := range c.layers[1:] {
		copies := subgradient[l.copies : l.copies+len(c.values)]
		clear(copies)
		for _, i := range sites {
			copies[l.chosen[i]]++
			copies[c.layers[0].chosen[i]]--
			copies[c.firstOption[i]] = 0 // staying closed is the reference for the other options
		}
	}
}

// AddPartitions strengthens the bound by the covers of some partitions. The cells must be the same in every call.
// The ascent must be screened, have its step scales, and be started afresh.
func (a *Ascent) AddPartitions(cells Cells, partitions ...Partition) {
	r := a.relaxation
	if r.covers == nil {
		r.covers = newCovers(r.in, cells)
		// The selection no longer keeps the count, so its row takes over the multiplier that it implied.
		if r.count.Row >= 0 {
			r.layout.rows(a.best)[r.count.Row] = a.countMultiplier
		}
	}
	for _, p := range partitions {
		r.addLayer(p)
	}
	r.findAtoms()
	for _, vector := range []*[]float64{&a.best, &a.current, &a.direction, &a.scales, &r.subgradient} {
		*vector = append(slices.Clip(*vector), make([]float64, r.layout.length-len(*vector))...)
	}

	// An import multiplier moves as its clients' own do, and a copy multiplier as a mean site's earnings.
	importScales, total := make([]float64, cells.Count), 0.0
	for j := range r.in.Clients {
		g, weighted := cells.Of[j], r.in.Clients[j].Load()*a.scales[j]
		importScales[g] += weighted / r.covers.loads[g]
		total += weighted
	}
	for _, l := range r.covers.layers[r.covers.count()-len(partitions):] {
		copy(a.scales[l.imports:], importScales)
		fill(a.scales[l.copies:], copyScale*total/float64(len(r.in.Levels[0])))
	}
}

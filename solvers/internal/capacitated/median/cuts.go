package median

import (
	"math"
	"slices"
)

// cut is a rounded capacity inequality. Let a set S of clients have the load D = (k - 1) Q + r, for any divisor Q and
// 0 < r <= Q. The mixed-integer rounding function
//
//	g(a) = r floor(a / Q) + min(a mod Q, r)
//
// rises, is subadditive, and is at most a. So if site i sends a_i to S, and its credit is g(capacity_i), then
//
//	sum_i min(a_i, credit_i) >= g(D) = k r.
//
// With equal capacities Q this says that S needs k sites, and that a site counts in full only if it sends r.
//
// Under a multiplier mu, a site earns mu min(a_i, credit_i). For any discount d from 0 to mu, that is at most
// (mu - d) a_i + d credit_i, which is linear. So each site keeps a discount, and any choice gives a valid bound.
type cut struct {
	// S is a set of blocks, and also of atoms.
	blocks, atoms []int32
	contains      []bool
	// load is D, and need is g(D).
	load, divisor, remainder, need float64

	// origin is its place among the saved cuts, if it was inherited from one.
	origin int

	multiplier float64
	// discount is the one that the set's discounts now include, and wanted the one that they are about to.
	discount, wanted float64
	// These are its row in a master. The price may be negative, and then counts as 0.
	centre, price, stiffness, mean float64

	// These are scratch space: its place, from 1, in a list of credits, and its variable in a siteProgram.
	place int
	bit   uint64
}

// newCut returns the cut of some blocks that have a load.
func newCut(blocks []int32, load, divisor float64) *cut {
	sites := math.Ceil(load / divisor)
	remainder := load - (sites-1)*divisor
	return &cut{blocks: blocks, load: load, divisor: divisor, remainder: remainder, need: sites * remainder}
}

// creditOf returns g of a capacity.
func (c *cut) creditOf(capacity float64) float64 {
	if capacity <= c.divisor {
		return min(capacity, c.remainder)
	}
	whole := math.Floor(capacity / c.divisor)
	return c.remainder*whole + min(capacity-whole*c.divisor, c.remainder)
}

// bonus is mu - d for one site and cut, which changes less than d does. A site without one has no discount.
type bonus struct {
	cut    *cut
	amount float64
}

// credit is an amount for the left side of a cut.
type credit struct {
	cut    *cut
	amount float64
}

// cutSet is the cuts of a relaxation, and the discounts of the site that is being priced.
type cutSet struct {
	list []*cut
	// An atom is a class of blocks that are in the same cuts.
	atomOf []int32
	byAtom [][]*cut
	// discounts holds each atom's sum over its cuts, and shortDiscounts the same in float32.
	discounts      []float64
	shortDiscounts []float32
	discounted     []*cut

	// These are scratch space: a load and a number for each atom, and the atoms with a load.
	served  []float64
	classOf []int32
	touched []int32
	work    int64
}

// reset makes the set that of some cuts.
func (s *cutSet) reset(blocks int, cuts []*cut) {
	s.clearDiscounts()
	s.list, s.atomOf = cuts, zeroed(s.atomOf, blocks)
	// Each cut gives new numbers to the parts of the atoms that it has, and the numbers are then closed up.
	atoms := int32(1)
	for _, c := range cuts {
		parts := map[int32]int32{}
		for _, block := range c.blocks {
			old := s.atomOf[block]
			if parts[old] == 0 {
				parts[old], atoms = atoms, atoms+1
			}
			s.atomOf[block] = parts[old]
		}
	}
	numbers := slices.Repeat([]int32{none}, int(atoms))
	atoms = 0
	for block, old := range s.atomOf {
		if numbers[old] == none {
			numbers[old], atoms = atoms, atoms+1
		}
		s.atomOf[block] = numbers[old]
	}
	s.byAtom = make([][]*cut, atoms)
	for _, c := range cuts {
		c.atoms = c.atoms[:0]
		for _, block := range c.blocks {
			atom := s.atomOf[block]
			if own := s.byAtom[atom]; len(own) == 0 || own[len(own)-1] != c {
				s.byAtom[atom], c.atoms = append(own, c), append(c.atoms, atom)
			}
		}
	}
	s.discounts, s.shortDiscounts = zeroed(s.discounts, int(atoms)), zeroed(s.shortDiscounts, int(atoms))
	s.served, s.classOf = zeroed(s.served, int(atoms)), slices.Repeat([]int32{none}, int(atoms))
}

// changeCuts drops some of a relaxation's cuts, and adds others.
func (r *relaxation) changeCuts(dropped func(*cut) bool, added []*cut) {
	for _, i := range r.problem.candidates {
		s := &r.sites[i]
		s.bonuses = slices.DeleteFunc(s.bonuses, func(b bonus) bool { return dropped(b.cut) })
	}
	r.cuts.reset(r.problem.blocks(), append(slices.DeleteFunc(r.cuts.list, dropped), added...))
}

// premium returns the sum of the multipliers of a block's cuts.
func (s *cutSet) premium(block int) (sum float64) {
	for _, c := range s.byAtom[s.atomOf[block]] {
		sum += c.multiplier
	}
	return sum
}

func (s *cutSet) clearDiscounts() {
	for _, c := range s.discounted {
		c.discount = 0
	}
	s.discounted = s.discounted[:0]
	clear(s.discounts)
	clear(s.shortDiscounts)
}

// applyDiscounts sets the discounts to those of a site, and returns what it earns in exchange. Neighbouring sites have
// mostly the same ones, and only the differences take time.
func (s *cutSet) applyDiscounts(bonuses []bonus, capacity float64) (rent float64) {
	for _, b := range bonuses {
		b.cut.wanted = max(0, b.cut.multiplier-b.amount)
	}
	for _, c := range s.discounted {
		s.setDiscount(c, c.wanted)
	}
	s.discounted = s.discounted[:0]
	for _, b := range bonuses {
		c := b.cut
		s.setDiscount(c, c.wanted)
		s.discounted = append(s.discounted, c)
		rent += c.discount * c.creditOf(capacity)
		c.wanted = 0
	}
	s.work += int64(4 * len(bonuses))
	return rent
}

func (s *cutSet) setDiscount(c *cut, discount float64) {
	rise := discount - c.discount
	if rise == 0 {
		return
	}
	c.discount = discount
	for _, atom := range c.atoms {
		s.discounts[atom] += rise
		s.shortDiscounts[atom] = float32(s.discounts[atom])
	}
	s.work += int64(len(c.atoms))
}

// serve adds a load to a block's atom, for sumByCut, and returns the atom.
func (s *cutSet) serve(block int32, load float64) int32 {
	atom := s.atomOf[block]
	if s.classOf[atom] == none {
		s.classOf[atom], s.touched = int32(len(s.touched)), append(s.touched, atom)
	}
	s.served[atom] += load
	return atom
}

// sumByCut fills an empty list with each cut's sum of the loads of the touched atoms, which it clears.
func (s *cutSet) sumByCut(list []credit) []credit {
	for _, atom := range s.touched {
		for _, c := range s.byAtom[atom] {
			if c.place == 0 {
				list = append(list, credit{cut: c})
				c.place = len(list)
			}
			list[c.place-1].amount += s.served[atom]
		}
		s.served[atom], s.classOf[atom] = 0, none
		s.work += int64(2 * len(s.byAtom[atom]))
	}
	for _, sum := range list {
		sum.cut.place = 0
	}
	s.touched = s.touched[:0]
	return list
}

package median

const (
	// A site's program first has only the items that are within firstReach of being taken, as a share of what a unit
	// is worth to the site. If that proves too few, the reach grows by reachGrowth, up to mostWidenings times.
	firstReach    = 0.1
	reachGrowth   = 4.0
	mostWidenings = 3
	// valueTolerance is the share of a site's value that its estimate may be below the program's.
	valueTolerance = 3e-4
)

// fitDiscounts gives a site its best discounts and capacity price, with their value and packing. The value is always
// an estimate over the whole column, so its validity does not depend on the program.
func (r *relaxation) fitDiscounts(i int32) {
	s, site := &r.sites[i], &r.problem.sites[i]
	r.estimate(i)
	reach := firstReach * (s.fixedCost - s.value) / site.capacity
	for range mostWidenings + 1 {
		cuts := r.loadProgram(i, reach)
		r.program.solve()
		promised := r.readProgram(i, cuts)
		if r.estimate(i); s.value >= promised-valueTolerance*(s.fixedCost-promised) {
			break
		}
		reach *= reachGrowth
	}
	s.solved = true
}

// loadProgram states the program of the site whose discounts are applied, on the items within some reach of being
// taken. It returns the cuts of the variables after the first. A cut with too few items to earn its credit has none.
func (r *relaxation) loadProgram(i int32, reach float64) []*cut {
	s, capacity, col := &r.sites[i], r.problem.sites[i].capacity, &r.columns.bySite[i]
	program, set := &r.program, &r.cuts
	program.items = program.items[:0]
	highest := s.capacityPrice
	for _, item := range r.gather(i, float32(s.capacityPrice-reach)) {
		atom := set.serve(col.blocks[item.ID/blockWidth], item.Weight)
		if profit := item.Profit + set.discounts[atom]; profit > highest {
			highest = profit
		}
		program.items = append(program.items, programItem{
			margin: item.Profit - s.capacityPrice,
			weight: item.Weight,
			class:  set.classOf[atom],
			id:     item.ID,
		})
	}
	atoms := set.touched
	r.reached = set.sumByCut(r.reached[:0])

	program.duals = append(program.duals[:0], dual{value: s.capacityPrice, upper: 2*highest + 1, slope: capacity})
	cuts := r.fitted[:0]
	admit := func(c *cut) {
		if len(program.duals) < mostDuals {
			c.bit = 1 << len(program.duals)
			discount := dual{value: c.discount, upper: c.multiplier, slope: c.creditOf(capacity)}
			program.duals = append(program.duals, discount)
			cuts = append(cuts, c)
		}
	}
	for _, c := range set.discounted {
		if c.discount > 0 {
			admit(c)
		}
	}
	for _, reached := range r.reached {
		if c := reached.cut; c.bit == 0 && c.multiplier > 0 && reached.amount > c.creditOf(capacity) {
			admit(c)
		}
	}
	program.classes = program.classes[:0]
	for _, atom := range atoms {
		class := uint64(1)
		for _, c := range set.byAtom[atom] {
			class |= c.bit
		}
		program.classes = append(program.classes, class)
	}
	for _, c := range cuts {
		c.bit = 0
	}
	r.fitted = cuts
	return cuts
}

// readProgram takes over a program's solution, and returns the site's value if no other item is worth taking.
func (r *relaxation) readProgram(i int32, cuts []*cut) float64 {
	s, site, program := &r.sites[i], &r.problem.sites[i], &r.program
	s.capacityPrice, s.bonuses, s.taken = program.duals[0].value, s.bonuses[:0], s.taken[:0]
	value := s.fixedCost - s.capacityPrice*site.capacity
	for k, c := range cuts {
		if discount := program.duals[1+k].value; discount > 0 {
			s.bonuses = append(s.bonuses, bonus{cut: c, amount: c.multiplier - discount})
			value -= discount * c.creditOf(site.capacity)
		}
	}
	for k := range program.items {
		if item := &program.items[k]; item.share > 0 {
			r.take(i, item.id, item.share)
			value -= item.weight * item.margin
		}
	}
	return value
}

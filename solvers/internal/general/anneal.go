package general

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
)

// annealer makes a flow's split clients whole, by simulated annealing over shifts,
// swaps and short ejection chains. Loads may break their limits along the way, at a
// charge that each site raises while it is broken and lowers while it is not.
type annealer struct {
	*instance
	rng   *rand.Rand
	slots []slot
	free  []int32 // the slots that may move
	bins  []bin   // for each site, and last for the unserved
	cost  float64
	// broken lists the bins outside their limits.
	broken []int32
	work   int64
}

// slot is one of the sites that a whole client needs.
type slot struct {
	client   int32
	option   int32 // the one it has
	position int32 // in its bin's members
	quantity float64
	options  []option
	// first and siblings delimit its client's slots, which need different sites.
	first, siblings int32
}

type option struct {
	arc  near.Arc
	bin  int32
	cost float64 // of the whole quantity
	rank float64 // its reduced cost
}

type bin struct {
	least, most, load, charge float64
	members                   []int32
}

func (b *bin) excess(load float64) float64 {
	if load > b.most {
		return load - b.most
	}
	if load < b.least && b.least > 0 {
		return b.least - load
	}
	return 0
}

// newAnnealer starts from the largest of a plan's flows, or from some flows in
// prefer where those are possible.
func newAnnealer(in *instance, p *plan, prefer func(client int, site int32) bool, rng *rand.Rand) *annealer {
	n, m := len(in.clients), len(in.sites)
	a := &annealer{instance: in, rng: rng, bins: make([]bin, m+1), cost: in.constant}
	a.bins[m].most = math.Inf(1)
	for i, choice := range p.choice {
		if s := &in.sites[i]; s.level == 0 {
			f := s.form(choice)
			a.bins[i].least, a.bins[i].most = f.least*(1-fit), f.most*(1+fit)
			a.cost += s.cost(choice, 0)
		}
	}
	flows, start := byConsumer(p.flows, n+m)
	for j, c := range in.clients {
		own := flows[start[j]:start[j+1]]
		if c.whole {
			a.addSlots(j, p, own, prefer)
			continue
		}
		for _, f := range own {
			a.bins[f.Facility].load += f.Quantity
		}
	}
	a.freeze()
	for i := range a.bins {
		a.check(int32(i))
	}
	a.work = int64(200 * len(a.slots))
	return a
}

func (a *annealer) addSlots(j int, p *plan, own []model.Flow, prefer func(int, int32) bool) {
	const spareOptions = 6
	c, need, unserved := &a.clients[j], int(a.clients[j].need), int32(len(a.sites))
	var options []option
	served := 0.0
	for _, arc := range a.table.Rows[j] {
		i := arc.Site()
		if p.choice[i] == 0 || c.quantity > a.bins[i].most {
			continue
		}
		unit := arc.Cost() + a.sites[i].form(p.choice[i]).unit + p.price[len(a.clients)+int(i)]
		o := option{arc, i, c.quantity * unit, c.quantity * max(0, arc.Cost()+p.rate[i]-p.price[j])}
		if at := slices.IndexFunc(own, func(f model.Flow) bool { return f.Facility == i }); at >= 0 {
			o.rank, served = -own[at].Quantity, served+own[at].Quantity
		}
		if prefer != nil && prefer(j, i) {
			o.rank = math.Inf(-1)
		}
		options = append(options, o)
	}
	slices.SortFunc(options, func(x, y option) int { return cmp.Compare(x.rank, y.rank) })
	options = options[:min(len(options), need+spareOptions)]
	idle := option{bin: unserved, cost: c.quantity * min(c.penalty, a.big), rank: c.quantity * max(0, c.penalty-p.price[j])}
	optional := !math.IsInf(c.penalty, 1)
	switch dropped := len(options) < need || (optional && served < (c.need-0.5)*c.quantity); {
	case dropped && need > 1:
		options = slices.Repeat([]option{idle}, need) // all or none, so it stays as it is
	case dropped:
		options = slices.Insert(options, 0, idle)
	case optional && need == 1:
		options = append(options, idle)
	}
	first := int32(len(a.slots))
	for k := range int32(need) {
		a.slots = append(a.slots, slot{client: int32(j), option: k, quantity: c.quantity, options: options, first: first, siblings: int32(need)})
		a.join(first+k, k)
	}
}

// freeze leaves only the slots near a border free to move, if there are many. The others
// stay in their bins' loads, but are no longer members.
func (a *annealer) freeze() {
	doubt := make([]float64, len(a.slots))
	for id, s := range a.slots {
		if a.free, doubt[id] = append(a.free, int32(id)), math.Inf(1); int(s.siblings) < len(s.options) {
			doubt[id] = s.options[s.siblings].rank / s.quantity
		}
	}
	keep := max(a.thresholds.AnnealedAssignments, len(a.slots)/8)
	if len(a.slots) <= keep {
		return
	}
	slices.SortFunc(a.free, func(x, y int32) int { return cmp.Compare(doubt[x], doubt[y]) })
	a.free = a.free[:keep]
	for i := range a.bins {
		a.bins[i].members = a.bins[i].members[:0]
	}
	for _, id := range a.free {
		s := &a.slots[id]
		b := &a.bins[s.options[s.option].bin]
		s.position, b.members = int32(len(b.members)), append(b.members, id)
	}
}

func (a *annealer) join(id, option int32) {
	s := &a.slots[id]
	b := &a.bins[s.options[option].bin]
	s.option, s.position, b.members = option, int32(len(b.members)), append(b.members, id)
	b.load, a.cost = b.load+s.quantity, a.cost+s.options[option].cost
}

// shift moves a slot to another of its options.
func (a *annealer) shift(id, option int32) {
	s := &a.slots[id]
	from := s.options[s.option].bin
	b := &a.bins[from]
	last := b.members[len(b.members)-1]
	b.members[s.position], a.slots[last].position = last, s.position
	b.members, b.load, a.cost = b.members[:len(b.members)-1], b.load-s.quantity, a.cost-s.options[s.option].cost
	a.join(id, option)
	a.check(from)
	a.check(s.options[option].bin)
}

// check keeps the list of broken bins up to date for one of them.
func (a *annealer) check(i int32) {
	b, at := &a.bins[i], slices.Index(a.broken, i)
	if broken := b.excess(b.load) > 0; broken && at < 0 {
		a.broken = append(a.broken, i)
	} else if !broken && at >= 0 {
		a.broken = slices.Delete(a.broken, at, at+1)
	}
}

// below returns a random number below n, faster than rand.IntN.
func (a *annealer) below(n int) int32 { return int32(uint64(a.rng.Uint32()) * uint64(n) >> 32) }

// draw returns another option for a slot, the cheap ones more often, or -1. If it has
// one in the bin home, that is likeliest, which makes a swap.
func (a *annealer) draw(id, home int32) int32 {
	s := &a.slots[id]
	k := int32(-1)
	if home >= 0 && a.below(3) > 0 {
		k = int32(slices.IndexFunc(s.options, func(o option) bool { return o.bin == home }))
	}
	if k < 0 {
		k = a.below(1 + int(a.below(len(s.options))))
		if k == s.option {
			k = a.below(len(s.options))
		}
	}
	for _, sibling := range a.slots[s.first : s.first+s.siblings] {
		if s.options[sibling.option].bin == s.options[k].bin {
			return -1
		}
	}
	return k
}

// try proposes one chain: a slot moves, and while the bin it lands in is overfull, one
// of that bin's members moves on. It stops at the first length that is acceptable.
func (a *annealer) try(id int32, allowance float64) bool {
	const longest = 3
	var chain [longest][2]int32
	var visited [longest]int32
	home := a.slots[id].options[a.slots[id].option].bin
	origin, first := &a.bins[home], a.slots[id].quantity
	delta := origin.charge * (origin.excess(origin.load-first) - origin.excess(origin.load))
	for length, back := 0, int32(-1); length < longest; length, back = length+1, home {
		s, k := &a.slots[id], a.draw(id, back)
		if k < 0 || slices.Contains(visited[:length], s.options[k].bin) {
			return false
		}
		to := s.options[k].bin
		b, load := &a.bins[to], a.bins[to].load
		if to == home {
			load -= first
		}
		chain[length], visited[length] = [2]int32{id, k}, to
		delta += s.options[k].cost - s.options[s.option].cost
		if delta+b.charge*(b.excess(load+s.quantity)-b.excess(load)) < allowance {
			for _, link := range chain[:length+1] {
				a.shift(link[0], link[1])
			}
			return true
		}
		if to == home || len(b.members) == 0 || load+s.quantity <= b.most {
			return false
		}
		next := b.members[a.below(len(b.members))]
		if a.slots[next].client == s.client || a.slots[next].client == a.slots[chain[0][0]].client {
			return false
		}
		delta += b.charge * (b.excess(load+s.quantity-a.slots[next].quantity) - b.excess(load))
		id = next
	}
	return false
}

// temperature returns a cost difference that only a few moves near the flow's own
// split clients stay within.
func (a *annealer) temperature(open int) (degrees, quantity float64) {
	var ranks []float64
	for _, s := range a.slots {
		if at := slices.IndexFunc(s.options, func(o option) bool { return o.rank > 0 }); at >= 0 {
			ranks = append(ranks, s.options[at].rank)
		}
		quantity += s.quantity / float64(len(a.slots))
	}
	if len(ranks) == 0 {
		return 1e-9 * a.hopeless / float64(len(a.slots)), quantity
	}
	slices.Sort(ranks)
	return min(ranks[min(len(ranks)/2, 3*open)]*heat, a.hopeless/float64(len(a.slots))), quantity
}

const (
	// The walk starts at heat times that difference, and ends at cool times its start.
	heat, cool = 0.7, 0.08
	// chargeUp is the factor by which a broken bin's charge rises in a round.
	chargeUp = 1.05
)

// run anneals for some trials. It returns the slots' options at the least cost seen
// with no limit broken, or at the end with +Inf if there was no such moment.
func (a *annealer) run(runner par.Runner, trials int) (options []int32, cost float64) {
	options, cost = make([]int32, len(a.slots)), math.Inf(1)
	keep := func() {
		for id := range a.slots {
			options[id] = a.slots[id].option
		}
	}
	var open []int32
	for i := range a.sites {
		if a.bins[i].most > 0 {
			open = append(open, int32(i))
		}
	}
	hot, quantity := a.temperature(len(open))
	for _, i := range open {
		a.bins[i].charge = 2 * hot / quantity
	}
	// Copying is slow on a large instance, so there it waits for the end of a round.
	eager, round := len(a.slots) <= 1000, max(64, min(trials/256, 32*len(open)+len(a.free)/2))
	for done := 0; done < trials && !runner.Stopped(); done += round {
		progress := float64(done) / float64(trials)
		degrees := hot * math.Pow(cool, progress)
		for k := 0; k <= round; k++ {
			if len(a.broken) == 0 && a.cost < cost-tie*math.Abs(a.cost) && (eager || k == 0 || math.IsInf(cost, 1)) {
				cost = a.cost
				keep()
			}
			id := a.free[a.below(len(a.free))]
			if len(a.broken) > 0 && k%2 == 0 {
				if b := &a.bins[a.broken[a.below(len(a.broken))]]; b.load > b.most && len(b.members) > 0 {
					id = b.members[a.below(len(b.members))]
				}
			}
			a.try(id, degrees*a.rng.ExpFloat64())
		}
		// Toward the end, charges stop falling, so that the walk settles within the limits.
		for _, i := range open {
			if b := &a.bins[i]; b.excess(b.load) > 0 {
				b.charge = min(b.charge*chargeUp*(1+progress/10), a.big)
			} else if len(a.broken) == 0 || (progress < 0.8 && len(a.broken) < len(open)/8) {
				b.charge *= 0.99
			}
		}
		a.work += int64(24 * round)
	}
	if len(a.broken) == 0 && a.cost < cost-tie*math.Abs(a.cost) {
		cost = a.cost
		keep()
	} else if math.IsInf(cost, 1) {
		keep()
	}
	return options, cost
}

// domainOf returns the domain in which each whole client has only the given options.
func (a *annealer) domainOf(options []int32) *domain {
	d := &domain{narrowed: make(map[int32]narrowing, len(a.slots))}
	for id, s := range a.slots {
		n := narrowing{row: d.narrowed[s.client].row, penalty: math.Inf(1)}
		if o := s.options[options[id]]; int(o.bin) == len(a.sites) {
			n.penalty = a.clients[s.client].penalty
		} else {
			n.row = append(n.row, o.arc)
			slices.Sort(n.row)
		}
		d.narrowed[s.client] = n
	}
	return d
}

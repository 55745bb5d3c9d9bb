package assign

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/network"
)

const (
	// spareOptions is the number of sites that a client may choose among beyond those it needs.
	spareOptions = 6
	// movableDivisor leaves one slot in this many movable on a large instance.
	movableDivisor = 8
	// workPerSlot is the work of setting up an assignment.
	workPerSlot = 200
)

// assignment is a solution of the generalised assignment problem under change: every slot is in
// one bin. Loads may be outside their limits.
type assignment struct {
	in    *instance.Instance
	slots []slot
	// movable lists the slots that may move.
	movable []int32
	// bins holds one for each site, and last one for the clients that go unserved.
	bins []bin
	// violated lists the bins whose loads are outside their limits.
	violated []int32
	// cost leaves out the penalties on those bins.
	cost float64
}

// slot is one of the sites that a single-sourced client needs.
type slot struct {
	client int32
	// choice is the index of the option that it has.
	choice int32
	// place is its index among its bin's members.
	place    int32
	quantity float64
	// options are shared by the client's slots, and are in order of rank.
	options []option
	// The client's slots are the siblings from firstSibling on. They need different sites.
	firstSibling, siblings int32
}

// option is a bin that a slot may go to.
type option struct {
	arc distance.Arc
	bin int32
	// cost is for all of the quantity, with handling and supply.
	cost float64
	// rank is its reduced cost in the split flow or, if that uses it, minus the quantity there.
	rank float64
}

// bin is an open site.
type bin struct {
	minLoad, capacity, load float64
	// price is the dual price of its capacity in the split flow, or minus that of its minimum load.
	price float64
	// penalty is charged for each unit of violation. It is the size of price, which just balances what a violation
	// would save, and a surcharge that makes it a loss.
	penalty float64
	// members are the movable slots in it.
	members []int32
}

// violation returns how far a load would be outside the bin's limits.
func (b *bin) violation(load float64) float64 {
	if load > b.capacity {
		return load - b.capacity
	}
	if load < b.minLoad && b.minLoad > 0 {
		return b.minLoad - load
	}
	return 0
}

// penaltyChange returns what going from one load to another adds to the bin's penalty.
func (b *bin) penaltyChange(from, to float64) float64 {
	return b.penalty * (b.violation(to) - b.violation(from))
}

func (s *slot) bin() int32 { return s.options[s.choice].bin }

func (a *assignment) unservedBin() int32 { return int32(len(a.bins) - 1) }

// newAssignment puts each single-sourced client where a split plan sends most of it, or where
// prefer says. The flows of other clients stay as they are.
func newAssignment(in *instance.Instance, from *instance.Plan, prefer func(client int, site int32) bool) *assignment {
	a := &assignment{in: in, bins: make([]bin, len(in.Sites)+1), cost: in.Net.Constant}
	a.bins[a.unservedBin()].capacity = math.Inf(1)
	for _, i := range in.Levels[0] {
		size := in.Size(i, from.Sizes[i])
		a.bins[i].minLoad = size.MinLoad * (1 - network.Tolerance)
		a.bins[i].capacity = size.Capacity * (1 + network.Tolerance)
		a.cost += in.Sites[i].Cost(from.Sizes[i], 0)
		price := from.SitePrices[i] - size.UnitCost - from.ConsumerPrices[in.ConsumerOf(i)]
		if from.IsOpen(i) && in.IsReal(price) && math.Abs(price) > pricingTolerance*math.Abs(from.SitePrices[i]) {
			a.bins[i].price = price
		}
	}
	flows := instance.GroupFlows(from.Flows, in.Consumers())
	for j := range in.Clients {
		own := flows.Of(int32(j))
		if in.Clients[j].SingleSourced {
			a.addSlots(j, a.optionsOf(j, from, own, prefer))
			continue
		}
		for _, f := range own {
			a.bins[f.Site].load += f.Quantity
		}
	}
	for i := range a.bins {
		a.updateViolated(int32(i))
	}
	return a
}

// optionsOf returns a client's options, of which the first are those to start with.
func (a *assignment) optionsOf(j int, from *instance.Plan, own []instance.Flow, prefer func(int, int32) bool) []option {
	in, c := a.in, &a.in.Clients[j]
	var options []option
	served := 0.0
	for _, arc := range in.Neighbours.Lists[j] {
		i := arc.Site()
		if !from.IsOpen(i) || c.Quantity > a.bins[i].capacity {
			continue
		}
		unitCost := arc.Cost() + in.Size(i, from.Sizes[i]).UnitCost + from.ConsumerPrices[in.ConsumerOf(i)]
		reducedCost := max(0, arc.Cost()+from.SitePrices[i]-from.ConsumerPrices[j])
		o := option{arc: arc, bin: i, cost: c.Quantity * unitCost, rank: c.Quantity * reducedCost}
		if at := slices.IndexFunc(own, func(f instance.Flow) bool { return f.Site == i }); at >= 0 {
			o.rank = -own[at].Quantity
			served += own[at].Quantity
		}
		if prefer != nil && prefer(j, i) {
			o.rank = math.Inf(-1)
		}
		options = append(options, o)
	}
	slices.SortFunc(options, func(x, y option) int { return cmp.Compare(x.rank, y.rank) })
	needed := int(c.Redundancy)
	options = options[:min(len(options), needed+spareOptions)]

	unserved := option{
		bin:  a.unservedBin(),
		cost: c.Quantity * min(c.Penalty, in.BigM),
		rank: c.Quantity * max(0, c.Penalty-from.ConsumerPrices[j]),
	}
	mostlyUnserved := !c.MustServe() && served < (c.Redundancy-0.5)*c.Quantity
	startsUnserved := mostlyUnserved || len(options) < needed
	switch {
	case startsUnserved && needed > 1:
		// Its slots would have to move together, so it stays unserved.
		return slices.Repeat([]option{unserved}, needed)
	case startsUnserved:
		return slices.Insert(options, 0, unserved)
	case !c.MustServe() && needed == 1:
		return append(options, unserved)
	default:
		return options
	}
}

func (a *assignment) addSlots(j int, options []option) {
	c := &a.in.Clients[j]
	first, siblings := int32(len(a.slots)), int32(c.Redundancy)
	for k := range siblings {
		a.slots = append(a.slots, slot{
			client:       int32(j),
			quantity:     c.Quantity,
			options:      options,
			firstSibling: first,
			siblings:     siblings,
		})
		a.enter(first+k, k)
	}
}

// chooseMovable lets only the slots near a border move, if there are many: those whose first
// spare option has the least reduced cost. The others stay in their bins' loads.
func (a *assignment) chooseMovable() {
	regrets := make([]float64, len(a.slots))
	for id, s := range a.slots {
		a.movable = append(a.movable, int32(id))
		regrets[id] = math.Inf(1)
		if int(s.siblings) < len(s.options) {
			regrets[id] = s.options[s.siblings].rank / s.quantity
		}
	}
	kept := max(a.in.Thresholds.AnnealedAssignments, len(a.slots)/movableDivisor)
	if len(a.slots) <= kept {
		return
	}
	slices.SortFunc(a.movable, func(x, y int32) int { return cmp.Compare(regrets[x], regrets[y]) })
	a.setMovable(a.movable[:kept])
}

// freeAll makes every slot movable again.
func (a *assignment) freeAll() { a.setMovable(a.movable[:len(a.slots)]) }

func (a *assignment) setMovable(slots []int32) {
	a.movable = slots
	for i := range a.bins {
		a.bins[i].members = a.bins[i].members[:0]
	}
	for _, id := range a.movable {
		a.addMember(id)
	}
}

func (a *assignment) addMember(id int32) {
	s := &a.slots[id]
	b := &a.bins[s.bin()]
	s.place = int32(len(b.members))
	b.members = append(b.members, id)
}

func (a *assignment) enter(id, choice int32) {
	s := &a.slots[id]
	s.choice = choice
	a.addMember(id)
	a.bins[s.bin()].load += s.quantity
	a.cost += s.options[choice].cost
}

func (a *assignment) leave(id int32) {
	s := &a.slots[id]
	b := &a.bins[s.bin()]
	last := b.members[len(b.members)-1]
	b.members[s.place] = last
	a.slots[last].place = s.place
	b.members = b.members[:len(b.members)-1]
	b.load -= s.quantity
	a.cost -= s.options[s.choice].cost
}

// shift moves a slot to another of its options.
func (a *assignment) shift(id, choice int32) {
	from := a.slots[id].bin()
	a.leave(id)
	a.enter(id, choice)
	a.updateViolated(from)
	a.updateViolated(a.slots[id].bin())
}

func (a *assignment) updateViolated(i int32) {
	b := &a.bins[i]
	violated, at := b.violation(b.load) > 0, slices.Index(a.violated, i)
	if violated && at < 0 {
		a.violated = append(a.violated, i)
	} else if !violated && at >= 0 {
		a.violated = slices.Delete(a.violated, at, at+1)
	}
}

// choices returns the option that each slot has.
func (a *assignment) choices() []int32 {
	choices := make([]int32, len(a.slots))
	for id := range a.slots {
		choices[id] = a.slots[id].choice
	}
	return choices
}

// domainOf returns the domain in which each slot has only the given one of its options.
func (a *assignment) domainOf(choices []int32) *instance.Domain {
	narrowed := make(map[int32]instance.Options, len(a.slots))
	for id, s := range a.slots {
		options := instance.Options{Arcs: narrowed[s.client].Arcs, Penalty: math.Inf(1)}
		if chosen := s.options[choices[id]]; chosen.bin == a.unservedBin() {
			options.Penalty = a.in.Clients[s.client].Penalty
		} else {
			options.Arcs = append(options.Arcs, chosen.arc)
			slices.Sort(options.Arcs)
		}
		narrowed[s.client] = options
	}
	return &instance.Domain{Narrowed: narrowed}
}

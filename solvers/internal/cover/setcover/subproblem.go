package setcover

import (
	"slices"

	"siteplan/solvers/internal/par"
)

// meter counts one thread's work, in the units of package progress, and knows when it must stop.
type meter struct {
	runner par.Runner
	work   int64
}

// restriction is what is left of an instance after some decisions, in that instance's numbers.
type restriction struct {
	// sets are still free, and elements still need one of them. Both are in order.
	sets, elements []int32
	chosen         []int32
}

// subproblem is a restriction of a root instance, as an instance of its own.
type subproblem struct {
	in *Instance
	// origin gives the root's number for each set and element of in.
	origin restriction
	// fixedCost is the cost of the chosen sets.
	fixedCost float64
}

// everything returns the restriction that decides nothing.
func (in *Instance) everything() restriction {
	all := func(int32) bool { return true }
	return restriction{sets: indexes(len(in.Costs), all), elements: indexes(len(in.SetsOf), all)}
}

// decide returns the restriction that chooses some sets, and leaves free the others that pass a test.
func (in *Instance) decide(chosen []int32, free func(set int32) bool) restriction {
	isChosen, counts := marks(len(in.Costs), chosen), in.coverage(chosen)
	return restriction{
		sets:     indexes(len(in.Costs), func(i int32) bool { return !isChosen[i] && free(i) }),
		elements: indexes(len(in.SetsOf), func(j int32) bool { return counts[j] == 0 }),
		chosen:   chosen,
	}
}

// restrict builds a subproblem, in time linear in the size of its sets and the number of elements.
func (in *Instance) restrict(m *meter, r restriction) *subproblem {
	position := slices.Repeat([]int32{none}, len(in.SetsOf))
	for k, j := range r.elements {
		position[j] = int32(k)
	}
	return in.renumber(m, r, position)
}

// renumber is restrict, given the new position of every element of the sets that are left, or none.
func (in *Instance) renumber(m *meter, r restriction, position []int32) *subproblem {
	// Building the lists takes this many passes over them.
	const passes = 4
	most := 0
	for _, i := range r.sets {
		most += len(in.ElementsOf[i])
	}
	block := make([]int32, 0, most)
	sub := &Instance{Costs: gather(in.Costs, r.sets), ElementsOf: make([][]int32, len(r.sets))}
	for k, i := range r.sets {
		start := len(block)
		for _, j := range in.ElementsOf[i] {
			if position[j] != none {
				block = append(block, position[j])
			}
		}
		sub.ElementsOf[k] = block[start:]
	}
	sub.SetsOf, sub.pairs = transpose(sub.ElementsOf, len(r.elements))
	m.work += int64(most) + passes*sub.size()
	return &subproblem{in: sub, origin: r, fixedCost: in.Cost(r.chosen)}
}

// narrow returns the subproblem after further decisions, which are in its own numbers.
func (s *subproblem) narrow(m *meter, r restriction) *subproblem {
	narrowed := s.in.restrict(m, r)
	narrowed.origin = s.inRoot(r)
	narrowed.fixedCost += s.fixedCost
	return narrowed
}

// inRoot restates a restriction of the subproblem as one of the root.
func (s *subproblem) inRoot(r restriction) restriction {
	return restriction{
		sets:     gather(s.origin.sets, r.sets),
		elements: gather(s.origin.elements, r.elements),
		chosen:   s.lift(r.chosen),
	}
}

// lift returns the root's numbers for some sets of the subproblem, with the chosen ones. It turns
// a cover of the subproblem into one of the root.
func (s *subproblem) lift(sets []int32) []int32 {
	return append(gather(s.origin.sets, sets), s.origin.chosen...)
}

// project returns the subproblem's numbers for those of the root's sets that are free in it.
func (s *subproblem) project(sets []int32) (projected []int32) {
	for _, i := range sets {
		if k, free := slices.BinarySearch(s.origin.sets, i); free {
			projected = append(projected, int32(k))
		}
	}
	return projected
}

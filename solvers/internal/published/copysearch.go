package published

// copySearch is a local search over the number of copies of each site, each at cost f_i and with capacity u_i. After a
// move the clients are assigned afresh, by a transportation problem.
type copySearch struct {
	in             *instance
	transportation transportation
	current        copyPlan
}

// copyPlan is an assignment with the copies that it needs, and the cost of both.
type copyPlan struct {
	assignment *assignment
	copies     []float64
	cost       float64
}

// newCopySearch starts a search, given the largest capacity that each site may have.
func newCopySearch(in *instance, largest []float64) (*copySearch, error) {
	s := &copySearch{in: in, transportation: transportation{in: in}}
	capacity := in.startingCapacities(largest, 0)
	for i, load := range capacity {
		if load > 0 && finite(load) {
			capacity[i] = copiesFor(load, in.facility(i).Capacity) * in.facility(i).Capacity
		}
	}
	first, err := s.transportation.solveFirst(capacity, largest)
	if err != nil {
		return nil, err
	}
	s.current = s.withFewestCopies(first)
	return s, nil
}

func (s *copySearch) withFewestCopies(a *assignment) copyPlan {
	p := copyPlan{assignment: a, copies: make([]float64, len(a.load)), cost: a.serviceCost}
	for i, load := range a.load {
		if load > 0 {
			p.copies[i] = copiesFor(load, s.in.facility(i).Capacity)
			p.cost += p.copies[i] * s.in.fixed[i]
		}
	}
	return p
}

// leastSaving is what a move must save.
func (s *copySearch) leastSaving() float64 { return s.in.leastGain * s.current.cost }

// try moves to other numbers of copies, if that costs less.
func (s *copySearch) try(copies []float64) bool {
	capacity := make([]float64, len(copies))
	for i, count := range copies {
		if count > 0 {
			capacity[i] = count * s.in.facility(i).Capacity
		}
	}
	a := s.transportation.solve(capacity)
	if a == nil {
		return false
	}
	next := s.withFewestCopies(a)
	if next.cost >= s.current.cost-s.leastSaving() {
		return false
	}
	s.current = next
	return true
}

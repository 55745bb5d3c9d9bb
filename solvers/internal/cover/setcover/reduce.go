package setcover

import (
	"slices"
)

const (
	// A reduction is repeated while it removes at least one pair in this many.
	worthwhileReduction = 50
	// dominancePasses limits the work of one test of dominance, in passes over the instance.
	dominancePasses = 100
	// clockInterval is the work between two looks at the clock: about a tenth of a millisecond.
	clockInterval = 100_000
)

// reduce applies the classical reductions (Garfinkel and Nemhauser 1972), which keep the optimum:
//
//   - The only set of an element is chosen.
//   - An element is dropped if every set of another element holds it too.
//   - A set is dropped if another that costs no more holds all of its elements.
//
// Each round takes O(z), since a test of dominance gives up after dominancePasses. The subproblem
// must be coverable.
func (s *subproblem) reduce(m *meter) *subproblem {
	for !m.runner.Stopped() {
		before := s.in.pairs
		if forced := s.in.forcedSets(); len(forced) > 0 {
			s = s.narrow(m, s.in.decide(forced, func(int32) bool { return true }))
		}
		s = s.without(m, nil, s.in.dominatedElements(m))
		s = s.without(m, s.in.dominatedSets(m), nil)
		if s.in.pairs == 0 || (before-s.in.pairs)*worthwhileReduction < before {
			break
		}
	}
	return s
}

// without returns the subproblem less the marked sets and elements. Either may be nil.
func (s *subproblem) without(m *meter, sets, elements []bool) *subproblem {
	if !slices.Contains(sets, true) && !slices.Contains(elements, true) {
		return s
	}
	return s.narrow(m, restriction{
		sets:     indexes(len(s.in.Costs), func(i int32) bool { return sets == nil || !sets[i] }),
		elements: indexes(len(s.in.SetsOf), func(j int32) bool { return elements == nil || !elements[j] }),
	})
}

// forcedSets returns the sets that are the only one of some element.
func (in *Instance) forcedSets() (forced []int32) {
	for _, sets := range in.SetsOf {
		if len(sets) == 1 {
			forced = append(forced, sets[0])
		}
	}
	slices.Sort(forced)
	return slices.Compact(forced)
}

// dominatedElements marks elements that are covered whenever the unmarked ones are.
func (in *Instance) dominatedElements(m *meter) []bool {
	dominated := make([]bool, len(in.SetsOf))
	finder := newSupersetFinder(m, in.SetsOf, in.ElementsOf, in.size())
	for _, j := range finder.shortestFirst() {
		if finder.exhausted() {
			break
		}
		if dominated[j] {
			continue
		}
		for _, other := range finder.candidates(j) {
			if !dominated[other] && finder.includes(other, j) {
				dominated[other] = true
			}
		}
	}
	return dominated
}

// dominatedSets marks sets that some optimal cover does without.
func (in *Instance) dominatedSets(m *meter) []bool {
	dominated := make([]bool, len(in.Costs))
	for i, elements := range in.ElementsOf {
		dominated[i] = len(elements) == 0
	}
	finder := newSupersetFinder(m, in.ElementsOf, in.SetsOf, in.size())
	for _, i := range finder.shortestFirst() {
		if finder.exhausted() {
			break
		}
		dominated[i] = dominated[i] || slices.ContainsFunc(finder.candidates(i), func(other int32) bool {
			return finder.includes(other, i) && !dominated[other] && in.Costs[other] <= in.Costs[i]
		})
	}
	return dominated
}

// supersetFinder finds, among some ordered lists, those that include a given one.
type supersetFinder struct {
	meter *meter
	// holders is the transpose of lists.
	lists, holders [][]int32
	// signatures have one bit set for each item of a list, which rules out most pairs at once.
	signatures []uint64
	// lastWork is where the meter must stop, and nextLook where it next looks at the clock.
	lastWork, nextLook int64
}

func newSupersetFinder(m *meter, lists, holders [][]int32, size int64) *supersetFinder {
	const signatureBits = 64
	signatures := make([]uint64, len(lists))
	for k, list := range lists {
		for _, item := range list {
			signatures[k] |= 1 << (uint32(item) % signatureBits)
		}
	}
	m.work += 2 * size
	return &supersetFinder{
		meter:      m,
		lists:      lists,
		holders:    holders,
		signatures: signatures,
		lastWork:   m.work + dominancePasses*size,
		nextLook:   m.work + clockInterval,
	}
}

// shortestFirst returns the numbers of the lists in order of length, by a counting sort.
func (f *supersetFinder) shortestFirst() []int32 {
	starts := make([]int32, len(f.holders)+2)
	for _, list := range f.lists {
		starts[len(list)+1]++
	}
	for length := 1; length < len(starts); length++ {
		starts[length] += starts[length-1]
	}
	order := make([]int32, len(f.lists))
	for k, list := range f.lists {
		order[starts[len(list)]] = int32(k)
		starts[len(list)]++
	}
	return order
}

// exhausted reports whether the finder is out of work or time.
func (f *supersetFinder) exhausted() bool {
	if f.meter.work < f.nextLook {
		return false
	}
	f.nextLook = f.meter.work + clockInterval
	return f.meter.work > f.lastWork || f.meter.runner.Stopped()
}

// candidates returns the holders of a list's rarest item. Every list that includes it is one.
func (f *supersetFinder) candidates(list int32) (fewest []int32) {
	for k, item := range f.lists[list] {
		if k == 0 || len(f.holders[item]) < len(fewest) {
			fewest = f.holders[item]
		}
	}
	f.meter.work += int64(len(fewest))
	return fewest
}

// includes reports whether one list holds every item of another one.
func (f *supersetFinder) includes(outer, inner int32) bool {
	return f.signatures[inner]&^f.signatures[outer] == 0 && outer != inner && f.walk(f.lists[outer], f.lists[inner])
}

// walk compares two lists item by item.
func (f *supersetFinder) walk(outer, inner []int32) bool {
	spare := len(outer) - len(inner) // the items of outer that may still be passed over
	at, matched := 0, 0
	for ; matched < len(inner) && spare >= 0 && outer[at] <= inner[matched]; at++ {
		if outer[at] == inner[matched] {
			matched++
		} else {
			spare--
		}
	}
	f.meter.work += int64(2*at + 1)
	return matched == len(inner)
}

package setcover

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/par"
)

// An element's weight counts towards one account: that of the uncovered elements, that of the
// elements with several chosen sets, or that of its only chosen set.
const (
	uncoveredAccount = iota
	sharedAccount
	firstSetAccount
)

const (
	// tabuLoss is added to the loss of a set that may not leave, and barredLoss to the two accounts
	// that are no set. Each is far above all that comes before it.
	tabuLoss   = 1 << 55
	barredLoss = 1 << 60
	// mostCandidates is the most sets that one step evaluates. Of more it takes a sample.
	mostCandidates = 128
)

// SwapSearch looks for a cover with a fixed number of sets, whatever they cost. Elements may be
// added between runs.
//
// It is the weighting-based tabu search of Zhang, Lü, Su, Li, Fang and Ma (2020). A step draws an
// uncovered element, and makes the swap for one of its sets that leaves the least weight uncovered.
// If that gains nothing, it raises the weight of one uncovered element. Unlike theirs it keeps no score
// for a set that is not chosen, since one pass over that set prices all of its swaps. A step takes time
// in proportion to the number of chosen sets, and to the total size of the drawn element's sets.
type SwapSearch struct {
	rng                *rand.Rand
	elementsOf, setsOf [][]int32

	// chosen holds the set of each account from firstSetAccount on, and accountOf is its inverse.
	// That is uncoveredAccount for a set that is not chosen.
	chosen, accountOf []int32
	// losses holds the total weight in each account.
	losses []int64
	// regained is scratch space: the weight in each account that a candidate covers.
	regained []int64

	entries   []entry
	uncovered pool
	// counts holds the number of chosen sets of each element, and holders their accounts combined by
	// exclusive or.
	counts, holders []int32

	// movedAt is the step in which a set was last added or removed. Ties go to the oldest.
	movedAt []int64
	steps   int64
	// newest is the account of the set that was added last, which may not leave at once.
	newest int32
}

// entry is what the evaluation of a swap reads of an element.
type entry struct{ account, weight int32 }

// swap puts a set in the place of the one that has an account.
type swap struct {
	set, account int32
	// gain is the fall in the uncovered weight.
	gain int64
}

// NewSwapSearch returns a search among some number of sets. Call Reset before anything else.
func NewSwapSearch(sets int, rng *rand.Rand) *SwapSearch {
	return &SwapSearch{
		rng:        rng,
		elementsOf: make([][]int32, sets),
		accountOf:  make([]int32, sets),
		movedAt:    slices.Repeat([]int64{-longestTenure}, sets),
	}
}

// Reset removes all elements and chooses some distinct sets, at least one.
func (s *SwapSearch) Reset(chosen []int32) {
	for i := range s.elementsOf {
		s.elementsOf[i] = s.elementsOf[i][:0]
	}
	clear(s.accountOf)
	s.chosen = slices.Clone(chosen)
	for k, i := range chosen {
		s.accountOf[i] = firstSetAccount + int32(k)
	}
	s.losses = make([]int64, firstSetAccount+len(chosen))
	s.losses[uncoveredAccount], s.losses[sharedAccount] = barredLoss, barredLoss
	s.regained = make([]int64, len(s.losses))
	s.setsOf, s.entries, s.counts, s.holders = s.setsOf[:0], s.entries[:0], s.counts[:0], s.holders[:0]
	s.uncovered = pool{}
	s.newest = sharedAccount
}

// AddElement adds an element that is in some sets, at least one. It keeps the list. Elements are
// numbered in the order of their adding.
func (s *SwapSearch) AddElement(sets []int32, weight int32) {
	j := int32(len(s.setsOf))
	var count, holders int32
	for _, i := range sets {
		s.elementsOf[i] = append(s.elementsOf[i], j)
		if account := s.accountOf[i]; account != uncoveredAccount {
			count++
			holders ^= account
		}
	}
	s.setsOf = append(s.setsOf, sets)
	s.counts, s.holders = append(s.counts, count), append(s.holders, holders)
	s.uncovered.position = append(s.uncovered.position, none)
	s.entries = append(s.entries, entry{account: sharedAccount, weight: weight})
	s.losses[sharedAccount] += int64(weight)
	s.rebook(j)
}

// Chosen returns a copy of the chosen sets.
func (s *SwapSearch) Chosen() []int32 { return slices.Clone(s.chosen) }

// Weight returns an element's weight, which says how hard it has been to cover.
func (s *SwapSearch) Weight(element int) int32 { return s.entries[element].weight }

// Run searches until the chosen sets cover all elements, or it has done some work, or the runner
// stops. It returns the work done.
func (s *SwapSearch) Run(runner par.Runner, allowance int64) (work int64, covers bool) {
	var m meter
	for len(s.uncovered.members) > 0 && m.work < allowance && !runner.Stopped() {
		s.search(&m, min(allowance, m.work+clockInterval))
	}
	return m.work, len(s.uncovered.members) == 0
}

// search takes steps until all elements are covered or the meter reaches lastWork.
func (s *SwapSearch) search(m *meter, lastWork int64) {
	for len(s.uncovered.members) > 0 && m.work < lastWork {
		s.steps++
		move := s.bestSwap(m, s.uncovered.draw(s.rng))
		s.apply(m, move)
		if move.gain <= 0 && len(s.uncovered.members) > 0 {
			s.raiseWeight(s.uncovered.draw(s.rng))
		}
		m.work += stepWork
	}
}

func (s *SwapSearch) raiseWeight(uncovered int32) {
	if e := &s.entries[uncovered]; e.weight < math.MaxInt32 {
		e.weight++
		s.losses[uncoveredAccount]++
	}
}

// bestSwap returns the best swap that covers an uncovered element. It is tabu only if all are.
func (s *SwapSearch) bestSwap(m *meter, element int32) swap {
	s.losses[s.newest] += tabuLoss
	cheapest := s.cheapestAccount(m)
	sets := s.setsOf[element]
	stride := (len(sets) + mostCandidates - 1) / mostCandidates
	tabuFrom := s.steps - 1 - s.rng.Int64N(longestTenure)
	best := swap{set: none, gain: math.MinInt64}
	for k := s.rng.IntN(stride); k < len(sets); k += stride {
		move := s.evaluate(sets[k], cheapest)
		if s.movedAt[move.set] >= tabuFrom {
			move.gain -= tabuLoss
		}
		if move.gain > best.gain || (move.gain == best.gain && s.movedAt[move.set] < s.movedAt[best.set]) {
			best = move
		}
		m.work += 3*int64(len(s.elementsOf[move.set]))/2 + 2*listWork
	}
	s.losses[s.newest] -= tabuLoss
	return best
}

// cheapestAccount returns the account of the chosen set that alone covers the least weight.
func (s *SwapSearch) cheapestAccount(m *meter) int32 {
	best, least := 0, int64(math.MaxInt64)
	for k, loss := range s.losses[firstSetAccount:] {
		if loss < least || (loss == least && s.movedAt[s.chosen[k]] < s.movedAt[s.chosen[best]]) {
			best, least = k, loss
		}
	}
	m.work += int64(len(s.chosen))
	return firstSetAccount + int32(best)
}

// evaluate returns the best swap that adds a set. The set that leaves is one that shares elements
// with it, or else the cheapest of all.
func (s *SwapSearch) evaluate(set, cheapest int32) swap {
	elements, entries, regained, losses := s.elementsOf[set], s.entries, s.regained, s.losses
	for _, j := range elements {
		e := entries[j]
		regained[e.account] += int64(e.weight)
	}
	newlyCovered := regained[uncoveredAccount]
	leaving, least := cheapest, losses[cheapest]
	for _, j := range elements {
		account := entries[j].account
		if loss := losses[account] - regained[account]; loss < least {
			leaving, least = account, loss
		}
		regained[account] = 0
	}
	return swap{set: set, account: leaving, gain: newlyCovered - least}
}

func (s *SwapSearch) apply(m *meter, move swap) {
	leaving := s.chosen[move.account-firstSetAccount]
	s.toggle(m, move.set, move.account, 1)
	s.toggle(m, leaving, move.account, -1)
	s.accountOf[leaving], s.accountOf[move.set] = uncoveredAccount, move.account
	s.chosen[move.account-firstSetAccount] = move.set
	s.newest = move.account
}

// toggle enters a set in the counts of its elements, or with a change of -1 takes it out.
func (s *SwapSearch) toggle(m *meter, set, account, change int32) {
	for _, j := range s.elementsOf[set] {
		s.counts[j] += change
		s.holders[j] ^= account
		s.rebook(j)
	}
	s.movedAt[set] = s.steps
	m.work += listWork * int64(len(s.elementsOf[set]))
}

// rebook moves an element's weight to the account that its count calls for.
func (s *SwapSearch) rebook(j int32) {
	e := &s.entries[j]
	if e.account == uncoveredAccount {
		s.uncovered.remove(j)
	}
	s.losses[e.account] -= int64(e.weight)
	switch s.counts[j] {
	case 0:
		e.account = uncoveredAccount
		s.uncovered.insert(j)
	case 1:
		e.account = s.holders[j]
	default:
		e.account = sharedAccount
	}
	s.losses[e.account] += int64(e.weight)
}

// dropCheapest goes on with one set fewer, of at least two. The last account takes its place.
func (s *SwapSearch) dropCheapest(m *meter) {
	account, last := s.cheapestAccount(m), int32(len(s.losses)-1)
	leaving, moving := s.chosen[account-firstSetAccount], s.chosen[last-firstSetAccount]
	s.toggle(m, leaving, account, -1)
	if account != last {
		s.toggle(m, moving, last, -1)
		s.toggle(m, moving, account, 1)
	}
	s.accountOf[moving] = account
	s.accountOf[leaving] = uncoveredAccount
	s.chosen[account-firstSetAccount] = moving
	s.chosen, s.losses = s.chosen[:len(s.chosen)-1], s.losses[:last]
	s.newest = sharedAccount
}

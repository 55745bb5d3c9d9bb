package flow

import (
	"math"
	"slices"
)

const (
	// potentialRounding is the share of two potentials that may be rounding error.
	potentialRounding = 1e-13

	// A pivot chooses among about enoughEligible arcs. To find that many it prices no more than
	// longestScan further candidates, unless it has none at all.
	enoughEligible = 8
	longestScan    = 32

	// A scan of more than sparseScan candidates shows that most of them are far from eligible. The list is then
	// halved, at the median reduced cost of about prunedSample.
	sparseScan   = 256
	prunedSample = 64

	// pricingWork is the work of pricing a candidate, whose data is scattered in memory.
	pricingWork = 3

	// goldenRatioHash is about 2^32 over the golden ratio. Its multiples spread evenly over 32 bits.
	goldenRatioHash = 2654435761
	hashBits        = 32
)

// violation returns the change in cost for each unit by which an arc leaves its bound. That is
// negative for an eligible arc, and is returned as 0 for any other.
func (n *Network) violation(arc int32) float64 {
	offset := &n.offsets[n.from[arc]]
	tail := n.Potential[offset.base] + offset.amount
	head := n.Potential[n.to[arc]]
	change := float64(n.state[arc]) * (n.cost[arc] + head - tail)
	if change < 0 && change < -potentialRounding*(math.Abs(head)+math.Abs(tail)) {
		return change
	}
	return 0
}

// Imprecision returns the largest saving for each unit along an arc that Solve may have taken for rounding error.
func (n *Network) Imprecision() float64 {
	return 2 * potentialRounding * max(slices.Max(n.Potential), -slices.Min(n.Potential))
}

// extendCandidates prices every arc, and adds the eligible ones to the candidate list. It reports
// whether there were any. Few arcs ever have a reduced cost near zero, so the list stays short.
func (n *Network) extendCandidates() bool {
	before := len(n.candidates)
	for arc, isCandidate := range n.isCandidate {
		if !isCandidate && n.violation(int32(arc)) < 0 {
			n.addCandidate(int32(arc))
		}
	}
	n.Work += int64(len(n.from))
	return len(n.candidates) > before
}

// addCandidate puts an arc at a pseudo-random place in the candidate list, so that any stretch of
// the list samples the whole network.
func (n *Network) addCandidate(arc int32) {
	if n.isCandidate[arc] {
		return
	}
	n.isCandidate[arc] = true
	last := len(n.candidates)
	at := int(uint64(uint32(last)*goldenRatioHash) * uint64(last+1) >> hashBits)
	n.candidates = append(n.candidates, arc)
	n.candidates[at], n.candidates[last] = arc, n.candidates[at]
}

// enteringArc returns the most violated of a few eligible arcs, or none if no candidate is
// eligible. It keeps those few for the next pivot, and adds to them from the candidate list.
func (n *Network) enteringArc() int32 {
	best, worstViolation := int32(none), 0.0
	eligible := n.eligible[:0]
	price := func(arc int32) {
		violation := n.violation(arc)
		if violation < 0 {
			eligible = append(eligible, arc)
			if violation < worstViolation {
				best, worstViolation = arc, violation
			}
		}
	}
	for _, arc := range n.eligible {
		price(arc)
	}
	scanned := 0
	for ; scanned < len(n.candidates); scanned++ {
		if len(eligible) > 0 && (len(eligible) >= enoughEligible || scanned >= longestScan) {
			break
		}
		n.cursor++
		if n.cursor >= len(n.candidates) {
			n.cursor = 0
		}
		price(n.candidates[n.cursor])
	}
	n.Work += pricingWork * int64(len(n.eligible)+scanned)
	n.eligible = eligible
	if scanned > sparseScan && len(n.candidates) > 2*sparseScan {
		n.pruneCandidates()
	}
	return best
}

// slack returns how far an arc is from being eligible, which is negative if it is. It is +Inf in the tree.
func (n *Network) slack(arc int32) float64 {
	if n.state[arc] == inTree {
		return math.Inf(1)
	}
	offset := &n.offsets[n.from[arc]]
	tail := n.Potential[offset.base] + offset.amount
	return float64(n.state[arc]) * (n.cost[arc] + n.Potential[n.to[arc]] - tail)
}

// pruneCandidates drops the candidates that are furthest from eligible. extendCandidates finds any again that
// become so.
func (n *Network) pruneCandidates() {
	sample := make([]float64, prunedSample)
	for k := range sample {
		sample[k] = n.slack(n.candidates[k*len(n.candidates)/prunedSample])
	}
	slices.Sort(sample)
	median := sample[prunedSample/2]
	n.Work += pricingWork * int64(len(n.candidates))
	n.candidates = slices.DeleteFunc(n.candidates, func(arc int32) bool {
		slack := n.slack(arc)
		n.isCandidate[arc] = slack < 0 || slack < median
		return !n.isCandidate[arc]
	})
}

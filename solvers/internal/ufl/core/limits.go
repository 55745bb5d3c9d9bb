package core

import (
	"cmp"
	"math"
	"slices"
)

// Limits are the rules on the set of open sites as a whole.
type Limits struct {
	MinOpen, MaxOpen int
	// MaxChanges caps the sites whose state differs from Was. Was is nil where
	// there is no cap.
	MaxChanges int
	Was        []bool
	// Budget caps the sum of Spend over open sites. Spend is nil where there is
	// no cap.
	Budget float64
	Spend  []float64
}

// Usage is how much of the limits a set of sites takes.
type Usage struct {
	Open, Changes int
	Spent         float64
}

// Usage measures a set of open sites.
func (l *Limits) Usage(open []bool) Usage {
	var u Usage
	for i, isOpen := range open {
		if l.Was != nil && l.Was[i] {
			u.Changes++
		}
		if isOpen {
			u = l.Add(u, int32(i))
		}
	}
	return u
}

// Add returns u with one more site open.
func (l *Limits) Add(u Usage, site int32) Usage { return l.shift(u, site, 1) }

// Drop returns u with one open site closed.
func (l *Limits) Drop(u Usage, site int32) Usage { return l.shift(u, site, -1) }

func (l *Limits) shift(u Usage, site int32, sign int) Usage {
	u.Open += sign
	if l.Spend != nil {
		u.Spent += float64(sign) * l.Spend[site]
	}
	if l.Was != nil {
		if l.Was[site] {
			sign = -sign
		}
		u.Changes += sign
	}
	return u
}

// Allows reports whether u is within the limits.
func (l *Limits) Allows(u Usage) bool {
	return u.Open >= l.MinOpen && u.Open <= l.MaxOpen &&
		(l.Was == nil || u.Changes <= l.MaxChanges) && (l.Spend == nil || u.Spent <= l.Budget)
}

// Select returns a set of sites within the limits, or false if there is none.
// Without a budget the set has the greatest total score; with one, it has the
// greatest score less some multiple of its spend.
func (l *Limits) Select(score []float64) ([]bool, bool) {
	open, ok := l.selectCounts(score)
	if !ok || l.Allows(l.Usage(open)) {
		return open, ok
	}
	mixed := make([]float64, len(score))
	var lo, hi = 0.0, 1.0
	open = nil
	// Bisect between score alone and thrift alone, which fits if anything does.
	for thrift, step := 1.0, 0; step < 24; step++ {
		for i := range mixed {
			mixed[i] = (1-thrift)*score[i] - thrift*l.Spend[i]/max(l.Budget, math.SmallestNonzeroFloat32)
		}
		if trial, _ := l.selectCounts(mixed); l.Allows(l.Usage(trial)) {
			open, hi = trial, thrift
		} else if lo = thrift; open == nil {
			return nil, false
		}
		thrift = (lo + hi) / 2
	}
	return open, true
}

// selectCounts is Select without the budget. The best choice takes the best few
// of the sites that were open and the best few of the rest, so it tries every
// count of the latter.
func (l *Limits) selectCounts(score []float64) ([]bool, bool) {
	var old, fresh []int32
	for i := range score {
		if l.Was != nil && l.Was[i] {
			old = append(old, int32(i))
		} else {
			fresh = append(fresh, int32(i))
		}
	}
	oldSum, freshSum := rank(old, score), rank(fresh, score)
	worthKeeping := 0
	for worthKeeping < len(old) && score[old[worthKeeping]] > 0 {
		worthKeeping++
	}
	best, bestKept, bestAdded := math.Inf(-1), -1, 0
	for added := 0; added <= len(fresh); added++ {
		fewest, most := max(0, l.MinOpen-added), min(len(old), l.MaxOpen-added)
		if l.Was != nil {
			fewest = max(fewest, len(old)+added-l.MaxChanges)
		}
		if fewest > most {
			continue
		}
		if kept := min(most, max(fewest, worthKeeping)); oldSum[kept]+freshSum[added] > best {
			best, bestKept, bestAdded = oldSum[kept]+freshSum[added], kept, added
		}
	}
	if bestKept < 0 {
		return nil, false
	}
	open := make([]bool, len(score))
	for _, i := range slices.Concat(old[:bestKept], fresh[:bestAdded]) {
		open[i] = true
	}
	return open, true
}

// rank sorts sites by falling score and returns the sums of the first 0, 1, ...
func rank(sites []int32, score []float64) []float64 {
	slices.SortFunc(sites, func(a, b int32) int { return cmp.Compare(score[b], score[a]) })
	sums := make([]float64, len(sites)+1)
	for k, i := range sites {
		sums[k+1] = sums[k] + score[i]
	}
	return sums
}

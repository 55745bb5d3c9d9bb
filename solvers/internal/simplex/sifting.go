package simplex

import (
	"math"
	"slices"
)

// awakePerRow is about the number of nonbasic columns for each row that the iterations look at.
const awakePerRow = 2

// sifting keeps the columns that are fixed or far from entering out of the rows of the tableau, which otherwise take
// most of the time where columns far outnumber rows. Their reduced costs are right only after computeDuals. Every
// verdict is reached on all columns.
type sifting struct {
	asleep []bool
	// awakeRows has the rows without the columns that are asleep.
	awakeRows [][]Entry
	// wakingShare is the share of its cost above which a column's reduced cost lets it sleep.
	wakingShare float64
	shares      []float64
	wakings     int
}

// sift chooses afresh which columns sleep.
func (lp *LP) sift() {
	const sampled = 200
	n := len(lp.columns)
	lp.shares, lp.wakingShare = lp.shares[:0], math.Inf(1)
	stride := n/sampled | 1
	for j := 0; j < n; j += stride {
		if lp.position[j] == atLower && lp.lower[j] < lp.upper[j] && lp.workingCost[j] > 0 {
			lp.shares = append(lp.shares, lp.reducedCost[j]/lp.workingCost[j])
		}
	}
	if kept := awakePerRow * len(lp.rows) / stride; kept < len(lp.shares) {
		slices.Sort(lp.shares)
		lp.wakingShare = max(lp.shares[kept], dualTolerance)
	}
	lp.asleep = resized(lp.asleep, n)
	lp.awakeRows = slices.Grow(lp.awakeRows[:0], len(lp.rows))[:len(lp.rows)]
	for i := range lp.awakeRows {
		lp.awakeRows[i] = lp.awakeRows[i][:0]
	}
	for j := range lp.asleep {
		lp.asleep[j] = true
	}
	lp.work += int64(20*sampled + n)
}

// wakeCandidates wakes the columns that may soon enter. The reduced costs must be fresh.
func (lp *LP) wakeCandidates() {
	for j, asleep := range lp.asleep {
		if !asleep {
			continue
		}
		cost := lp.workingCost[j]
		isFar := lp.position[j] == atLower && cost > 0 && lp.reducedCost[j] > lp.wakingShare*cost
		if lp.position[j] == basic || (lp.lower[j] < lp.upper[j] && !isFar) {
			lp.wake(j)
		}
	}
	lp.work += int64(2 * len(lp.asleep))
}

// wakeAlongRay wakes the columns that have kept the last ray from being a proof, and reports whether there are any.
func (lp *LP) wakeAlongRay() (woken bool) {
	for j, asleep := range lp.asleep {
		if asleep && lp.price[j] > 0 && lp.lower[j] < lp.upper[j] {
			lp.wake(j)
			woken = true
		}
	}
	return woken
}

func (lp *LP) wake(j int) {
	lp.asleep[j] = false
	lp.wakings++
	for _, e := range lp.columns[j] {
		lp.awakeRows[e.Index] = append(lp.awakeRows[e.Index], Entry{Index: int32(j), Value: e.Value})
	}
	lp.work += int64(3 * len(lp.columns[j]))
}

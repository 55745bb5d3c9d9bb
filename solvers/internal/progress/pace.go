package progress

import (
	"math"
	"slices"
)

const (
	// firstSlice is the least work between two looks at progress: under a millisecond.
	firstSlice = 200_000
	// A solve whose gap is below smallGap has little to win, and stalls after a quarter of the work.
	smallGap = 0.001
	// A solve has stalled when doubling its work took less than this share off
	// the gap to the target.
	leastProgress = 0.05
)

// Pace divides work between a tree and the walkers that search for plans, and notices a stall.
type Pace struct {
	marks     []mark
	stallWork int64
	// treeShare is the share of the next slice that goes to the tree.
	treeShare float64
	// treeWork is what the tree has had, and improvedAt the total work when the
	// walkers last found a better plan.
	treeWork, improvedAt int64
}

// mark is the gap to the target that was left after some work.
type mark struct {
	work int64
	gap  float64
}

// NewPace starts after some work, with some gap left to the target.
func NewPace(work int64, gap float64, stallWork int64) *Pace {
	return &Pace{stallWork: stallWork, marks: []mark{{work, gap}}, treeShare: 0.7, improvedAt: work}
}

// Mark records the gap that is left after some work in all.
func (p *Pace) Mark(work int64, gap float64) { p.marks = append(p.marks, mark{work, gap}) }

func (p *Pace) last() mark { return p.marks[len(p.marks)-1] }

// Next returns the work of the next slice.
func (p *Pace) Next() (walkers, tree int64) {
	slice := max(firstSlice, p.last().work/4)
	tree = int64(float64(slice) * p.treeShare)
	return slice - tree, tree
}

// Steer sets the tree's share after it spent some work to raise its bound by
// rise, with gap left to go. That bound rises by about the same amount each time
// the tree's work doubles, which tells whether it is on course to finish.
func (p *Pace) Steer(spent int64, rise, gap float64, improved bool) {
	p.treeWork += spent
	now := p.last().work
	if improved {
		p.improvedAt = now
	}
	risePerDoubling := rise * 0.7 * float64(p.treeWork) / float64(1+spent)
	switch {
	case gap < 5*risePerDoubling:
		p.treeShare = 0.85
	case gap < 12*risePerDoubling && now > 2*p.improvedAt:
		p.treeShare = 0.5
	default:
		p.treeShare = 0.2
	}
}

// Stalled reports whether a solve with the given plan and bound should give up.
func (p *Pace) Stalled(cost, bound float64) bool {
	now, least := p.last(), p.stallWork
	if cost-bound < smallGap*math.Abs(cost) {
		least /= 4
	}
	for _, then := range slices.Backward(p.marks) {
		if then.work <= now.work/2 {
			return now.work >= least && now.gap > then.gap*(1-leastProgress)
		}
	}
	return false
}

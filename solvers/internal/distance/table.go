package distance

import (
	"math"

	"siteplan/solvers/internal/par"
)

const (
	// growChunk is the number of lists that a thread grows between looks at the clock.
	growChunk = 128
	// Arcs are stored in blocks that double from smallestBlock to largestBlock (512 KB), so
	// that small tables stay small.
	smallestBlock = 256
	largestBlock  = 1 << 16
	// leastGrowth is the number of arcs by which even an empty list grows.
	leastGrowth = 4
)

// Skip is the limit for Grow that leaves a list as it is.
const Skip = -1

// Table holds a neighbour list for each of some targets: its cheapest arcs to the sites of an
// Index, in order. A site that is left off a list costs at least the list's floor.
type Table struct {
	Lists  [][]Arc
	Floors []float64
	Index  Index

	targets []Target
	threads []tableThread
}

type tableThread struct {
	finder Finder
	sorter Sorter
	block  []Arc
	arcs   int64
	_      par.CacheLinePad
}

// NewTable returns a table whose lists are all empty. It keeps targets, and reads one only
// when its list grows.
func NewTable(index Index, targets []Target, threads int) *Table {
	t := &Table{Index: index}
	t.Extend(targets, threads)
	return t
}

// Extend gives the table a new slice of targets, which begins with those that it knows. The
// others get empty lists.
func (t *Table) Extend(targets []Target, threads int) {
	arcs, added := t.Arcs(), len(targets)-len(t.Lists)
	t.targets = targets
	t.Lists = append(t.Lists, make([][]Arc, added)...)
	t.Floors = append(t.Floors, make([]float64, added)...)
	t.threads = make([]tableThread, threads)
	for k := range t.threads {
		t.threads[k].finder = t.Index.NewFinder()
	}
	t.threads[0].arcs = arcs
}

// Arcs returns the number of arcs stored, those of replaced lists included.
func (t *Table) Arcs() (arcs int64) {
	for k := range t.threads {
		arcs += t.threads[k].arcs
	}
	return arcs
}

// Grow lengthens lists on all threads. For each target, limit returns the cost up to which
// its list must be complete; one below the list's floor leaves it alone. Grow reports false
// if the runner was stopped first.
func (t *Table) Grow(runner par.Runner, limit func(thread, target int) float64) bool {
	return runner.For(len(t.Lists), growChunk, func(thread, lo, hi int) {
		for target := lo; target < hi; target++ {
			if math.IsInf(t.Floors[target], 1) {
				continue
			}
			if upTo := limit(thread, target); upTo >= t.Floors[target] {
				t.fill(&t.threads[thread], target, upTo)
			}
		}
	})
}

// LimitForLength returns a limit for Grow that gives a list at least some length.
func (t *Table) LimitForLength(thread, target, length int) float64 {
	return KthCost(t.threads[thread].finder, &t.targets[target], length)
}

// LimitForGrowth returns a limit for Grow that lengthens a list by about half.
func (t *Table) LimitForGrowth(thread, target int) float64 {
	return t.LimitForLength(thread, target, len(t.Lists[target])*3/2+leastGrowth)
}

// Set gives a target a list that was made elsewhere, as in an earlier table of the same sites.
func (t *Table) Set(target int, list []Arc, floor float64) {
	t.Lists[target], t.Floors[target] = list, floor
	t.threads[0].arcs += int64(len(list))
}

func (t *Table) fill(own *tableThread, target int, limit float64) {
	arcs, floor := own.finder.Within(&t.targets[target], limit)
	if len(own.block) < len(arcs) {
		own.block = make([]Arc, max(len(arcs), int(min(largestBlock, smallestBlock+own.arcs))))
	}
	list := own.block[:len(arcs):len(arcs)]
	own.block = own.block[len(arcs):]
	own.arcs += int64(len(arcs))
	t.Lists[target], t.Floors[target] = own.sorter.Sort(arcs, list), floor
}

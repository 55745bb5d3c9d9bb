package near

import (
	"math"

	"siteplan/solvers/internal/par"
)

// chunk is the number of clients a worker takes between looks at the clock.
const chunk = 128

// Table holds the cheapest arcs of each client to a subset of the sites. Every
// member that is left off a row costs at least the row's horizon.
type Table struct {
	Rows    [][]Arc
	Horizon []float64
	Sites   *Subset

	workers []tableWorker
}

type tableWorker struct {
	finder *Finder
	arena  []Arc
	arcs   int64
	_      [64]byte // keeps workers off each other's cache lines
}

// NewTable returns a table whose rows are all empty.
func NewTable(sites *Subset, threads int) *Table {
	t := &Table{Sites: sites}
	t.Rebind(sites.net, threads)
	return t
}

// Rebind moves the table to a network with the SameSites, whose clients begin
// with those the table knows. The others get empty rows.
func (t *Table) Rebind(net *Network, threads int) {
	arcs := t.Arcs()
	t.Sites.net = net
	added := len(net.Clients) - len(t.Rows)
	t.Rows = append(t.Rows, make([][]Arc, added)...)
	t.Horizon = append(t.Horizon, make([]float64, added)...)
	t.workers = make([]tableWorker, threads)
	for k, finder := range t.Sites.Finders(threads) {
		t.workers[k].finder = finder
	}
	t.workers[0].arcs = arcs
}

// Arcs returns the number of arcs stored, those of replaced rows included.
func (t *Table) Arcs() int64 {
	var arcs int64
	for k := range t.workers {
		arcs += t.workers[k].arcs
	}
	return arcs
}

// Grow extends rows. For each client, limit returns the cost up to which the
// row must be complete; a value below the row's horizon leaves it alone. Grow
// reports false if the runner was stopped first.
func (t *Table) Grow(runner par.Runner, limit func(worker, client int) float64) bool {
	return runner.For(len(t.Rows), chunk, func(worker, lo, hi int) {
		for client := lo; client < hi; client++ {
			if upTo := limit(worker, client); upTo >= t.Horizon[client] && !math.IsInf(t.Horizon[client], 1) {
				t.fill(&t.workers[worker], client, upTo)
			}
		}
	})
}

// Further returns a limit for Grow that lengthens a row by about half.
func (t *Table) Further(worker, client int) float64 {
	return t.Kth(worker, client, len(t.Rows[client])*3/2+4)
}

// Kth returns a limit for Grow that gives a row k arcs.
func (t *Table) Kth(worker, client, k int) float64 {
	return t.workers[worker].finder.KthCost(client, k)
}

// Keep gives a client a row from another table over the same sites.
func (t *Table) Keep(client int, row []Arc, horizon float64) {
	t.Rows[client], t.Horizon[client] = row, horizon
	t.workers[0].arcs += int64(len(row))
}

func (t *Table) fill(w *tableWorker, client int, limit float64) {
	arcs, horizon := w.finder.Within(client, limit)
	if len(w.arena) < len(arcs) {
		// Blocks double up to 512 KB, so that small tables stay small.
		w.arena = make([]Arc, max(len(arcs), int(min(1<<16, 256+w.arcs))))
	}
	row := w.arena[:len(arcs):len(arcs)]
	w.arena = w.arena[len(arcs):]
	w.arcs += int64(len(arcs))
	t.Rows[client], t.Horizon[client] = w.finder.Sorted(arcs, row), horizon
}

// Loads returns, for every member, what the clients would pay for it at the
// given prices: the sum of weight * max(0, price - cost). It searches afresh and
// stores no arcs. It reports false if the runner was stopped first.
func (s *Subset) Loads(runner par.Runner, weight, price []float64) ([]float64, bool) {
	finders := s.Finders(runner.Threads)
	return SumLoads(runner, len(price), len(s.Members), chunk, func(worker, client int, load []float64) {
		w, v := weight[client], price[client]
		if w == 0 {
			return
		}
		arcs, _ := finders[worker].Within(client, v)
		for _, a := range arcs {
			load[a.Site()] += w * (v - a.Cost())
		}
	})
}

// SumLoads adds up what every client gives to each site, on all threads.
func SumLoads(runner par.Runner, clients, sites, chunk int, give func(worker, client int, load []float64)) ([]float64, bool) {
	parts := make([][]float64, runner.Threads)
	for k := range parts {
		parts[k] = make([]float64, sites)
	}
	done := runner.For(clients, chunk, func(worker, lo, hi int) {
		for client := lo; client < hi; client++ {
			give(worker, client, parts[worker])
		}
	})
	for _, part := range parts[1:] {
		for i, x := range part {
			parts[0][i] += x
		}
	}
	return parts[0], done
}

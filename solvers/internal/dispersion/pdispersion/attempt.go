package pdispersion

import (
	"siteplan/solvers/internal/dispersion/tiles"
	"siteplan/solvers/internal/par"
)

// attempt is a search for a choice that beats a threshold.
type attempt struct {
	threshold float32
	found     []int32
	decided   bool
}

// try makes an attempt within a budget of work.
func (p *Problem) try(runner par.Runner, a *attempt, budget int64) {
	if runner.Stopped() {
		return
	}
	n := len(p.caps)
	graph, usable := tiles.NewGraph(n), make([]bool, n)
	for v := range int32(n) {
		graph.SetRow(v, p.row(v), a.threshold)
		usable[v] = p.caps[v] > a.threshold
	}
	meter := new(tiles.Meter)
	meter.Pause = func() bool { return meter.Work < budget && !runner.Stopped() }
	a.found, a.decided = tiles.Find(graph, usable, p.count, uint64(budget), meter)
}

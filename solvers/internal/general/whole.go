package general

import "math"

// baseEffort is the number of trials for each client in a first annealing.
const baseEffort = 40

// makeWhole anneals a split plan, longer and longer while it stays near the best.
func (w *worker) makeWhole(p *plan, prefer func(client int, site int32) bool) {
	if !w.complete && prefer == nil {
		w.makeWholeWithRoom(p)
		return
	}
	for effort := baseEffort; effort <= 64*baseEffort && !w.runner.Stopped(); effort *= 8 {
		cost := w.anneal(p, prefer, effort)
		if math.IsInf(cost, 1) && w.best == nil && prefer == nil {
			w.makeWholeWithRoom(p)
		}
		// Go on if the flow's cost is further below the best plan's than annealing fell short.
		room := w.cost() - p.cost
		hopeful := cost-w.cost() < room || (math.IsInf(cost, 1) && room > 0.002*math.Abs(p.cost) && effort == baseEffort)
		if !hopeful || room <= tie*math.Abs(p.cost) || len(w.clients) > 2000 {
			return
		}
	}
}

// makeWholeWithRoom anneals from a flow that leaves some room at every site. Where many
// neighbouring sites are full, annealing alone cannot carry an excess to a distant gap.
func (w *worker) makeWholeWithRoom(p *plan) {
	var mean, largest float64
	for _, c := range w.clients {
		mean, largest = mean+c.quantity/float64(len(w.clients)), max(largest, c.quantity)
	}
	for headroom := mean / 8; headroom < 4*largest && !w.runner.Stopped(); headroom *= 4 {
		w.transport.headroom, w.transport.grows = headroom, !w.complete && w.spare(p.choice) > headroom*float64(w.usage(p.choice).open)
		roomy := w.transport.solve(w.runner, &w.root, p.choice, p.rate)
		w.transport.headroom, w.transport.grows = 0, false
		if roomy.short > 0 || !math.IsInf(w.anneal(roomy, nil, baseEffort), 1) {
			return
		}
	}
}

// spare returns the capacity of level 0 beyond what must be served.
func (w *worker) spare(choice []int32) float64 { return w.capacity(w.levels[0], choice) - w.load }

// anneal offers the result of some trials for each client, and returns its cost or +Inf.
func (w *worker) anneal(p *plan, prefer func(client int, site int32) bool, effort int) float64 {
	a := newAnnealer(w.instance, p, prefer, w.rng)
	options, cost := a.run(w.runner, effort*len(a.free)+2000)
	w.extra += a.work
	// Only with one level and no divisible client is the annealer's cost the plan's.
	if w.allWhole && len(w.levels) == 1 && !w.beats(cost) {
		return cost
	}
	whole := w.transport.solve(w.runner.Untimed(), a.domainOf(options), p.choice, p.rate)
	if !whole.valid() {
		return math.Inf(1)
	}
	whole.price, whole.rate, whole.optimal = p.price, p.rate, false
	w.offer(whole)
	return whole.cost
}

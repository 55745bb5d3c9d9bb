package published

import "math"

// negligibleChance is the probability below which the rest of an expectation is rounding error.
const negligibleChance = 1e-14

// lottery opens at most one of some paths, each with its share as the probability. A randomised rounding is a set of
// independent lotteries.
type lottery struct {
	shares []share
	// certain says that the shares add up to 1.
	certain bool
}

// clusterLotteries returns the lottery of each of some centres.
func (r *relaxation) clusterLotteries(centres []int) (lotteries []lottery) {
	for _, j := range centres {
		lotteries = append(lotteries, lottery{shares: r.shares[j], certain: true})
	}
	return lotteries
}

// derandomise draws some lotteries by the method of conditional expectations (Bumb 2002, 1.4.1), and returns the paths
// that open. It decides one lottery after another, each the way that leaves the least expected cost, so the plan costs
// at most what a random draw is expected to. With T shares in all, it takes O(T^2 n) at worst.
func derandomise(in *instance, lotteries []lottery) ([]path, error) {
	d, err := newDraw(in, lotteries)
	if err != nil {
		return nil, err
	}
	var paths []path
	first := 0
	for _, l := range lotteries {
		tickets := d.tickets[first : first+len(l.shares)]
		first += len(tickets)
		if winner := d.decide(tickets, l.certain); winner != none {
			paths = append(paths, tickets[winner].path)
		}
		if in.stopped() {
			return nil, in.outOfTime()
		}
	}
	return paths, nil
}

// draw is some lotteries, of which the first few are decided.
type draw struct {
	in *instance
	// tickets are in order of lottery.
	tickets []ticket
	// nearestFirst holds the tickets in order of cost, for each client.
	nearestFirst [][]int
	// lost is scratch space for the probability, in each lottery, of the tickets that are known to have lost.
	lost []float64
}

// ticket is one outcome of a lottery. fixed and upstream are the costs of its path.
type ticket struct {
	lottery         int
	path            path
	probability     float64
	fixed, upstream float64
}

func (t *ticket) cost(in *instance, client int) float64 {
	return in.cost[t.path[0]][client] + t.upstream
}

func newDraw(in *instance, lotteries []lottery) (*draw, error) {
	d := &draw{in: in, lost: make([]float64, len(lotteries))}
	for k, l := range lotteries {
		total := 1.0
		if l.certain { // The LP solver's shares add up to 1 only within its tolerance.
			total = 0
			for _, s := range l.shares {
				total += s.fraction
			}
		}
		for _, s := range l.shares {
			t := ticket{lottery: k, path: s.path, probability: s.fraction / total, upstream: in.upstreamCost(s.path)}
			for _, i := range s.path {
				t.fixed += in.fixed[i]
			}
			d.tickets = append(d.tickets, t)
		}
	}
	costs := make([]float64, len(d.tickets))
	for j := range in.clients() {
		if in.stopped() {
			return nil, in.outOfTime()
		}
		for k := range costs {
			costs[k] = d.tickets[k].cost(in, j)
		}
		d.nearestFirst = append(d.nearestFirst, ascending(costs))
	}
	return d, nil
}

// decide makes one of a lottery's tickets win, or none unless it is certain, and returns which.
func (d *draw) decide(tickets []ticket, certain bool) (winner int) {
	if certain && len(tickets) == 1 {
		return 0
	}
	for k := range tickets {
		tickets[k].probability = 0
	}
	winner, least := 0, math.Inf(1)
	if !certain {
		winner, least = none, d.expectedCost()
	}
	for k := 0; k < len(tickets) && !d.in.stopped(); k++ {
		tickets[k].probability = 1
		if cost := d.expectedCost(); cost < least {
			winner, least = k, cost
		}
		tickets[k].probability = 0
	}
	if winner != none {
		tickets[winner].probability = 1
	}
	return winner
}

// expectedCost returns the expected cost of the winning paths, and of serving each client along the cheapest. A site
// that wins two lotteries is paid for twice, as it is in the proof.
func (d *draw) expectedCost() (cost float64) {
	for _, t := range d.tickets {
		cost += t.probability * t.fixed
	}
	for j, order := range d.nearestFirst {
		clear(d.lost)
		allLost := 1.0
		for _, k := range order {
			t := &d.tickets[k]
			if t.probability == 0 {
				continue
			}
			// This is the chance that it wins, given that the nearer ones have lost.
			chance := t.probability / max(t.probability, 1-d.lost[t.lottery])
			cost += allLost * chance * d.in.quantity[j] * t.cost(d.in, j)
			d.lost[t.lottery] += t.probability
			if allLost *= 1 - chance; allLost < negligibleChance {
				break
			}
		}
	}
	return cost
}

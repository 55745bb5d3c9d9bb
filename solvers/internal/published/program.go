package published

import (
	"fmt"
	"math"
	"slices"
)

// The names under which the LP solver reports the relaxation's values and dual prices.
func openingColumn(site int) string       { return fmt.Sprint("y", site) }
func shareColumn(client, path int) string { return fmt.Sprintf("x%d_%d", client, path) }
func unservedColumn(client int) string    { return fmt.Sprint("u", client) }
func assignmentRow(client int) string     { return fmt.Sprint("serve", client) }

const (
	// clientCostBits makes a simple plan cost about 2^10 for each client, as a linear program states it.
	clientCostBits = 10
	// dearestInPlans is the most that a column is stated to cost, as a multiple of that plan. No optimum uses a
	// column that costs more than a whole plan, so this changes none.
	dearestInPlans = 16
)

// costScale brings costs into the range of an LP solver. Its tolerances are absolute: it takes a reduced cost below
// 1e-7 as zero, and one above 1e15 or so as infinite.
type costScale struct {
	// unit is the cost that is stated as 1. It is a power of 2, so dividing by it rounds nothing, or else 0 if
	// there is a plan that costs nothing.
	unit float64
	// dearest is the most that is stated.
	dearest float64
}

// costScaleOf returns the scale for a relaxation. Its simple plan gives each client the paths that are cheapest for
// it alone, which costs at least the optimum, and at most that times the number of assignments.
func costScaleOf(in *instance, paths []path) costScale {
	var planCost float64
	alone := make([]float64, len(paths))
	for j, quantity := range in.quantity {
		for k, p := range paths {
			alone[k] = quantity * in.pathCost(j, p)
			for _, i := range p {
				alone[k] += in.fixed[i]
			}
		}
		slices.Sort(alone)
		planCost += min(sum(alone[:in.redundancy[j]]), quantity*in.unservedCost(j))
	}
	clients := float64(in.clients())
	return costScale{
		unit:    math.Exp2(math.Floor(math.Log2(planCost/clients)) - clientCostBits),
		dearest: dearestInPlans * clients * (1 << clientCostBits),
	}
}

// stated returns a cost as the program has it.
func (s costScale) stated(cost float64) float64 {
	if cost == 0 {
		return 0
	}
	return min(s.dearest, cost/s.unit)
}

// writeProgram writes the relaxation in CPLEX LP format, a term to a line. It stops short if
// time runs out.
func writeProgram(in *instance, paths []path, scale costScale) []byte {
	pathsThrough := make([][]int, in.sites())
	for k, p := range paths {
		for _, i := range p {
			pathsThrough[i] = append(pathsThrough[i], k)
		}
	}
	objective := []byte("Minimize\n cost:\n")
	rows := []byte("Subject To\n")
	bounds := []byte("Bounds\n")
	for i, fixed := range in.fixed {
		objective = fmt.Appendf(objective, " %+g %s\n", scale.stated(fixed), openingColumn(i))
	}
	columns := make([]string, len(paths))
	for j := 0; j < in.clients() && !in.stopped(); j++ {
		rows = fmt.Appendf(rows, " %s:\n", assignmentRow(j))
		for k, p := range paths {
			columns[k] = shareColumn(j, k)
			cost := in.quantity[j] * in.pathCost(j, p)
			objective = fmt.Appendf(objective, " %+g %s\n", scale.stated(cost), columns[k])
			rows = fmt.Appendf(rows, " + %s\n", columns[k])
			if in.redundancy[j] > 1 {
				bounds = fmt.Appendf(bounds, " %s <= 1\n", columns[k])
			}
		}
		if cost := in.unservedCost(j); finite(cost) {
			objective = fmt.Appendf(objective, " %+g %s\n", scale.stated(in.quantity[j]*cost), unservedColumn(j))
			rows = fmt.Appendf(rows, " + %s\n", unservedColumn(j))
		}
		rows = fmt.Appendf(rows, " = %d\n", in.redundancy[j])

		for i, through := range pathsThrough {
			rows = fmt.Appendf(rows, " open%d_%d:\n", j, i)
			for _, k := range through {
				rows = fmt.Appendf(rows, " + %s\n", columns[k])
			}
			rows = fmt.Appendf(rows, " - %s <= 0\n", openingColumn(i))
		}
	}
	return slices.Concat(objective, rows, bounds, []byte("End\n"))
}

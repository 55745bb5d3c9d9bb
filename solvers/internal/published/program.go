package published

import (
	"fmt"
	"slices"
)

// The names under which the LP solver reports the relaxation's values and dual prices.
func openingColumn(site int) string       { return fmt.Sprint("y", site) }
func shareColumn(client, path int) string { return fmt.Sprintf("x%d_%d", client, path) }
func unservedColumn(client int) string    { return fmt.Sprint("u", client) }
func assignmentRow(client int) string     { return fmt.Sprint("serve", client) }

// writeProgram writes the relaxation in CPLEX LP format, a term to a line. It stops short if
// time runs out.
func writeProgram(in *instance, paths []path) []byte {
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
		objective = fmt.Appendf(objective, " %+g %s\n", fixed, openingColumn(i))
	}
	columns := make([]string, len(paths))
	for j := 0; j < in.clients() && !in.stopped(); j++ {
		rows = fmt.Appendf(rows, " %s:\n", assignmentRow(j))
		for k, p := range paths {
			columns[k] = shareColumn(j, k)
			objective = fmt.Appendf(objective, " %+g %s\n", in.quantity[j]*in.pathCost(j, p), columns[k])
			rows = fmt.Appendf(rows, " + %s\n", columns[k])
			if in.redundancy[j] > 1 {
				bounds = fmt.Appendf(bounds, " %s <= 1\n", columns[k])
			}
		}
		if cost := in.unservedCost(j); finite(cost) {
			objective = fmt.Appendf(objective, " %+g %s\n", in.quantity[j]*cost, unservedColumn(j))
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

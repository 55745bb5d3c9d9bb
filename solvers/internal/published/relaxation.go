package published

import (
	"fmt"
	"slices"
)

const (
	// mostColumns keeps a relaxation within a few gigabytes in the LP solver.
	mostColumns = 1_000_000
	// lpSlack is the error allowed in an LP solver's values, which it prints to eight digits.
	lpSlack = 1e-6
)

// relaxation is an optimal solution of the linear program that the rounding algorithms
// share (Bumb 2002, 2.1.1, 3.1.1 and 4.1.1). With p ranging over paths, it is
//
//	minimise   sum f_i y_i + sum q_j c_jp x_jp
//	subject to sum_p x_jp = r_j               for each client
//	           sum_{p through i} x_jp <= y_i  for each client and site
//	           0 <= x_jp <= 1
//
// Where profit is sought, a client with a penalty may also go without.
type relaxation struct {
	*instance
	opened []float64 // y
	shares [][]share // each client's positive x
	value  []float64 // the dual of each client's first row, per unit
}

// share is the part of a client that goes along a path.
type share struct {
	path path
	part float64
}

func relax(in *instance) (*relaxation, error) {
	columns := float64(len(in.weight))
	for _, sites := range in.levels {
		columns *= float64(len(sites))
	}
	if columns > mostColumns {
		return nil, in.refuse("has a variable for each demand and path, at most %d, and this instance needs %.0f", mostColumns, columns)
	}
	paths := in.allPaths()
	values, err := in.lp(in.ctx, in.program(paths))
	if in.stopped() {
		return nil, in.outOfTime()
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", in.name, err)
	}
	r := &relaxation{instance: in, shares: make([][]share, len(in.weight))}
	for i := range in.fixed {
		r.opened = append(r.opened, min(1, max(0, values[fmt.Sprint("y", i)])))
	}
	for j, w := range in.weight {
		sum := values[fmt.Sprint("u", j)]
		for k, p := range paths {
			if part := values[fmt.Sprintf("x%d_%d", j, k)]; part > lpSlack {
				r.shares[j], sum = append(r.shares[j], share{p, part}), sum+part
			}
		}
		if sum < float64(in.redundancy[j])-0.01 {
			return nil, fmt.Errorf("%s: the LP solver's answer does not serve demand %q", in.name, in.demand(j).ID)
		}
		r.value = append(r.value, values[fmt.Sprint("serve", j)]/w)
	}
	return r, nil
}

func (in *instance) allPaths() []path {
	paths := []path{nil}
	for _, sites := range in.levels {
		var longer []path
		for _, p := range paths {
			for _, i := range sites {
				longer = append(longer, append(slices.Clip(p), i))
			}
		}
		paths = longer
	}
	return paths
}

// program writes the relaxation in CPLEX LP format, a term to a line. It stops short if
// time runs out.
func (in *instance) program(paths []path) []byte {
	through := make([][]int, len(in.fixed))
	for k, p := range paths {
		for _, i := range p {
			through[i] = append(through[i], k)
		}
	}
	objective := []byte("Minimize\n cost:\n")
	rows, bounds := []byte("Subject To\n"), []byte("Bounds\n")
	for i, f := range in.fixed {
		objective = fmt.Appendf(objective, " %+g y%d\n", f, i)
	}
	for j := 0; j < len(in.weight) && !in.stopped(); j++ {
		rows = fmt.Appendf(rows, " serve%d:\n", j)
		for k, p := range paths {
			objective = fmt.Appendf(objective, " %+g x%d_%d\n", in.weight[j]*(in.cost[p[0]][j]+in.upstream(p)), j, k)
			rows = fmt.Appendf(rows, " + x%d_%d\n", j, k)
			if in.redundancy[j] > 1 {
				bounds = fmt.Appendf(bounds, " x%d_%d <= 1\n", j, k)
			}
		}
		if forgone := in.forgone(j); finite(forgone) {
			objective, rows = fmt.Appendf(objective, " %+g u%d\n", in.weight[j]*forgone, j), fmt.Appendf(rows, " + u%d\n", j)
		}
		rows = fmt.Appendf(rows, " = %d\n", in.redundancy[j])
		for i := range through {
			rows = fmt.Appendf(rows, " open%d_%d:\n", j, i)
			for _, k := range through[i] {
				rows = fmt.Appendf(rows, " + x%d_%d\n", j, k)
			}
			rows = fmt.Appendf(rows, " - y%d <= 0\n", i)
		}
	}
	return slices.Concat(objective, rows, bounds, []byte("End\n"))
}

// centres clusters the clients in order of dual value plus transport, each with the sites
// that partly serve it as its neighbourhood.
func (r *relaxation) centres() []int {
	key := slices.Clone(r.value)
	for j, shares := range r.shares {
		for _, s := range shares {
			key[j] += s.part * (r.cost[s.path[0]][j] + r.upstream(s.path))
		}
	}
	return centres(ascending(len(key), func(j int) float64 { return key[j] }), len(r.fixed), func(j int) (sites []int) {
		for _, s := range r.shares[j] {
			sites = append(sites, s.path...)
		}
		return sites
	})
}

// draw picks one of a client's paths, with its share as the probability.
func (r *relaxation) draw(client int) path {
	shares, left := r.shares[client], r.random.Float64()
	for _, s := range shares {
		if left -= s.part; left < 0 {
			return s.path
		}
	}
	return shares[len(shares)-1].path
}

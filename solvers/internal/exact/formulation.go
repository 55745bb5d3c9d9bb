package exact

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/mip"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
)

var inf = math.Inf(1)

// formulation is a network as a mixed-integer programme.
type formulation struct {
	net *supply.Network
	mip.Model
	// roles says what each column stands for.
	roles []role
	// openings are by period and site. Under SameSites all periods have the same.
	openings [][]opening
	periods  []periodColumns
}

// role is what a column decides. Fields that do not apply are model.None.
type role struct {
	kind                 kind
	period, site, client int32
}

type kind int8

const (
	// A derived column follows from the others, as a startup or the violation of a soft row does.
	derived kind = iota
	// A building column says whether or in which size a site is open.
	building
	// A serving column is the share of a client that a site serves, or that goes unserved.
	serving
	transferring
)

func formulate(net *supply.Network) *formulation {
	f := &formulation{net: net, periods: make([]periodColumns, len(net.Periods))}
	f.Constant = net.Constant
	f.addOpenings()
	arcs := demandArcs(net)
	for t := range net.Periods {
		f.addRowsOnOpenings(t)
		f.addFlows(t, arcs)
	}
	return f
}

// demandArcs returns the arcs to each demand.
func demandArcs(net *supply.Network) [][]supply.Arc {
	servers := serversOf(net)
	arcs := make([][]supply.Arc, len(net.Problem.Demands))
	for j := range arcs {
		arcs[j] = net.Arcs(nil, servers, int32(j))
	}
	return arcs
}

func serversOf(net *supply.Network) (servers []int32) {
	for i := range int32(len(net.Sites)) {
		if net.Sites[i].Serves && net.MayOpen(i) {
			servers = append(servers, i)
		}
	}
	return servers
}

func (f *formulation) addColumn(column mip.Column, role role) int32 {
	f.roles = append(f.roles, role)
	return f.AddColumn(column)
}

func (f *formulation) addDerived(column mip.Column) int32 {
	return f.addColumn(column, role{kind: derived, period: model.None, site: model.None, client: model.None})
}

// sum is a linear expression, in which a column may occur several times.
type sum []mip.Entry

func term(column int32, coefficient float64) sum { return sum{{Index: column, Value: coefficient}} }

// plus returns a new sum, with a multiple of another added.
func (s sum) plus(multiple float64, other sum) sum {
	total := append(make(sum, 0, len(s)+len(other)), s...)
	for _, e := range other {
		total = append(total, mip.Entry{Index: e.Index, Value: multiple * e.Value})
	}
	return total
}

// merged returns the sum's entries with each column at most once. It takes over the sum's memory.
func (s sum) merged() []mip.Entry {
	slices.SortStableFunc(s, func(a, b mip.Entry) int { return cmp.Compare(a.Index, b.Index) })
	entries := s[:0]
	for _, e := range s {
		if last := len(entries) - 1; last >= 0 && entries[last].Index == e.Index {
			entries[last].Value += e.Value
		} else {
			entries = append(entries, e)
		}
	}
	return slices.DeleteFunc(entries, func(e mip.Entry) bool { return e.Value == 0 })
}

// extent returns the least and the greatest value of a sum.
func (f *formulation) extent(s sum) (least, most float64) {
	for _, e := range s {
		low, high := e.Value*f.Columns[e.Index].Lower, e.Value*f.Columns[e.Index].Upper
		least, most = least+min(low, high), most+max(low, high)
	}
	return least, most
}

func (f *formulation) addRow(kind mip.Kind, lower float64, s sum, upper float64) {
	if lower > upper {
		f.forbidAll()
		return
	}
	f.Rows = append(f.Rows, mip.Row{Kind: kind, Lower: lower, Upper: upper, Entries: s.merged()})
}

// addAtMost keeps one sum at or below another.
func (f *formulation) addAtMost(kind mip.Kind, smaller, larger sum) {
	f.addRow(kind, -inf, smaller.plus(-1, larger), 0)
}

// forbidAll adds a row that no solution keeps.
func (f *formulation) forbidAll() { f.addRow(mip.Always, 1, nil, 1) }

// addLimits keeps a sum within limits, or charges their penalty.
func (f *formulation) addLimits(kind mip.Kind, s sum, limits supply.Limits) {
	if math.IsInf(limits.Penalty, 1) {
		f.addRow(kind, limits.Min, s, limits.Max)
		return
	}
	least, most := f.extent(s)
	if limits.Penalty > 0 && least < limits.Min {
		shortfall := f.addDerived(mip.Column{Cost: limits.Penalty, Upper: limits.Min - least})
		f.addRow(kind, limits.Min, s.plus(1, term(shortfall, 1)), inf)
	}
	if limits.Penalty > 0 && most > limits.Max {
		excess := f.addDerived(mip.Column{Cost: limits.Penalty, Upper: most - limits.Max})
		f.addRow(kind, -inf, s.plus(-1, term(excess, 1)), limits.Max)
	}
}

// Package lagrange bounds the problem of package instance from below.
//
// It relaxes the assignment constraints, with a multiplier v_j for each unit of client j, and
// the constraint rows, with multipliers lambda. What is left falls apart by site:
//
//	L = Constant + sum_j r_j q_j v_j - sum_rows Charge(lambda) + min_y sum_i y_i * value_i
//
//	value_i = min over sizes k of  f_ik + change_i + the rows' price of i in size k
//	          - max { sum_j (v_j - c_ij - u_ik) x_ij : 0 <= x_ij <= q_j, min_ik <= load <= cap_ik }.
//
// The inner problem is a continuous knapsack, or a binary one if all clients are single-sourced.
// The choice of y keeps two constraints: the open capacity must cover the required load (Görtz
// and Klose 2012), or else the count of open sites must be within its row. L is a bound for any
// v_j up to the client's penalty and the floor of its neighbour list.
//
// Two more kinds of multiplier keep the bound strong:
//
//   - With several levels, each pair of a client and an upper site has a path multiplier for the
//     client's flow through that site. The client pays it on top of its cheapest path, and it is
//     the profit in the upper site's knapsack. That gives the bound of the formulation by paths.
//   - An all-or-none client has a linking multiplier on each of its cheapest arcs, for "this site
//     sends nothing unless the client is served". Without those the relaxation would serve it
//     from one near site, and pay a part of the penalty for the others.
//
// One evaluation takes time linear in the number of arcs with c_ij < v_j, and in the number of
// path multipliers. Ascent maximises L; a bound never depends on its having converged.
package lagrange

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

const (
	// roundoff is the share of the summed magnitudes that is taken off a bound, to cover the
	// rounding error of those sums and the knapsacks' tolerance.
	roundoff = 1e-11
	// highestPayment limits what one client pays, in trivial upper bounds. That is enough to
	// prove that there is no plan, and keeps the sums finite.
	highestPayment = 4
)

// relaxation evaluates L within one domain.
type relaxation struct {
	in     *instance.Instance
	layout layout
	// count is the row on the number of open sites, which is kept rather than priced.
	count constraint.Cardinality

	// screens is nil unless items are screened, and covers unless there are partitions too.
	screens []screen
	entries []entry
	covers  *covers
	// threads is the most that a screened evaluation may use, and parts holds their memory.
	threads int
	parts   []part
	// meanMargin is how far a mean client's multiplier is above its cheapest cost.
	meanMargin float64

	domain *instance.Domain
	// binary asks for binary knapsacks, which are slower and give a higher bound.
	binary bool
	// lists are the clients' arcs without the sites that the domain closes.
	lists [][]distance.Arc
	// ceilings holds each client's highest valid assignment multiplier.
	ceilings     []float64
	requiredLoad float64

	// These are the result of the last evaluate.
	sites            []siteSolution
	reducedCostBound float64
	// countMultiplier is the multiplier that the selection implies for the count row.
	countMultiplier float64
	// subgradient is per unit of each client's quantity.
	subgradient []float64

	// These are scratch space.
	items    [][]knapsack.Item // each site's knapsack
	arcs     []distance.Arc    // the memory behind lists
	upstream []float64         // for one client, the cost of its cheapest path to each upper site
	pool     []knapsack.Item   // the sites among which a selection chooses
	knapsack knapsack.BinarySolver
	activity *constraint.Activity

	work int64
}

func newRelaxation(in *instance.Instance) *relaxation {
	clients, sites := len(in.Clients), len(in.Sites)
	r := &relaxation{
		in:       in,
		layout:   newLayout(in),
		count:    in.Net.Rows.CardinalityOf(in.Levels[0]),
		lists:    make([][]distance.Arc, clients),
		ceilings: make([]float64, clients),
		sites:    make([]siteSolution, sites),
		items:    make([][]knapsack.Item, sites),
		upstream: make([]float64, sites),
		activity: in.Net.Rows.NewActivity(),
	}
	r.subgradient = make([]float64, r.layout.length)
	return r
}

// enter moves to a domain. It must be called again after neighbour lists grow.
func (r *relaxation) enter(d *instance.Domain) {
	in := r.in
	r.domain = d
	r.requiredLoad = 0
	r.arcs = r.arcs[:0]
	closesSites := in.Dense && !slices.Equal(d.Hi, in.Root.Hi)
	for j := range in.Clients {
		c, options := &in.Clients[j], in.Options(d, j)
		r.lists[j] = options.Arcs
		if closesSites {
			r.lists[j] = r.withoutClosedSites(options.Arcs)
		}
		penalty := options.Penalty
		if c.AllOrNone() {
			penalty *= c.Redundancy // its linking multipliers make up the difference
		}
		cheapestUnlisted := in.Neighbours.Floors[j] + in.LeastSupplyCost
		r.ceilings[j] = min(penalty, cheapestUnlisted, highestPayment*in.TrivialUpperBound/c.Quantity)
		if math.IsInf(options.Penalty, 1) {
			r.requiredLoad += c.Load()
		}
	}
}

func (r *relaxation) withoutClosedSites(list []distance.Arc) []distance.Arc {
	start := len(r.arcs)
	for _, arc := range list {
		if r.domain.Hi[arc.Site()] != network.Closed {
			r.arcs = append(r.arcs, arc)
		}
	}
	r.work += int64(len(list))
	return r.arcs[start:]
}

// rowRange returns the range of a row's multiplier.
func (r *relaxation) rowRange(row int) (least, most float64) {
	if row == r.count.Row && r.covers == nil {
		return 0, 0
	}
	return r.in.Net.Rows.Rows()[row].MultiplierRange()
}

// evaluate returns L, which is +Inf if the domain has no plan. If it is finite, it also sets
// the subgradient.
func (r *relaxation) evaluate(multipliers []float64) float64 {
	r.covers.setPremiums(multipliers)
	bound := r.in.Net.Constant + r.solveSites(multipliers)
	magnitude := math.Abs(bound)
	rowMultipliers := r.layout.rows(multipliers)
	for k, row := range r.in.Net.Rows.Rows() {
		bound -= row.Charge(rowMultipliers[k])
		magnitude += math.Abs(row.Charge(rowMultipliers[k]))
	}
	magnitude += math.Abs(bound)

	r.reducedCostBound, r.countMultiplier = bound, 0
	for level := range r.in.Levels {
		if level == 0 && r.covers != nil {
			value, size := r.selectByCovers(multipliers)
			bound += value
			magnitude += size
			r.reducedCostBound = math.Inf(-1) // covers give no reduced costs
			continue
		}
		chosen := r.selectSites(level, rowMultipliers)
		bound += chosen.value
		r.reducedCostBound += chosen.reducedCostValue
		magnitude += math.Abs(chosen.value)
	}
	if math.IsInf(bound, 1) {
		return bound
	}
	r.setSubgradient(multipliers)
	r.reducedCostBound -= roundoff * magnitude
	return bound - roundoff*magnitude
}

// solveSites solves the subproblem of every site, and returns the clients' own terms in L.
func (r *relaxation) solveSites(multipliers []float64) (paid float64) {
	if r.screens != nil {
		return r.solveScreenedSites(multipliers)
	}
	paid = r.fillKnapsacks(multipliers)
	for i := range r.sites {
		r.sites[i] = r.solveSite(int32(i), r.layout.rows(multipliers), continuous)
	}
	return paid
}

// payment returns a client's own term in L for each unit of its quantity, and whether that is
// for being served. An all-or-none client takes its penalty instead where that is less.
func (r *relaxation) payment(multipliers []float64, client int) (amount float64, served bool) {
	c := &r.in.Clients[client]
	amount = c.Redundancy * multipliers[client]
	if !r.layout.hasLinks(client) {
		return amount, true
	}
	for _, link := range r.layout.links(multipliers, client) {
		amount -= link
	}
	penalty := c.Redundancy * r.in.Options(r.domain, client).Penalty
	return min(amount, penalty), amount <= penalty
}

// setSubgradient measures how far the selected sites and their knapsacks break the relaxed
// constraints.
func (r *relaxation) setSubgradient(multipliers []float64) {
	clear(r.subgradient[:r.layout.rowEnd])
	if r.covers != nil {
		r.covers.setCopySubgradients(r.subgradient, r.in.Levels[0])
	}
	for j := range r.in.Clients {
		if _, served := r.payment(multipliers, j); served {
			r.subgradient[j] = r.in.Clients[j].Redundancy
			links := r.layout.links(r.subgradient, j)
			for k := range links {
				links[k] = -1
			}
		}
		if r.covers != nil && multipliers[j]+r.covers.premium(j) > r.ceilings[j] {
			r.subgradient[j] = 0
			r.covers.addImport(r.subgradient, j, model.None, r.in.Clients[j].Load())
		}
	}
	r.activity.Reset(nil)
	for i := range int32(len(r.sites)) {
		if site := &r.sites[i]; site.selected > 0 {
			fixedCost := r.in.Size(i, site.size).FixedCost
			r.activity.Apply(constraint.Change{Site: i, Opening: site.selected, FixedCost: site.selected * fixedCost})
			r.subtractFlows(i, multipliers)
		}
	}
	rows, rowMultipliers := r.layout.rows(r.subgradient), r.layout.rows(multipliers)
	for k, row := range r.in.Net.Rows.Rows() {
		rows[k] = row.Subgradient(r.activity.Value(k), rowMultipliers[k])
	}
}

// subtractFlows enters the items that a selected site has packed into the subgradient.
func (r *relaxation) subtractFlows(i int32, multipliers []float64) {
	site, items := &r.sites[i], r.items[i]
	upper := r.in.Sites[i].Level > 0
	for k, item := range items[:min(len(items), site.packing.Taken+1)] {
		j, flow := int(item.ID), site.selected
		if k == site.packing.Taken {
			flow *= site.packing.Fraction
		}
		switch {
		case j == model.None || flow == 0:
		case upper:
			r.layout.paths(r.subgradient, j)[r.layout.upperPlace[i]] -= flow * r.in.Clients[j].Redundancy
		default:
			r.subgradient[j] -= flow
			if r.covers != nil {
				r.covers.addImport(r.subgradient, j, i, flow*r.in.Clients[j].Quantity)
			}
			if r.layout.hasLinks(j) {
				if link := r.layout.link(r.subgradient, j, i); link != nil {
					*link += flow
				}
			}
			if len(r.layout.uppers) > 0 {
				r.addPathFlow(i, j, flow, multipliers)
			}
		}
	}
}

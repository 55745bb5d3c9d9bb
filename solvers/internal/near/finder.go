package near

import (
	"math"
	"slices"

	"siteplan/solvers/internal/geo"
)

// Subset is some of a network's sites, indexed for search.
type Subset struct {
	Members []bool
	net     *Network
	tree    geo.Tree
}

// Subset indexes the marked sites. It keeps members, which must not change.
func (n *Network) Subset(members []bool) *Subset {
	return &Subset{Members: members, net: n, tree: n.tree(members)}
}

// Finder searches a Subset. It holds scratch space, so each goroutine needs its own.
type Finder struct {
	*Subset
	rate float64 // cost per distance
	// listedBy holds, for each site, the last client to list it, plus one.
	listedBy []int32
	found    []Arc
	cheapest []Arc // a max-heap of at most wanted arcs
	wanted   int
	buckets  []int32
}

// Finders returns a finder for each of n workers.
func (s *Subset) Finders(n int) []*Finder {
	finders := make([]*Finder, n)
	for k := range finders {
		finders[k] = &Finder{Subset: s, rate: s.net.problem.CostPerDistance, listedBy: make([]int32, len(s.Members))}
	}
	return finders
}

// shadow marks a client's listed sites, which the tree must not price again.
func (f *Finder) shadow(client int) *Client {
	c := &f.net.Clients[client]
	if len(f.tree.Items) > 0 {
		for _, a := range c.listed {
			f.listedBy[a.Site()] = int32(client) + 1
		}
	}
	return c
}

// Within returns a client's arcs of cost at most limit, in no order and valid
// until the next call. No other arc costs less than horizon, which is +Inf if
// there is no other.
func (f *Finder) Within(client int, limit float64) (arcs []Arc, horizon float64) {
	c := f.shadow(client)
	arcs, horizon = f.found[:0], math.Inf(1)
	limit = min(limit, math.MaxFloat32)
	for _, a := range c.listed {
		if !f.Members[a.Site()] {
			continue
		}
		if cost := a.Cost(); cost <= limit {
			arcs = append(arcs, a)
		} else if cost < horizon {
			horizon = cost
		}
	}

	metric, nodes := f.net.metric, f.tree.Nodes
	// Any true cost below the next float32 rounds down to at most limit.
	beyond := (NewArc(0, limit) + 1<<32).Cost()
	farthest := metric.Chord(c.reach)
	missed2 := math.Inf(1) // the shortest squared chord that was passed over
	charge, radius2 := math.NaN(), 0.0
	for at := int32(0); int(at) < len(nodes); {
		node := &nodes[at]
		if node.Charge != charge {
			charge = node.Charge
			radius2 = f.radius2(beyond-c.surcharge-charge+beyond*1e-15, farthest)
		}
		if d := node.Chord2(&c.at); d > radius2 {
			if d < missed2 {
				missed2 = d
			}
			at = node.Skip
			continue
		}
		at++
		if !node.Leaf() {
			continue
		}
		items := f.tree.Items[node.Lo:node.Hi]
		for k := range items {
			item := &items[k]
			d := geo.Chord2(&c.at, &item.At)
			if d <= radius2 {
				length := metric.Length(d)
				if length > c.reach || (c.listed != nil && f.listedBy[item.ID] == int32(client)+1) {
					continue
				}
				if cost := length*f.rate + item.Charge + c.surcharge; cost < beyond {
					arcs = append(arcs, NewArc(item.ID, cost))
					continue
				}
			}
			if d < missed2 {
				missed2 = d
			}
		}
	}
	if !math.IsInf(missed2, 1) {
		if length := metric.Length(missed2); length <= c.reach {
			horizon = min(horizon, max(beyond, NewArc(0, length*f.rate+nodes[0].Charge+c.surcharge).Cost()))
		}
	}
	f.found = arcs
	return arcs, horizon
}

// radius2 returns the squared chord past which transport costs more than
// allowance, or is out of reach.
func (f *Finder) radius2(allowance, farthest float64) float64 {
	if allowance < 0 {
		return -1
	}
	if f.rate > 0 {
		farthest = min(farthest, f.net.metric.Chord(allowance/f.rate))
	}
	return farthest * farthest
}

// Kth returns a client's k-th cheapest arc, or false if it has fewer.
func (f *Finder) Kth(client, k int) (Arc, bool) {
	c := f.shadow(client)
	f.cheapest, f.wanted = f.cheapest[:0], k
	for _, a := range c.listed {
		if f.Members[a.Site()] && !math.IsInf(a.Cost(), 1) {
			f.offer(a)
		}
	}
	if len(f.tree.Nodes) > 0 {
		f.descend(client, geo.Child{Chord2: f.tree.Nodes[0].Chord2(&c.at)})
	}
	if len(f.cheapest) < k {
		return 0, false
	}
	return f.cheapest[0], true
}

// KthCost returns the cost of a client's k-th cheapest arc, or +Inf.
func (f *Finder) KthCost(client, k int) float64 {
	if a, ok := f.Kth(client, k); ok {
		return a.Cost()
	}
	return math.Inf(1)
}

func (f *Finder) descend(client int, into geo.Child) {
	c, node, metric := &f.net.Clients[client], &f.tree.Nodes[into.Node], f.net.metric
	allowance := math.Inf(1)
	if len(f.cheapest) == f.wanted {
		if allowance = f.cheapest[0].Cost() - c.surcharge - node.Charge; allowance <= 0 {
			return
		}
	}
	radius2 := f.radius2(allowance, metric.Chord(c.reach))
	if into.Chord2 > radius2 {
		return
	}
	if !node.Leaf() {
		for _, child := range f.tree.Children(into.Node, &c.at) {
			f.descend(client, child)
		}
		return
	}
	items := f.tree.Items[node.Lo:node.Hi]
	for k := range items {
		item := &items[k]
		if d := geo.Chord2(&c.at, &item.At); d <= radius2 && f.listedBy[item.ID] != int32(client)+1 {
			if length := metric.Length(d); length <= c.reach {
				f.offer(NewArc(item.ID, length*f.rate+item.Charge+c.surcharge))
			}
		}
	}
}

// offer keeps a if it is among the wanted cheapest so far.
func (f *Finder) offer(a Arc) {
	heap := f.cheapest
	if len(heap) < f.wanted {
		f.cheapest = append(f.cheapest, a)
		if len(f.cheapest) == f.wanted {
			slices.Sort(f.cheapest)
			slices.Reverse(f.cheapest) // descending order is a max-heap
		}
		return
	}
	if a >= heap[0] {
		return
	}
	at := 0
	for child := 1; child < len(heap); child = 2*at + 1 {
		if child+1 < len(heap) && heap[child+1] > heap[child] {
			child++
		}
		if heap[child] <= a {
			break
		}
		heap[at], at = heap[child], child
	}
	heap[at] = a
}

package lagrange

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/unionfind"
)

const (
	// A client ties its nearest site to another by its quantity, times exp(-extra cost / scale). The scale is
	// this share of a mean client's margin, and ties weaker than exp(-weakestTie) are left out.
	tieScale   = 0.15
	weakestTie = 6
	// A region that is home to less than smallRegion of a site's load joins a neighbour more readily.
	smallRegion = 0.5
	// rarelyOpen is the average opening below which a site is no client's home.
	rarelyOpen = 0.05
)

// Partition divides the sites of level 0 into regions, and gives each cell a home among them.
type Partition struct {
	Regions          int
	RegionOf, HomeOf []int32
}

// PartitionShape says how to draw a partition.
type PartitionShape struct {
	// LeastTie is the quantity, in loads of a mean open site, that must be nearly indifferent between two
	// regions for them to be joined. A lower one gives larger regions.
	LeastTie float64
	// PriceWeight is the weight of a site's price, beside its cost, in the choice of a client's home.
	PriceWeight float64
}

// Partition draws regions between which it is dear to move load, since a cover is strong only where a lack
// of capacity cannot be made up next door. It joins the regions that are tied most strongly, in rounds,
// starting from single sites. Each client is a cell. relaxed is the solution of the linear relaxation.
func (a *Ascent) Partition(relaxed *instance.Fractional, shape PartitionShape) Partition {
	r := a.relaxation
	in := r.in
	open := 0.0
	for _, i := range in.Levels[0] {
		open += relaxed.Sites[i].Opening
	}
	siteLoad := in.TotalLoad / max(1, open)
	sets := unionfind.New(len(in.Sites))
	for joined := true; joined; {
		joined = false
		busy := make([]bool, len(in.Sites))
		for _, t := range r.ties(sets, siteLoad) {
			if t.strength > shape.LeastTie && !busy[t.a] && !busy[t.b] {
				sets.Union(t.a, t.b)
				joined = true
			}
			// A region waits for its strongest tie, even if the other end is taken in this round.
			busy[t.a], busy[t.b] = true, true
		}
	}

	p := Partition{RegionOf: make([]int32, len(in.Sites)), HomeOf: make([]int32, len(in.Clients))}
	numbers := map[int32]int32{}
	for _, i := range in.Levels[0] {
		if _, known := numbers[sets.Find(i)]; !known {
			numbers[sets.Find(i)] = int32(len(numbers))
		}
		p.RegionOf[i] = numbers[sets.Find(i)]
	}
	p.Regions = len(numbers)
	for j, list := range in.Neighbours.Lists {
		least := math.Inf(1)
		for k, arc := range list {
			site := &relaxed.Sites[arc.Site()]
			cost := arc.Cost() + shape.PriceWeight*site.Price
			if k == 0 || (site.Opening > rarelyOpen && cost < least) {
				p.HomeOf[j] = p.RegionOf[arc.Site()]
			}
			if site.Opening > rarelyOpen {
				least = min(least, cost)
			}
		}
	}
	return p
}

// tie is how much load is nearly indifferent between two regions, which are named by their leading sites.
type tie struct {
	a, b     int32
	strength float64
}

// ties returns the ties between regions, strongest first.
func (r *relaxation) ties(sets unionfind.Sets, siteLoad float64) []tie {
	in := r.in
	var ties []tie
	place := map[[2]int32]int{}
	regionOf, loads := make([]int32, len(in.Sites)), make([]float64, len(in.Sites))
	for i := range regionOf {
		regionOf[i] = sets.Find(int32(i))
	}
	lastSeen := slices.Repeat([]int{model.None}, len(in.Sites))
	for j, list := range in.Neighbours.Lists {
		if len(list) == 0 {
			continue
		}
		home, load := regionOf[list[0].Site()], in.Clients[j].Load()/siteLoad
		loads[home] += load
		lastSeen[home] = j
		for _, arc := range list {
			extra := (arc.Cost() - list[0].Cost()) / (tieScale * r.meanMargin)
			if extra > weakestTie {
				break
			}
			r.work += workPerItem
			other := regionOf[arc.Site()]
			if lastSeen[other] == j {
				continue
			}
			lastSeen[other] = j
			pair := [2]int32{min(home, other), max(home, other)}
			at, known := place[pair]
			if !known {
				at = len(ties)
				place[pair] = at
				ties = append(ties, tie{a: pair[0], b: pair[1]})
			}
			ties[at].strength += load * math.Exp(-extra)
		}
	}
	for k := range ties {
		const emptyRegion = 1e-3
		smaller := min(loads[ties[k].a], loads[ties[k].b])
		ties[k].strength *= max(1, smallRegion/(smaller+emptyRegion))
	}
	slices.SortFunc(ties, func(a, b tie) int { return cmp.Compare(b.strength, a.strength) })
	return ties
}

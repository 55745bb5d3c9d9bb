package dispersion

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// cell is some candidates, with the one that stands for them and its distance to the farthest.
type cell struct {
	members []int32
	centre  int32
	radius  float64
}

// cells divides the candidates by halving the widest cell, until there are some. It returns a centre of each, and
// their largest radius. Centres may fall short of the number only if the radius is 0.
func (c *choice) cells(number int) (centres []int32, radius float64) {
	cells := []cell{c.newCell(slices.Clone(c.candidates))}
	byRadius := func(a, b cell) int {
		return cmp.Or(cmp.Compare(a.radius, b.radius), cmp.Compare(len(a.members), len(b.members)))
	}
	for len(cells) < number {
		widest := cells[len(cells)-1]
		cells = cells[:len(cells)-1]
		for _, half := range c.halve(widest.members) {
			next := c.newCell(half)
			at, _ := slices.BinarySearchFunc(cells, next, byRadius)
			cells = slices.Insert(cells, at, next)
		}
	}
	for _, cell := range cells {
		centres = append(centres, cell.centre)
	}
	return centres, cells[len(cells)-1].radius
}

// box returns the corners of some sites' coordinates.
func (c *choice) box(sites []int32) (low, high model.Point) {
	low, high = model.Point{X: math.Inf(1), Y: math.Inf(1)}, model.Point{X: math.Inf(-1), Y: math.Inf(-1)}
	for _, i := range sites {
		at := c.request.Problem.Facilities[i].At
		low = model.Point{X: min(low.X, at.X), Y: min(low.Y, at.Y)}
		high = model.Point{X: max(high.X, at.X), Y: max(high.Y, at.Y)}
	}
	return low, high
}

func (c *choice) newCell(members []int32) cell {
	low, high := c.box(members)
	offCentre := func(i int32) float64 {
		at := c.request.Problem.Facilities[i].At
		return math.Hypot(2*at.X-low.X-high.X, 2*at.Y-low.Y-high.Y)
	}
	next := cell{members: members}
	next.centre = slices.MinFunc(members, func(a, b int32) int { return cmp.Compare(offCentre(a), offCentre(b)) })
	for _, i := range members {
		if i != next.centre {
			next.radius = max(next.radius, c.spacing.Between(next.centre, i))
		}
	}
	return next
}

// halve cuts the box of two or more sites across the middle of its longer side.
func (c *choice) halve(members []int32) [2][]int32 {
	low, high := c.box(members)
	beyondMiddle := func(i int32) float64 {
		at := c.request.Problem.Facilities[i].At
		if high.X-low.X >= high.Y-low.Y {
			return 2*at.X - low.X - high.X
		}
		return 2*at.Y - low.Y - high.Y
	}
	slices.SortStableFunc(members, func(a, b int32) int { return cmp.Compare(beyondMiddle(a), beyondMiddle(b)) })
	cut := slices.IndexFunc(members, func(i int32) bool { return beyondMiddle(i) > 0 })
	if cut <= 0 { // They are all at one place.
		cut = len(members) / 2
	}
	return [2][]int32{members[:cut], members[cut:]}
}

// around returns up to some number of candidates, of which each of some sites gives its share of the nearest.
func (c *choice) around(sites []int32, number int) (near []int32) {
	type neighbour struct {
		site     int32
		distance float64
	}
	lists := make([][]neighbour, len(sites))
	for _, i := range c.candidates {
		nearest, least := 0, math.Inf(1)
		for k, site := range sites {
			if d := c.spacing.Between(site, i); d < least {
				nearest, least = k, d
			}
		}
		lists[nearest] = append(lists[nearest], neighbour{site: i, distance: least})
	}
	for _, list := range lists {
		slices.SortStableFunc(list, func(a, b neighbour) int { return cmp.Compare(a.distance, b.distance) })
		for _, n := range list[:min(len(list), number/len(sites))] {
			near = append(near, n.site)
		}
	}
	return near
}

package sample

import (
	"fmt"
	"maps"
	"math/rand/v2"
)

// The classic instances are the textbook models, for the published algorithms. They share one map of random points
// on a square. Such a map has many local optima, so the algorithms end at different plans.
const (
	classicSeed    = 1
	classicSide    = 1000
	classicDemands = 40
	classicSites   = 20
	classicPlants  = 3
	// classicMedians is the k of the k-median instances.
	classicMedians = 6
)

// classic is one of those instances, as a document to import.
type classic struct {
	name     string
	document row
}

func classics() []classic {
	random := rand.New(rand.NewPCG(classicSeed, 0))
	// points returns rows at random places, with a random multiple of a unit in one column.
	points := func(prefix string, count int, column string, least, most, unit int) []row {
		rows := make([]row, count)
		for k := range rows {
			rows[k] = row{
				"id":    fmt.Sprintf("%s-%02d", prefix, k+1),
				"x":     random.IntN(classicSide),
				"y":     random.IntN(classicSide),
				column:  unit * (least + random.IntN(most-least+1)),
				"attrs": row{"figures": "made up"},
			}
		}
		return rows
	}
	demands := points("client", classicDemands, "quantity", 1, 9, 1)
	sites := points("site", classicSites, "fixed_cost", 20, 40, 100)
	plants := with(points("plant", classicPlants, "fixed_cost", 80, 120, 100), row{"level": 2})

	// The guarantee of restricted-swap needs a site at each demand, and at no other place.
	var medians []row
	for _, d := range demands {
		medians = append(medians, row{"id": d["id"], "x": d["x"], "y": d["y"], "attrs": d["attrs"]})
	}
	instance := func(name string, settings row, facilities, demands []row) classic {
		// No schedule follows them, since they are there to be run by hand.
		all := row{"distance": "euclidean", "schedule": nil}
		maps.Copy(all, settings)
		return classic{"classic-" + name, row{"settings": all, "facilities": facilities, "demands": demands}}
	}
	return []classic{
		instance("uncapacitated", nil, sites, demands),
		instance("k-median", row{"max_open": classicMedians}, medians, demands),
		instance("max-distance", row{"max_open": classicMedians, "max_distance": 400}, medians, demands),
		instance("capacities", nil, with(sites, row{"capacity": 30, "max_copies": 10}), demands),
		instance("redundancy", nil, sites, with(demands, row{"redundancy": 2})),
		instance("levels", nil, append(with(sites, row{"level": 1}), plants...), demands),
		instance("profit", row{"objective": "profit"}, sites, with(demands, row{"price": 300, "penalty": 0})),
	}
}

// with returns copies of some rows that have some more values.
func with(rows []row, values row) []row {
	copies := make([]row, len(rows))
	for k, r := range rows {
		copies[k] = maps.Clone(r)
		maps.Copy(copies[k], values)
	}
	return copies
}

package routing

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/routing/routingtest"
)

// trial is a random network with its router.
type trial struct {
	*testing.T
	rng    *rand.Rand
	runner par.Runner
	roads  *routingtest.Map
	router *Router
}

// eachTrial runs a check on networks of many sizes. Some have no places, and some a cache that is always full.
func eachTrial(t *testing.T, check func(trial)) {
	t.Helper()
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 1))
		roads := routingtest.Draw(rng, model.RoadKilometres, 1+rng.IntN([]int{6, 40, 160}[seed%3]))
		if seed%7 == 0 {
			roads.Roads.Points = nil
		}
		runner := par.NewRunner(t.Context(), 1+int(seed%2), 0)
		router, err := Of(runner, roads.Roads, model.RoadKilometres)
		if err != nil {
			t.Fatal(err)
		}
		if seed%5 < 2 {
			for _, c := range []*cache{&router.results, &router.upper, &router.lower} {
				c.limit.Store(0)
			}
		}
		check(trial{T: t, rng: rng, runner: runner, roads: roads, router: router})
		if t.Failed() {
			t.Fatalf("with the seed %d", seed)
		}
	}
}

func (t trial) places(count int) []model.RoadPlace {
	places := make([]model.RoadPlace, count)
	for k := range places {
		places[k], _ = t.roads.Place(t.rng)
	}
	return places
}

func (t trial) origins(places []model.RoadPlace) []*Origin {
	origins, err := t.router.Origins(t.runner, places)
	if err != nil {
		t.Fatal(err)
	}
	return origins
}

func (t trial) want(from, to model.RoadPlace) uint32 {
	if length := t.roads.Distance(from, to); !math.IsNaN(length) {
		return uint32(math.Round(length * model.StepsPerUnit(model.RoadKilometres)))
	}
	return NoRoute
}

func TestStepsAgreeWithFloydWarshall(t *testing.T) {
	var routes, gaps int
	eachTrial(t, func(t trial) {
		var from, to []model.RoadPlace
		for range 3 { // later rounds meet what earlier ones left
			from, to = append(from, t.places(t.rng.IntN(40))...), append(to, t.places(t.rng.IntN(1+t.rng.IntN(30)))...)
			origins, steps := t.origins(from), make([]uint32, len(from))
			for j, destination := range t.router.Destinations(to, len(from)) {
				t.router.Steps(origins, destination, steps)
				for i, got := range steps {
					if want := t.want(from[i], to[j]); got != want {
						t.Errorf("from %v to %v takes %d steps, want %d", from[i], to[j], got, want)
						return
					}
					if got == NoRoute {
						gaps++
					} else if routes++; got > origins[i].Longest() {
						t.Errorf("a route of %d steps is above the longest, %d", got, origins[i].Longest())
					}
				}
			}
		}
	})
	if gaps == 0 || routes < gaps {
		t.Errorf("%d pairs had a route and %d none", routes, gaps)
	}
}

func TestASampleHasTheRoutesOfItsDestinations(t *testing.T) {
	sampled := 0
	eachTrial(t, func(t trial) {
		from, to := t.places(10), t.places(300)
		origins, steps := t.origins(from), make([]uint32, len(from))
		for j, standIn := range t.router.Sample(t.runner, origins, t.router.Destinations(to, len(from))[:5]) {
			sampled++
			t.router.Steps(origins, standIn, steps)
			for i, got := range steps {
				if want := t.want(from[i], to[j]); got != want {
					t.Errorf("from %v to %v takes %d steps, want %d", from[i], to[j], got, want)
				}
			}
		}
	})
	if sampled == 0 {
		t.Error("no sample got stand-ins")
	}
}

func TestSearchesMissNoMemberWithinTheirRadius(t *testing.T) {
	eachTrial(t, func(t trial) {
		from, to := t.places(t.rng.IntN(100)), t.places(1+t.rng.IntN(1+t.rng.IntN(60)))
		group, destinations := t.router.NewGroup(t.origins(from)), t.router.Destinations(to, len(from))
		radii := make([]uint32, len(to))
		for j := range radii {
			radii[j] = []uint32{t.rng.Uint32N(1e5), t.rng.Uint32N(1e6), NoRoute}[t.rng.IntN(3)]
		}
		par.Each(2, func(int) {
			search := group.NewSearch()
			for j, destination := range destinations {
				steps := make([]uint32, len(from))
				for i := range steps {
					steps[i] = t.want(from[i], to[j])
				}
				if problem := searchFault(search, destination, radii[j], steps); problem != "" {
					t.Errorf("within %d steps of %v, %s", radii[j], to[j], problem)
				}
			}
		})
	})
}

// searchFault runs a search to its end, and says how it breaks its contract, given the steps from each member.
func searchFault(search *Search, to Destination, radius uint32, steps []uint32) string {
	within := 0
	for _, s := range steps {
		if s <= radius && s != NoRoute {
			within++
		}
	}
	if search.group.Count(to, radius) < within {
		return "the count is too low"
	}
	unseen := append(slices.Clone(steps), NoRoute)
	for seen := 0; ; {
		candidates, floor := search.Next(to, seen, radius)
		if seen += len(candidates); len(candidates) == 0 {
			if floor > slices.Min(unseen) || (floor <= radius && floor != NoRoute) {
				return "the floor is wrong"
			}
			return ""
		}
		for _, c := range candidates {
			if c.Steps(to) != unseen[c.Member] || c.Least > slices.Min(unseen) {
				return "a candidate is wrong or repeated"
			}
			unseen[c.Member] = NoRoute
		}
	}
}

func TestOnlyNewPlacesAreRoutedAgain(t *testing.T) {
	eachTrial(t, func(t trial) {
		t.router.LimitCache(MostCache)
		from, to := t.places(10), t.places(30)
		routeAll := func() (misses int64) {
			before, origins := t.router.results.clock.Load(), t.origins(from)
			for _, destination := range t.router.Destinations(to, len(from)) {
				t.router.Steps(origins, destination, make([]uint32, len(from)))
			}
			return t.router.results.clock.Load() - before
		}
		routeAll()
		known := t.router.origins.made
		to[0].Along = 0.123
		if misses := routeAll(); misses != 1 || t.router.origins.made != known {
			t.Errorf("one destination moved, and %d blocks were routed to", misses)
		}
		if again, _ := Of(t.runner, t.roads.Roads, model.RoadMiles); again != t.router {
			t.Error("the router was built again")
		}
	})
}

func TestCachesKeepTheirLimits(t *testing.T) {
	const limit, perShelf = 100_000, 1000
	var c cache
	c.limit.Store(limit)
	shelves, origins := make([]shelf[uint32], 500), []*Origin{{key: 1}}
	computed := 0
	fetch := func(k int) {
		shelves[k].fetch(&c, origins, nil, perShelf, func([]*Origin) []uint32 {
			computed++
			return []uint32{0}
		})
	}
	for k := range shelves {
		fetch(k)
		fetch(0)
		if c.bytes.Load() > limit {
			t.Fatalf("the cache holds %d bytes", c.bytes.Load())
		}
	}
	if computed != len(shelves) {
		t.Errorf("%d values were computed for %d shelves, so the one in use was emptied", computed, len(shelves))
	}
}

func TestACancelledBuildLeavesNothingBehind(t *testing.T) {
	roads := routingtest.Draw(rand.New(rand.NewPCG(1, 1)), model.RoadMinutes, 50).Roads
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Of(par.NewRunner(ctx, 2, 0), roads, model.RoadMinutes)
	if !errors.Is(err, context.Canceled) || roads.RoutingBytes() != 0 {
		t.Fatalf("got the error %v and %d bytes", err, roads.RoutingBytes())
	}
	_, err = Of(par.NewRunner(t.Context(), 2, 0), roads, model.RoadMinutes)
	if err != nil || roads.RoutingBytes() == 0 {
		t.Fatalf("the next build gave the error %v and %d bytes", err, roads.RoutingBytes())
	}
}

func TestAGraphThatCannotBeCutIsRefused(t *testing.T) {
	const nodes = math.MaxUint16 + 1
	roads := &model.Roads{Nodes: nodes, Segments: nodes, Points: make([]model.RoadPoint, nodes)}
	for node := range int32(nodes) {
		roads.Arcs = append(roads.Arcs, model.RoadArc{From: node, To: (node + 1) % nodes, Segment: node, Length: 1})
	}
	_, err := Of(par.NewRunner(t.Context(), 1, 0), roads, model.RoadKilometres)
	if _, refused := errors.AsType[*model.UnsupportedError](err); !refused {
		t.Errorf("got the error %v, want a refusal", err)
	}
}

package distance_test

import (
	"math"
	"slices"
	"testing"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

// problemsPerKind is the number of seeds for each kind of distance.
const problemsPerKind = 60

// subject is one implementation of Costs on one problem, with the prices that it should give.
type subject struct {
	seed       uint64
	random     *generator
	problem    *model.Problem
	costs      distance.Costs
	wantPair   func(site, demand int32) distance.Pair
	wantSupply func(supplier, site int32) distance.Pair
}

func (s *subject) sites() int32   { return int32(len(s.problem.Facilities)) }
func (s *subject) demands() int32 { return int32(len(s.problem.Demands)) }

func tariffOf(p *model.Problem) *distance.Tariff {
	return distance.NewTariff(p, func(i int32) float64 { return p.Facilities[i].UnitCost })
}

// implementations are the ways to get Costs for a problem. Each sets up a subject that already
// expects the plain prices.
var implementations = map[string]func(*subject){
	"tariff": func(s *subject) { s.costs = tariffOf(s.problem).Costs() },
	"derived": func(s *subject) {
		s.costs = distance.Derive(tariffOf(s.problem).Costs(), int(s.sites()), int(s.demands()))
	},
	"free": func(s *subject) {
		s.costs = distance.NewFreeTariff(s.problem).Costs()
		s.wantPair = func(site, demand int32) distance.Pair { return free(plainPair(s.problem, site, demand)) }
		s.wantSupply = func(supplier, site int32) distance.Pair { return free(plainSupply(s.problem, supplier, site)) }
	},
}

// eachSubject runs a check on every implementation, for random problems of every kind of distance.
func eachSubject(t *testing.T, check func(*testing.T, *subject)) {
	t.Helper()
	for name, setUp := range implementations {
		for _, kind := range kinds {
			t.Run(name+" "+string(kind), func(t *testing.T) {
				for seed := range uint64(problemsPerKind) {
					g := newGenerator(seed, kind)
					p := g.problem()
					s := &subject{
						seed:       seed,
						random:     g,
						problem:    p,
						wantPair:   func(site, demand int32) distance.Pair { return plainPair(p, site, demand) },
						wantSupply: func(supplier, site int32) distance.Pair { return plainSupply(p, supplier, site) },
					}
					setUp(s)
					check(t, s)
				}
			})
		}
	}
}

// scan returns a demand's arcs to the member sites in order, by pricing every pair.
func (s *subject) scan(members []bool, demand int32) (arcs []distance.Arc) {
	for i := range s.sites() {
		if pair := s.costs.Pair(i, demand); members[i] && pair.Allowed() {
			arcs = append(arcs, distance.NewArc(i, pair.Cost))
		}
	}
	slices.Sort(arcs)
	return arcs
}

// checkList fails unless a list is exactly the scanned arcs up to a limit, and its floor is above
// that limit but above none of the other arcs.
func (s *subject) checkList(t *testing.T, list []distance.Arc, floor, limit float64, scanned []distance.Arc) {
	t.Helper()
	within := 0
	for within < len(scanned) && scanned[within].Cost() <= limit {
		within++
	}
	if !slices.Equal(list, scanned[:within]) {
		t.Fatalf("seed %d: the arcs within %v are %x, want %x", s.seed, limit, list, scanned[:within])
	}
	if within < len(scanned) && floor > scanned[within].Cost() {
		t.Fatalf("seed %d: the floor %v is above an arc of cost %v", s.seed, floor, scanned[within].Cost())
	}
	if floor <= limit && floor < inf {
		t.Fatalf("seed %d: the floor %v is within the limit %v", s.seed, floor, limit)
	}
}

func TestPricesAgreeWithAPlainReading(t *testing.T) {
	eachSubject(t, func(t *testing.T, s *subject) {
		var shuffled []int32
		for _, i := range s.random.rng.Perm(int(s.sites())) {
			shuffled = append(shuffled, int32(i))
		}
		pairs := make([]distance.Pair, len(shuffled))
		for j := range s.demands() {
			s.costs.Pairs(shuffled, j, pairs)
			for k, i := range shuffled {
				got, want := s.costs.Pair(i, j), s.wantPair(i, j)
				if !samePair(got, want) || !samePair(pairs[k], want) {
					t.Fatalf("seed %d: site %d to demand %d is %+v alone and %+v among others, want %+v",
						s.seed, i, j, got, pairs[k], want)
				}
			}
		}
		for site := range min(5, s.sites()) {
			for supplier := range s.sites() {
				if got, want := s.costs.Supply(supplier, site), s.wantSupply(supplier, site); !samePair(got, want) {
					t.Fatalf("seed %d: supplier %d to site %d is %+v, want %+v", s.seed, supplier, site, got, want)
				}
			}
		}
	})
}

func TestWithinAgreesWithAScan(t *testing.T) {
	eachSubject(t, func(t *testing.T, s *subject) {
		members := s.random.subset(int(s.sites()))
		finder := s.costs.Index(members).NewFinder()
		for j := range s.demands() {
			target, scanned := s.costs.Target(j), s.scan(members, j)
			limits := []float64{0, s.random.upTo(10), s.random.upTo(40), inf}
			if len(scanned) > 0 {
				exact := scanned[s.random.rng.IntN(len(scanned))].Cost()
				limits = append(limits, exact, math.Nextafter(exact, 0))
			}
			for _, limit := range limits {
				arcs, floor := finder.Within(&target, limit)
				s.checkList(t, slices.Sorted(slices.Values(arcs)), floor, limit, scanned)
				if limit == inf && floor < inf {
					t.Fatalf("seed %d: the floor is %v with no site left off", s.seed, floor)
				}
				for _, arc := range arcs {
					if cost := s.costs.Pair(arc.Site(), j).Cost; arc.Cost() > cost {
						t.Fatalf("seed %d: an arc of cost %v is above its pair's %v", s.seed, arc.Cost(), cost)
					}
				}
			}
		}
	})
}

// Of several sites at the same cost, Kth may return any.
func TestKthAgreesWithAScan(t *testing.T) {
	eachSubject(t, func(t *testing.T, s *subject) {
		members := s.random.subset(int(s.sites()))
		finder := s.costs.Index(members).NewFinder()
		for j := range s.demands() {
			target, scanned := s.costs.Target(j), s.scan(members, j)
			for rank, want := range scanned {
				got, found := finder.Kth(&target, rank+1)
				if !found || got.Cost() != want.Cost() || !slices.Contains(scanned, got) {
					t.Fatalf("seed %d: arc %d of demand %d is %x, %v, want %x", s.seed, rank+1, j, got, found, want)
				}
			}
			if cost := distance.KthCost(finder, &target, len(scanned)+1); cost < inf {
				t.Fatalf("seed %d: demand %d has an arc too many, of cost %v", s.seed, j, cost)
			}
		}
	})
}

func TestCeilingListedAndIntegralHoldForEveryPair(t *testing.T) {
	eachSubject(t, func(t *testing.T, s *subject) {
		integral := s.costs.Integral()
		existing := 0
		for j := range s.demands() {
			target := s.costs.Target(j)
			ceiling := s.costs.Ceiling(&target)
			for i := range s.sites() {
				pair := s.costs.Pair(i, j)
				if pair.Transport < inf {
					existing++
				}
				if pair.Allowed() && (pair.Cost > ceiling || math.IsInf(ceiling, 1)) {
					t.Fatalf("seed %d: the ceiling is %v, and a pair costs %v", s.seed, ceiling, pair.Cost)
				}
				if integral && pair.Allowed() && !distance.IsInteger(pair.Cost) {
					t.Fatalf("seed %d: the costs are said to be integral, and a pair costs %v", s.seed, pair.Cost)
				}
			}
		}
		if listed, only := s.costs.Listed(); only && existing > listed {
			t.Fatalf("seed %d: %d pairs exist, and %d are listed", s.seed, existing, listed)
		}
	})
}

func TestCellsGiveEachSiteItsNearestCentre(t *testing.T) {
	eachSubject(t, func(t *testing.T, s *subject) {
		centres := s.random.subset(int(s.sites()))
		cells := s.costs.Cells(centres)
		if _, listedOnly := s.costs.Listed(); listedOnly || !slices.Contains(centres, true) {
			if !slices.Equal(cells, make([]int32, s.sites())) {
				t.Fatalf("seed %d: the cells are %v where nearness has no meaning", s.seed, cells)
			}
			return
		}
		straight := *s.problem
		if straight.Roads != nil {
			straight.Distance, straight.Roads = model.Kilometres, nil
		}
		between := func(a, b int32) float64 { return plainBetween(&straight, a, b) }
		for i := range s.sites() {
			for other := range s.sites() {
				if !centres[cells[i]] || (centres[other] && between(other, i) < between(cells[i], i)-tolerance) {
					t.Fatalf("seed %d: site %d is in the cell of %d, and not of %d", s.seed, i, cells[i], other)
				}
			}
		}
	})
}

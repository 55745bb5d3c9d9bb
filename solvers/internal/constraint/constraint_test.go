package constraint

import (
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomRows returns a mix of counts over groups, signed counts and knapsacks.
func randomRows(rng *rand.Rand, sites int) []Row {
	rows := make([]Row, 1+rng.IntN(5))
	for r := range rows {
		kind, everySite := rng.IntN(3), rng.IntN(2) == 0
		var total float64
		for i := range int32(sites) {
			coefficient := []float64{1, float64(2*rng.IntN(2) - 1), float64(rng.IntN(40)) / 4}[kind]
			if everySite || rng.IntN(2) == 0 {
				rows[r].Terms = append(rows[r].Terms, Term{Site: i, Opening: coefficient})
				total += coefficient
			}
		}
		rows[r].Min = math.Floor(total*rng.Float64()) - float64(rng.IntN(2))
		rows[r].Max = rows[r].Min + float64(rng.IntN(4))
		switch rng.IntN(4) {
		case 0, 1:
			rows[r].Min = math.Inf(-1)
		case 2:
			rows[r].Max = math.Inf(1)
		}
	}
	return rows
}

func randomScores(rng *rand.Rand, sites int) []float64 {
	score := make([]float64, sites)
	tied := rng.IntN(3) == 0
	for i := range score {
		score[i] = rng.NormFloat64()
		if tied {
			score[i] = math.Round(score[i])
		}
	}
	return score
}

func everyPlan(sites int) iter.Seq[[]bool] {
	return func(yield func([]bool) bool) {
		for subset := range 1 << sites {
			open := make([]bool, sites)
			for i := range open {
				open[i] = subset&(1<<i) != 0
			}
			if !yield(open) {
				return
			}
		}
	}
}

func valueOf(row Row, open []bool) (value float64) {
	for _, term := range row.Terms {
		if open[term.Site] {
			value += term.Opening
		}
	}
	return value
}

// meets is the tests' own reading of some rows.
func meets(rows []Row, open []bool) bool {
	return !slices.ContainsFunc(rows, func(row Row) bool {
		return valueOf(row, open) < row.Min || valueOf(row, open) > row.Max
	})
}

func obeys(fixings []Fixing, open []bool) bool {
	for i, fixing := range fixings {
		if fixing != Free && open[i] != (fixing == FixedOpen) {
			return false
		}
	}
	return true
}

func totalScore(score []float64, open []bool) (total float64) {
	for i := range open {
		if open[i] {
			total += score[i]
		}
	}
	return total
}

func bestScore(rows []Row, score []float64, fixings []Fixing) float64 {
	best := math.Inf(-1)
	for open := range everyPlan(len(score)) {
		if meets(rows, open) && obeys(fixings, open) {
			best = max(best, totalScore(score, open))
		}
	}
	return best
}

func TestRepairAgainstEnumeration(t *testing.T) {
	verdicts := map[Verdict]int{}
	for seed := range uint64(6000) {
		rng := rand.New(rand.NewPCG(seed, 1))
		sites := rng.IntN(9)
		rows, score, fixings := randomRows(rng, sites), randomScores(rng, sites), make([]Fixing, sites)
		for i := range fixings {
			if rng.IntN(8) == 0 {
				fixings[i] = Fixing(rng.IntN(3))
			}
		}
		possible := !math.IsInf(bestScore(rows, score, fixings), -1)
		set := NewSet(sites, slices.Clone(rows))
		open, verdict := set.Repair(score, fixings)
		verdicts[verdict]++
		switch {
		case !possible && verdict != Impossible, possible && verdict != Repaired:
			t.Fatalf("seed %d: verdict %d, though the existence of a plan is %v", seed, verdict, possible)
		case possible && (!meets(rows, open) || !obeys(fixings, open) || !set.MayHold()):
			t.Fatalf("seed %d: the repair %v is not valid, or MayHold denies it", seed, open)
		}
	}
	if verdicts[Repaired] < 1000 || verdicts[Impossible] < 1000 {
		t.Errorf("the verdicts are lopsided: %v", verdicts)
	}
}

// countAndChanges returns the rows of a count and a limit on changes, with their cuts.
func countAndChanges(rng *rand.Rand, sites int) []Row {
	count := Row{Min: float64(rng.IntN(sites))}
	count.Max = count.Min + float64(rng.IntN(3))
	changes := Row{Min: math.Inf(-1), Max: float64(rng.IntN(sites/2+1) - sites/4)}
	for i := range int32(sites) {
		count.Terms = append(count.Terms, Term{Site: i, Opening: 1})
		changes.Terms = append(changes.Terms, Term{Site: i, Opening: float64(2*rng.IntN(2) - 1)})
	}
	rows := []Row{count, changes}
	for _, side := range []Row{count, count.Negated()} {
		if cut, ok := ZeroHalfCut("", side, changes); ok {
			rows = append(rows, cut)
		}
	}
	return rows
}

// With its cuts that relaxation is integral, so the repair is the best there is.
func TestRepairOfCountAndChangesIsOptimal(t *testing.T) {
	for seed := range uint64(1500) {
		rng := rand.New(rand.NewPCG(seed, 2))
		rows, score := countAndChanges(rng, 8), randomScores(rng, 8)
		want := bestScore(rows[:2], score, nil)
		got := math.Inf(-1)
		if open, verdict := NewSet(8, rows).Repair(score, nil); verdict == Repaired {
			got = totalScore(score, open)
		}
		if got != want && !(math.Abs(got-want) < 1e-8) {
			t.Fatalf("seed %d: score %v, best %v", seed, got, want)
		}
	}
}

func TestRepairDecidesLargeSetsWithUnevenCosts(t *testing.T) {
	const sites = 2000
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 3))
		rows := countAndChanges(rng, sites)
		budget := Row{Min: math.Inf(-1), Max: 1e6 * rng.Float64()}
		for i := range int32(sites) {
			budget.Terms = append(budget.Terms, Term{Site: i, Opening: 1000 * rng.Float64()})
		}
		budget.Terms[0].Opening = 1e13
		rows = append(rows, budget)
		open, verdict := NewSet(sites, slices.Clone(rows)).Repair(randomScores(rng, sites), nil)
		if verdict == Undecided || (verdict == Repaired && !meets(rows, open)) {
			t.Errorf("seed %d: verdict %d", seed, verdict)
		}
	}
}

func TestAllowsPredictsWhatApplyDoes(t *testing.T) {
	const sites = 7
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 4))
		rows := randomRows(rng, sites)
		set := NewSet(sites, slices.Clone(rows))
		open, verdict := set.Repair(randomScores(rng, sites), nil)
		if verdict != Repaired {
			continue
		}
		activity := set.ActivityOf(open)
		for range 50 {
			next, trial := slices.Clone(open), activity.Clone()
			var changes []Change
			for _, i := range rng.Perm(sites)[:1+rng.IntN(3)] {
				change := Open(int32(i))
				if open[i] {
					change = Close(int32(i))
				}
				next[i] = !open[i]
				changes = append(changes, change)
				trial.Apply(change)
			}
			want := meets(rows, next)
			if activity.Allows(changes...) != want || trial.Holds() != want {
				t.Fatalf("seed %d: %v after %v should be %v", seed, changes, open, want)
			}
			if want {
				open, activity = next, trial
			}
		}
	}
}

func TestRestrictionAdmitsTheSamePlans(t *testing.T) {
	const sites = 7
	kept := []int32{1, 2, 4, 6}
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 5))
		rows := randomRows(rng, sites)
		set := NewSet(sites, slices.Clone(rows))
		plan := make([]bool, sites)
		plan[0], plan[3], plan[5] = rng.IntN(2) == 0, rng.IntN(2) == 0, rng.IntN(2) == 0
		restricted := set.Restrict(kept, set.ActivityOf(plan))
		for inside := range everyPlan(len(kept)) {
			for k, site := range kept {
				plan[site] = inside[k]
			}
			if restricted.ActivityOf(inside).Holds() != meets(rows, plan) {
				t.Fatalf("seed %d: the restriction misjudges %v", seed, plan)
			}
		}
	}
}

func TestPricesNeverPenaliseAValidPlan(t *testing.T) {
	const sites = 6
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 6))
		rows := randomRows(rng, sites)
		set := NewSet(sites, slices.Clone(rows))
		multipliers, charge := make([]float64, len(rows)), 0.0
		for r, row := range set.Rows() {
			least, most := row.MultiplierRange()
			multipliers[r] = min(most, max(least, rng.NormFloat64()))
			charge += row.Charge(multipliers[r])
		}
		prices := make([]float64, sites)
		for i := range prices {
			prices[i] = set.Price(int32(i), multipliers).Opening
		}
		for open := range everyPlan(sites) {
			if added := totalScore(prices, open) - charge; math.IsInf(added, 0) || (meets(rows, open) && added > 1e-9) {
				t.Fatalf("seed %d: the prices add %v to %v", seed, added, open)
			}
		}
	}
}

func TestFixedCostTermsFollowTheSize(t *testing.T) {
	budget := Row{Min: math.Inf(-1), Max: 10, Terms: []Term{{Site: 0, FixedCost: 1}, {Site: 1, FixedCost: 1}}}
	set := NewSet(2, []Row{budget})
	activity := set.NewActivity()
	activity.Apply(Change{Site: 0, Opening: 1, FixedCost: 6})
	second, shrink := Change{Site: 1, Opening: 1, FixedCost: 5}, Change{Site: 0, FixedCost: -1}
	if activity.Allows(second) || !activity.Allows(second, shrink) {
		t.Error("6 + 5 must be over a budget of 10, and 5 + 5 within it")
	}
	open, _ := set.AtFixedCosts([]float64{6, 5}).Repair([]float64{1, 2}, nil)
	if !slices.Equal(open, []bool{false, true}) {
		t.Errorf("the repair opens %v", open)
	}
	for least, want := range map[float64]bool{5: true, 5.5: false} {
		required := func(int32) Range { return Range{MayOpen: true, LeastFixedCost: least, MostFixedCost: 9} }
		if set.EachAttainable(required) != want {
			t.Errorf("two sites of at least %v: want %v", least, want)
		}
	}
}

func TestMultipliersAreCarriedByKey(t *testing.T) {
	earlier := NewSet(0, []Row{{Key: "count"}, {Key: "budget"}, {Key: "cut"}})
	later := NewSet(0, []Row{{Key: "budget"}, {Key: "changes"}, {Key: "count"}})
	cases := []struct {
		multipliers, want []float64
		complete          bool
	}{
		{multipliers: nil, want: []float64{0, 0, 0}, complete: true},
		{multipliers: []float64{-3, 5, 0}, want: []float64{5, 0, -3}, complete: true},
		{multipliers: []float64{-3, 0, 7}, want: []float64{0, 0, -3}, complete: false},
	}
	for _, c := range cases {
		got, complete := later.CarryMultipliers(earlier.Keys(), c.multipliers)
		if !slices.Equal(got, c.want) || complete != c.complete {
			t.Errorf("%v became %v, %v; want %v, %v", c.multipliers, got, complete, c.want, c.complete)
		}
	}
}

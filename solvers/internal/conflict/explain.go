package conflict

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/screen"
)

const (
	// valueDigits is the number of digits to which a nearest value is given.
	valueDigits = 6
	// mostRules is the number of side constraints that a message lists.
	mostRules = 8
)

// explainProof words the conflict in a problem that is proven infeasible. Unless it is nil, known is returned in
// place of a conflict that is no smaller, or that has no nearest value.
func (d *diagnosis) explainProof(runner par.Runner, known error) error {
	hard := d.hard
	f := filter{diagnosis: d, runner: runner.Share(filterShare), p: hard}
	if plain := withConstraints(hard, nil); !isNetwork(plain) {
		// The engines for such problems give reasons of their own.
		if err := d.try(f.runner, plain); isProof(err) {
			return err
		}
	}
	f.narrowToPeriod()
	f.dropConstraints(0, len(f.p.SideConstraints))
	unfiltered := f.p
	f.dropSettings()
	f.narrowGroups()
	if f.p == hard && known != nil {
		return known
	}
	if len(f.p.SideConstraints) == 0 {
		return d.explainUnserved(runner, f.p)
	}
	target := targetOf(f.p)
	near, err := d.nearestTo(runner, f.p, target)
	if err != nil {
		return cmp.Or(known, conflictOf(f.p, ""))
	}
	remark := ""
	if near.exact && len(rulesOf(f.p)) < len(rulesOf(hard)) {
		remark = d.underAllRules(runner, hard, unfiltered, &f.p.SideConstraints[target], near)
	}
	return outOfReach(f.p, target, near, remark)
}

// targetOf chooses the side constraint whose nearest value is given: one on flows, whose value can move a little, and
// with few rows.
func targetOf(p *model.Problem) (target int) {
	rank := func(k int) int {
		c := &p.SideConstraints[k]
		if network.OnSites(c) {
			return 2*min(2, rowsOf(p, c)) + 1
		}
		return 2 * min(2, rowsOf(p, c))
	}
	for k := range p.SideConstraints {
		if rank(k) < rank(target) {
			target = k
		}
	}
	return target
}

// rowsOf counts the rows of a side constraint.
func rowsOf(p *model.Problem, c *model.SideConstraint) int {
	if c.Period != model.None {
		return c.Facilities.Count() * c.Demands.Count()
	}
	return c.Facilities.Count() * c.Demands.Count() * len(model.PeriodsOf(p))
}

// underAllRules returns a sentence on what the rules outside a conflict do to its nearest value, if they do anything.
// The conflict is in the periods of within.
func (d *diagnosis) underAllRules(
	runner par.Runner, hard, within *model.Problem, c *model.SideConstraint, near nearest,
) string {
	if len(within.Periods) < len(hard.Periods) {
		isChosen := func(period model.Period) bool { return period.Name == within.Periods[0].Name }
		hard = inPeriod(hard, int32(slices.IndexFunc(hard.Periods, isChosen)))
	}
	others := slices.DeleteFunc(slices.Clone(hard.SideConstraints), func(other model.SideConstraint) bool {
		return other.ID == c.ID && isAtLeast(&other) == isAtLeast(c)
	})
	full := withConstraints(hard, append(others, *c))
	further, err := d.nearestTo(runner, full, len(others))
	switch {
	case isProof(err):
		return " The other rules conflict without it too."
	case err != nil || further.found <= near.found*(1+2*elasticGap):
		return ""
	case further.exact:
		return fmt.Sprintf(" With all the other rules too, the nearest plan %s.", outcome(full, c, further.found))
	default:
		return fmt.Sprintf(" With all the other rules too, the nearest plan found %s.", outcome(full, c, further.found))
	}
}

// explainUnserved words a conflict among settings, with how much of the demand they allow.
func (d *diagnosis) explainUnserved(runner par.Runner, p *model.Problem) error {
	wanted := 0.0
	for _, order := range model.OrdersOf(p) {
		if math.IsInf(order.Penalty, 1) {
			wanted += order.Quantity
		}
	}
	e := withoutCosts(p)
	e.pricePenalties(0, 1/cmp.Or(wanted, 1))
	a, err := d.approach(runner, e, nil)
	if err != nil || a.least <= leastMiss {
		return conflictOf(p, "")
	}
	most, exactness := rounded(wanted*(1-a.least), math.Ceil), "a bound"
	if a.exact {
		most, exactness = rounded(wanted*(1-a.cost), math.Round), "exact"
	}
	return model.Infeasible("%s units must be served%s, but %s at most %s can be. That value is %s. "+
		"Relax a rule, or "+screen.DemandAdvice,
		model.Number(wanted), screen.InPeriod(periodOf(p)), under(rulesOf(p)), most, exactness)
}

// outOfReach words a conflict by how near its other rules let a plan come to one side constraint.
func outOfReach(p *model.Problem, target int, near nearest, remark string) error {
	c := &p.SideConstraints[target]
	others := withConstraints(p, slices.Delete(slices.Clone(p.SideConstraints), target, target+1))
	miss, exactness := near.found, "That value is exact."
	if !near.exact {
		miss, exactness = near.least, fmt.Sprintf("That value is a bound, and the nearest plan found %s.",
			outcome(p, c, near.found))
	}
	var reach string
	switch value := valueOf(c, miss, near.exact); {
	case miss <= leastMiss*unitOf(c) && !near.exact:
		reach = "that cannot be reached"
		exactness = fmt.Sprintf("The nearest plan found %s.", outcome(p, c, near.found))
	case rowsOf(p, c) > 1:
		reach = fmt.Sprintf("every plan misses that by at least %s in all", rounded(miss, math.Floor))
	case isAtLeast(c):
		reach = fmt.Sprintf("at most %s can be reached", value)
	default:
		reach = fmt.Sprintf("no less than %s can be reached", value)
	}
	return model.Infeasible("%s, but %s %s. %s%s %s", screen.Needs(c, isAtLeast(c), placeOf(p, c)),
		under(rulesOf(others)), reach, exactness, remark, screen.ConstraintAdvice)
}

// conflictOf words a conflict by all the rules of a problem.
func conflictOf(p *model.Problem, remark string) error {
	rules := rulesOf(p)
	if len(rules) == 0 {
		return model.Infeasible("no plan serves all the demand%s with these facilities and lanes. Add some, or %s",
			screen.InPeriod(periodOf(p)), screen.DemandAdvice)
	}
	return model.Infeasible("no plan keeps these rules together%s: %s.%s Relax one of them",
		screen.InPeriod(periodOf(p)), strings.Join(rules, "; "), remark)
}

// rulesOf names the rules of a problem whose side constraints are one-sided.
func rulesOf(p *model.Problem) (rules []string) {
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		if k == mostRules {
			rules = append(rules, fmt.Sprintf("%d more limits of side constraints", len(p.SideConstraints)-k))
			break
		}
		limit := screen.Limit(c, isAtLeast(c))
		rules = append(rules, fmt.Sprintf("side constraint %q (%s%s)", c.ID, limit, placeOf(p, c)))
	}
	for _, s := range slices.Backward(settings) {
		if name := s.name(p); name != "" {
			rules = append(rules, name)
		}
	}
	return rules
}

func under(rules []string) string {
	if len(rules) == 0 {
		return "with these facilities and lanes"
	}
	return "with " + strings.Join(rules, " and ")
}

// periodOf returns the name of a problem's period if it has only one.
func periodOf(p *model.Problem) string {
	if len(p.Periods) != 1 {
		return ""
	}
	return p.Periods[0].Name
}

func placeOf(p *model.Problem, c *model.SideConstraint) screen.Place {
	place := screen.Place{FacilityGroups: c.Facilities.Names, DemandGroups: c.Demands.Names, Period: periodOf(p)}
	if c.Period != model.None {
		place.Period = model.PeriodsOf(p)[c.Period].Name
	}
	return place
}

// outcome words what a plan has whose misses of a constraint add up to some amount.
func outcome(p *model.Problem, c *model.SideConstraint, miss float64) string {
	if rowsOf(p, c) > 1 {
		return fmt.Sprintf("misses it by %s in all", rounded(miss, math.Ceil))
	}
	return "has " + valueOf(c, miss, true)
}

// valueOf words the value that misses a limit by some amount. It is rounded so that it stays true: away from the limit
// if a plan has it, and toward the limit if it is a bound.
func valueOf(c *model.SideConstraint, miss float64, ofPlan bool) string {
	value := missedBy(c, miss)
	if math.Abs(value) < miss*fixedCostShare {
		return "0"
	}
	if isAtLeast(c) == ofPlan {
		return rounded(value, math.Floor)
	}
	return rounded(value, math.Ceil)
}

// rounded words a number to valueDigits digits, or in full if it is a larger integer. Rounding errors in it do not
// decide the direction.
func rounded(x float64, round func(float64) float64) string {
	const roundingError = 1e-10
	if x == 0 {
		return "0"
	}
	scale := math.Pow(10, max(0, valueDigits-math.Ceil(math.Log10(math.Abs(x)))))
	if near := math.Round(x * scale); math.Abs(near-x*scale) <= roundingError*math.Abs(near) {
		return model.Number(near / scale)
	}
	return model.Number(round(x*scale) / scale)
}

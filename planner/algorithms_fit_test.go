package planner_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
)

func TestARefusalSaysWhereTheRuleIsAndWhatFits(t *testing.T) {
	t.Parallel()
	f := open(t)
	for _, c := range []struct{ edit, where, fitting string }{
		{"UPDATE instances SET max_distance = 99", "instances.max_distance.", "default."},
		{"UPDATE demands SET max_distance = 99 WHERE id = '3'", `demands.max_distance (demand "3").`, "default."},
		{
			"UPDATE instances SET max_distance = 99; UPDATE demands SET max_distance = 50 WHERE id IN ('3', '4')",
			`instances.max_distance, demands.max_distance (2 demands, such as "3").`, "default.",
		},
		{
			"UPDATE facilities SET capacity = 20", // The excluded one does not count.
			`facilities.capacity (12 facilities, such as "1").`, "default, add-drop-swap, pivot, open-close",
		},
		{
			"INSERT INTO facility_sizes (instance, facility, size) VALUES ('a', '2', 'any')",
			`facility_sizes (facility "2").`, "default, pivot, open-close",
		},
	} {
		f.exec(slices.Concat([]string{"DELETE FROM instances"}, village, []string{c.edit})...)
		message := f.run(schema.RunOptions{Algorithm: "mettu-plaxton"}, nil).Message
		contains(t, message, "mettu-plaxton cannot plan with "+c.where)
		contains(t, message, "The algorithms that fit: "+c.fitting)
		contains(t, message, "siteplan scenario a-mettu-plaxton --from a ")
	}
}

func TestARefusalSuggestsNoModelThatLacksTheOption(t *testing.T) {
	t.Parallel()
	f := open(t, village...)
	f.exec("UPDATE instances SET budget = 99", "UPDATE demands SET redundancy = 2")
	message := f.run(schema.RunOptions{Algorithm: "lp-rounding:rounding=cheapest"}, nil).Message
	contains(t, message, `on the model "redundancy"`)
	if strings.Contains(message, "siteplan scenario") {
		t.Error(message)
	}
}

// onALine adds some demands and sites to the instance "a".
func onALine(demands, sites int) []string {
	const insert = `WITH RECURSIVE n(k) AS (SELECT 1 UNION ALL SELECT k + 1 FROM n WHERE k < %d)
		INSERT INTO %s (instance, id, x, y) SELECT 'a', k, k, 0 FROM n`
	return []string{
		"INSERT INTO instances (name, distance) VALUES ('a', 'euclidean')",
		fmt.Sprintf(insert, demands, "demands"),
		fmt.Sprintf(insert, sites, "facilities"),
	}
}

func (f fixture) fitOf(algorithm string) planner.AlgorithmFit {
	fits := must(f.FitAlgorithms(f.Context(), "a"))
	return fits[slices.IndexFunc(fits, func(fit planner.AlgorithmFit) bool { return fit.Algorithm == algorithm })]
}

func TestTheListKnowsTheLimitsThatARunWouldMeet(t *testing.T) {
	t.Parallel()
	for algorithm, setup := range map[string][]string{
		"pivot":         onALine(2, 501),
		"better-of-two": onALine(1001, 1000),
		"jms":           onALine(3200, 3200),
		"myz":           append(onALine(2, 2), "UPDATE instances SET distance = 'lanes'", oneSitesLanes),
	} {
		f := open(t, setup...)
		fit, result := f.fitOf(algorithm), f.run(schema.RunOptions{Algorithm: algorithm}, nil)
		if fit.Fits || fit.Command != "" || !strings.HasPrefix(fit.Reason, algorithm+" ") {
			t.Errorf("%+v", fit)
		}
		if result.Reason != planner.ReasonRefused || !strings.HasPrefix(result.Message, fit.Reason) {
			t.Errorf("the list says %q, and the run %q", fit.Reason, result.Message)
		}
	}
}

const oneSitesLanes = "INSERT INTO lanes (instance, facility, demand, unit_cost) SELECT 'a', '1', id, 1 FROM demands"

func (f fixture) trials(options schema.RunOptions, algorithms ...string) map[string]planner.Trial {
	byName := map[string]planner.Trial{}
	for _, trial := range must(f.CompareAlgorithms(f.Context(), "a", algorithms, options, func(string) {})) {
		byName[trial.Algorithm] = trial
	}
	return byName
}

func TestAComparisonAgreesWithRunsAndStoresNothing(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		edit       string
		algorithms []string
	}{
		{"", []string{"mettu-plaxton", "jms", "pivot"}},
		{forProfit, []string{"profit-greedy"}},
	} {
		f := open(t, append(slices.Clone(village), c.edit)...)
		trials := f.trials(schema.RunOptions{TargetGap: new(0.0)}, c.algorithms...)
		f.expect("SELECT (SELECT count(*) FROM plans), (SELECT count(*) FROM runs)", "0,0")
		optimum := f.run(schema.RunOptions{TargetGap: new(0.0)}, nil).Plan.ObjectiveValue
		for _, name := range c.algorithms {
			trial, run := trials[name], f.run(schema.RunOptions{Algorithm: name, Cold: true}, nil)
			worse := math.Abs(run.Plan.ObjectiveValue - optimum)
			if *trial.Objective != run.Plan.ObjectiveValue || trial.Guarantee == "" ||
				math.Abs(*trial.Loss-worse/math.Abs(optimum)) > 1e-6 ||
				math.Abs(*trial.Gap-worse/math.Abs(*trial.Objective)) > 1e-6 {
				t.Errorf("%s: objective %v, loss %v and gap %v, but its run has %v and the optimum is %v",
					name, *trial.Objective, *trial.Loss, *trial.Gap, run.Plan.ObjectiveValue, optimum)
			}
			contains(t, run.Message, "guarantees "+trial.Guarantee+",")
		}
	}
}

func TestAComparisonClaimsNothingForAnAlgorithmWithoutTime(t *testing.T) {
	t.Parallel()
	trial := open(t, village...).trials(schema.RunOptions{TimeLimit: new(1e-9)}, "jms")["jms"]
	if trial.Guarantee != "" || !strings.Contains(trial.Message, "time") {
		t.Errorf("%+v", trial)
	}
}

func TestAComparisonLeavesOutWhatDoesNotFitInMemory(t *testing.T) {
	t.Parallel()
	f := open(t, onALine(1000, 1000)...)
	f.LimitMemory(planner.MemoryLimit{Bytes: 1 << 30}) // Other tests share the heap, so this cannot be tight.
	// With these, time cannot run out first.
	anyPlan := schema.RunOptions{TimeLimit: new(600.0), TargetGap: new(1.0)}
	trial := f.trials(anyPlan, "lp-rounding")["lp-rounding"]
	if trial.StopReason != planner.ReasonOutOfMemory {
		t.Errorf("%+v", trial)
	}
}

func TestTheFlagInARefusalOfTheDataLiftsIt(t *testing.T) {
	t.Parallel()
	const gap = "INSERT INTO facility_sizes (instance, facility, size, min_load) VALUES ('a', '2', 'large', 5)"
	flag := regexp.MustCompile(`--set (\S+)=(\S+)|--sql "(.*)"`)
	for algorithm, edit := range map[string]string{
		"jms":   "UPDATE facilities SET capacity = 2, max_copies = 2",
		"pivot": gap,
	} {
		f := open(t, append(slices.Clone(village), edit, "UPDATE instances SET name = 'base'")...)
		refusal := f.Planner.Run(t.Context(),
			schema.Run{Instance: "base", Options: schema.RunOptions{Algorithm: algorithm}}, planner.Solve).Message
		scenario := planner.Scenario{Name: "a", From: "base"}
		switch match := flag.FindStringSubmatch(refusal); {
		case match == nil:
			t.Fatalf("%q has no flag", refusal)
		case match[3] == "":
			scenario.Set = map[string]string{match[1]: match[2]}
		default:
			scenario.SQL = match[3:]
		}
		must(f.MakeScenario(t.Context(), scenario))
		if result := f.run(schema.RunOptions{Algorithm: algorithm}, nil); result.Plan == nil {
			t.Errorf("after %q: %s", refusal, result.Message)
		}
	}
}

package api_test

import "testing"

func TestAdoptingAPlan(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	c.play(
		step{"POST plans/9/adopt", "", 404, "no plan 9"},
		step{"POST plans/1/adopt", `{"instance": "b"}`, 400, "instance"},
		step{"POST plans/1/adopt", "", 200, `"adopted_plan":1`},
		step{"GET /metrics", "", 200, `siteplan_pending_saving{name="a"} 0`},
		step{"PUT instances/a", `{"distance": "euclidean", "schedule": null}`, 200, `"adopted_plan":1`},
		step{"PATCH instances/a/demands", `[{"id": "3", "quantity": 4, "penalty": 50}]`, 200, `"changed":1`},
		step{"POST instances/a/runs?wait=true", "", 200, `"total_cost":66`},
		step{"GET /metrics", "", 200, `siteplan_adopted_objective_value{name="a"} 216`},
		step{"GET /metrics", "", 200, `siteplan_pending_site_changes{name="a"} 1`},
		step{"GET /metrics", "", 200, `siteplan_adopted_infeasible{name="a"} 0`},

		// A scenario raises no alert of its own.
		step{"POST instances/a/scenarios?wait=true", `{"name": "b"}`, 200, "succeeded"},
		step{"GET /metrics", "", 200, "siteplan_pending_saving{name=\"a\"} 150\n#"},
		step{"PATCH instances/a", `{"adopted_plan": 3}`, 400, "belongs to another instance"},
		step{"PATCH instances/a", `{"adopted_plan": "first"}`, 400, "not a number"},

		step{"PATCH instances/a/demands", `[{"id": "3", "penalty": null, "max_distance": 20}]`, 200, `"changed":1`},
		step{"POST instances/a/runs?wait=true", "", 200, "succeeded"},
		step{"GET /metrics", "", 200, `siteplan_adopted_infeasible{name="a"} 1`},
		step{"PATCH instances/a", `{"adopted_plan": null}`, 200, `"adopted_plan":null`},
	)
}

func TestAScenarioTakesAnAlgorithm(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	c.play(
		step{"POST instances/a/scenarios", `{"name": "b", "algorithm": "nonsense"}`, 400, "nonsense"},
		step{"POST instances/a/scenarios?wait=true",
			`{"name": "b", "algorithm": "jain-vazirani", "sql": ["UPDATE demands SET penalty = NULL"]}`,
			200, `"algorithm":"jain-vazirani","warm_start"`},
	)
}

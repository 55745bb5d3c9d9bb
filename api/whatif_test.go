package api_test

import (
	"bufio"
	"net/http"
	"strings"
	"testing"
)

func TestWhatIf(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	c.play(
		step{"GET plans/1/closing-costs", "", 200, `"facility":"w","added_cost":null`},
		step{"GET plans/1/opening-costs", "", 200, `"facility":"e","added_cost":10,"swap_for":"w"`},
		step{"GET plans/1/distance-bands", "", 200, `"up_to":5`},
		step{"POST instances/a/scenarios?wait=true",
			`{"name": "b", "set": {"min_open": 2}, "sql": ["DELETE FROM demands WHERE id = '2'"]}`,
			200, `"total_cost":30`},
		step{"POST instances/a/scenarios", `{"name": "b"}`, 409, `\"b\"`},
		step{"POST instances/a/scenarios", `{"name": "c", "sql": ["VACUUM"]}`, 400, "INSERT"},
		step{"POST instances/a/evaluations", `{"open": ["w", "e"]}`, 200, `"total_cost":31`},
		step{"POST instances/a/evaluations", `{"open": ["north"]}`, 400, "north"},
		step{"POST instances/a/sweeps", `{"vary": "fixed_cost_scale=1:3:2"}`, 200, `"total_cost":41`},
		step{"POST instances/a/sweeps", `{"vary": "max_open=0:1"}`, 200, `"state":"infeasible"`},
		step{"POST instances/a/sweeps", `{"vary": "distance=1:2"}`, 400, "cannot vary"},
		step{"POST instances/a/sweeps", `{"vary": "max_open=1:2:0.5"}`, 400, "max_open"},
		step{"GET instances/a/plan", "", 200, `"stale":0`},
		step{"GET instances/a", "", 200, `"max_open":null`},
	)
}

func TestEventsFollowARun(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, c.URL+"/api/v1/events", nil))
	response, err := c.Client().Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	c.play(step{"POST instances/a/runs", "", 202, `"id":2`})
	var seen strings.Builder
	lines := bufio.NewScanner(response.Body)
	for !strings.Contains(lines.Text(), `"state":"succeeded"`) && lines.Scan() {
		seen.WriteString(lines.Text() + "\n")
	}
	text := seen.String()
	if !strings.Contains(text, "event: plan\ndata: {\"id\":2,") ||
		!strings.Contains(text, "event: run\ndata: {\"id\":2,") ||
		strings.Contains(text, `{"id":1,`) {
		t.Errorf("got %s", text)
	}
}

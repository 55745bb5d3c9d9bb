package api_test

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/labstack/echo/v4"

	"siteplan/api"
	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

type client struct {
	*testing.T
	*httptest.Server
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func serve(t *testing.T) client { return serveTo(t, api.Access{}) }

func serveTo(t *testing.T, access api.Access) client {
	t.Helper()
	store := must(schema.Open(t.Context(), filepath.Join(t.TempDir(), "test.db"), true))
	config := api.Config{
		Store:      store,
		Planner:    planner.New(store),
		Log:        slog.New(slog.DiscardHandler),
		SQLRows:    2,
		SQLTimeout: time.Second,
		Access:     access,
	}
	config.Jobs = jobs.New(store, config.Planner, config.Log)
	ctx, stop := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() { config.Jobs.Serve(ctx) })
	server := httptest.NewServer(api.New(config))
	t.Cleanup(func() { server.Close(); stop(); wg.Wait(); _ = store.Close() })
	return client{t, server}
}

// do sends "METHOD path" under curl's default content type.
func (c client) do(line, body string, headers ...string) (int, http.Header, string) {
	c.Helper()
	method, path, _ := strings.Cut(line, " ")
	if !strings.HasPrefix(path, "/") {
		path = "/api/v1/" + path
	}
	request := must(http.NewRequestWithContext(c.Context(), method, c.URL+path, strings.NewReader(body)))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host = request.Header.Get("Host")
	response, err := c.Client().Do(request)
	if err != nil {
		c.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	return response.StatusCode, response.Header, string(must(io.ReadAll(response.Body)))
}

// step is a request, and the status and text that must come back.
type step struct {
	line, body string
	status     int
	want       string
}

func (c client) play(steps ...step) {
	c.Helper()
	for _, s := range steps {
		status, _, body := c.do(s.line, s.body)
		if status != s.status || !strings.Contains(body, s.want) {
			c.Errorf("%s %s\n got %d %.400s\nwant %d %s", s.line, s.body, status, body, s.status, s.want)
		}
		var failure struct{ Error schema.Error }
		isErrorObject := json.Unmarshal([]byte(body), &failure) == nil &&
			failure.Error.Code != "" && failure.Error.Details != nil
		if status >= 400 && !isErrorObject {
			c.Errorf("%s: %s is not an error object", s.line, body)
		}
	}
}

var planned = []step{
	{"PUT instances/a", `{"schedule": null}`, 201, `"name":"a"`},
	{"PUT instances/a/facilities", "id,x,y,fixed_cost\nw,0,0,10\ne,100,0,10\n", 200, `"added":2`},
	{"PUT instances/a/demands", `[{"id": "1", "x": 3, "y": 4, "attrs": {"k": [1]}},
		{"id": "2", "x": 0, "y": 1}, {"id": "3", "x": 90, "y": 0, "penalty": 5}]`, 200, `"added":3`},
	{"GET instances/a/plan", "", 404, "no plan yet"},
	{"POST instances/a/runs?wait=true", "", 200, `"total_cost":21`},
}

func TestInstances(t *testing.T) {
	t.Parallel()
	serve(t).play(
		step{"GET instances", "", 200, "[]"},
		step{"PATCH instances/a", `{}`, 404, "not_found"},
		step{"PUT instances/a", `{"max_open": 3, "single_source": true}`, 201, `"single_source":1`},
		step{"PATCH instances/a", `{"budget": 5.5}`, 200, `"max_open":3,"budget":5.5`},
		step{"PATCH instances/a", `{"budget": null, "name": "a", "revision": 1}`, 200, `"budget":null`},
		step{"PUT instances/a", ``, 200, `"max_open":null`},
		step{"PATCH instances/a", `{"name": "b"}`, 400, "another instance"},
		step{"PATCH instances/a", `{"max_opn": 3}`, 400, "max_opn"},
		step{"PATCH instances/a", `{"max_open": 1.5, "budget": -1}`, 400, `"column":"max_open"`},
		step{"PATCH instances/a", `{"budget": 1e999}`, 400, "finite"},
		step{"PATCH instances/a", `{"budget": [1]}`, 400, "single value"},
		step{"PATCH instances/a", `{"schedule": "TZ=UTC"}`, 400, "schedule"},
		step{"PATCH instances/a", `{"algorithm": "magic"}`, 400, "no algorithm"},
		step{"PATCH instances/a", `{} {}`, 400, "more after"},
		step{"PATCH instances/a", `[]`, 400, "array"},
		step{"PATCH instances/a", `{"x": "` + strings.Repeat("x", 5<<20) + `"}`, 413, "too_large"},
		step{"PUT instances/north%2Fsouth%20%2541", ``, 201, `"name":"north/south %41"`},
		step{"PUT instances/100%2541", ``, 201, `"name":"100%41"`},
		step{"DELETE instances/a", "", 204, ""},
		step{"GET instances/a", "", 404, "not_found"},
		step{"POST instances", "", 405, "method_not_allowed"},
		step{"GET /nowhere", "", 404, "openapi"},
		step{"GET /healthz", "", 200, "ok"},
	)
}

func TestRows(t *testing.T) {
	t.Parallel()
	serve(t).play(append(slices.Clone(planned),
		step{"GET instances/a/demands", "", 200, `"attrs":{"k": [1]}`},
		step{"PATCH instances/a/demands",
			`[{"id": "1", "quantity": 7}, {"id": "3", "penalty": null}, {"id": "a/b", "x": 1, "y": 1}]`,
			200, `"added":1,"changed":2`},
		step{"GET instances/a/demands?format=csv", "", 200, "\n1,,,,3,4,\"{\"\"k\"\": [1]}\",7,,0,1,,"},
		step{"GET instances/a/demands?format=csv", "", 200, "\n2,,,,0,1,,1,,0,1,,"},
		step{"GET instances/a/demands?format=csv", "", 200, "\n3,,,,90,0,,1,,0"},
		step{"PATCH instances/a/demands", `[{"id": "1", "quantity": 8}, {"id": "2", "quantity": -1}]`,
			400, `"row":2,"column":"quantity","value":"-1"`},
		step{"PATCH instances/a/demands", `[{"id": "1", "colour": 8}]`, 400, "colour"},
		step{"PUT instances/a/demands", `[{"id": "1", "x": 0, "y": 0, "quantiy": 8}]`, 400, "quantiy"},
		step{"PUT instances/a/demands", `[{"id": "1", "x": 0, "y": 0}`, 400, "malformed"},
		step{"PUT instances/a/demands", ``, 400, "nothing in it"},
		step{"PUT instances/a/demands?dryrun=1", `[]`, 400, "dry_run"},
		step{"PUT instances/a/demands?dry_run=true", `[]`, 200, `"removed":4`},
		step{"GET sql?sql=SELECT+sum(quantity)+FROM+demands", "", 200, "[[10]]"},
		step{"PUT instances/a/lanes", "facility,demand,distance\nw,9,1", 400, "is not an id in demands"},
		step{"PUT instances/a/lanes?column=distance=Road", "facility,demand,Road\nw,a/b,1", 200, `"added":1`},
		step{"DELETE instances/a/lanes/w", "", 400, "facility, demand"},
		step{"DELETE instances/a/lanes/w/a%2Fb", "", 204, ""},
		step{"DELETE instances/a/demands/a%2Fb", "", 204, ""},
		step{"DELETE instances/a/demands/a%2Fb", "", 404, "no row"},
		step{"PUT instances/a/demands", `[]`, 200, `"removed":3`},
		step{"GET instances/a/demands", "", 200, "[]"},
		step{"GET instances/a/store_runs", "", 404, "no table"},
		step{"PUT instances/b/demands", `[]`, 404, "no instance"},
	)...)
}

func TestRunsAndPlans(t *testing.T) {
	t.Parallel()
	serve(t).play(append(slices.Clone(planned),
		step{"GET plans/1/facilities", "", 200, `"facility":"w","copies":1,"size":null,"load":2`},
		step{"GET plans/1/unserved", "", 200,
			`"demand":"3","quantity":1,"cost":5,"period":"","product":""}],"next":null`},
		step{"GET plans/1/geojson", "", 200, `"coordinates":[90,0]},"properties":{"kind":"unserved"`},
		step{"GET plans/1/export?table=sites", "", 200, "w,,1,,2,"},
		step{"GET instances/a/export?format=lp", "", 200, "Minimize"},
		step{"PATCH instances/a/demands", `[{"id": "3", "penalty": 50}]`, 200, ""},
		step{"GET instances/a/plan", "", 200, `"stale":1`},
		step{"POST instances/a/runs", `{"cold": true, "time_limit": 5}`, 202, `"options":{"cold":true,"time_limit":5}`},
		step{"GET runs/2?wait=true", "", 200, `"warm_start":0`},
		step{"GET plans/2/changes", "", 200, `"change":"moved","facility":"e","demand":"3","from_facility":null`},
		step{"GET plans/1/diff/2", "", 200, `{"change":"closed","facility":"e"`},
		step{"GET instances/a/plans", "", 200, `[{"id":2`},
		step{"DELETE runs/2", "", 409, "succeeded"},
		step{"PATCH instances/a", `{"max_open": 0}`, 200, ""},
		step{"POST instances/a/runs?wait=true", "", 200, `"state":"infeasible"`},
		step{"GET instances/a/runs?limit=1", "", 200, `[{"id":3`},
		step{"POST instances/a/runs", `{"time_limit": -1}`, 400, "time_limit"},
		step{"POST instances/a/runs", `{"colder": true}`, 400, "colder"},
		step{"POST instances/a/runs", `{"algorithm": "magic"}`, 400, "magic"},
		step{"POST instances/b/runs", "", 404, "no instance"},
		step{"GET plans/9/assignments", "", 404, "no plan 9"},
		step{"GET plans/1/diff/9", "", 404, "no plan 9"},
		step{"GET plans/x", "", 400, "not an id"},
		step{"GET plans/1/assignments?after=x", "", 400, "after"},
		step{"GET plans/1/assignments?limit=0", "", 400, "limit"},
	)...)
}

func TestPagesCoverEveryRowOnce(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	var demands []string
	for after := ""; len(demands) < 9; {
		var page struct {
			Items []struct{ Demand string }
			Next  string
		}
		_, _, body := c.do("GET plans/1/assignments?limit=1&after="+after, "")
		if err := json.Unmarshal([]byte(body), &page); err != nil {
			t.Fatal(err)
		}
		if demands, after = append(demands, page.Items[0].Demand), page.Next; after == "" {
			break
		}
	}
	if diff := cmp.Diff([]string{"1", "2"}, demands); diff != "" {
		t.Error(diff)
	}
}

func TestETagsFollowStaleness(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	_, header, _ := c.do("GET instances/a/plan", "")
	for _, want := range []int{304, 200} {
		if status, _, _ := c.do("GET instances/a/plan", "", "If-None-Match", header.Get("ETag")); status != want {
			t.Errorf("got %d, want %d", status, want)
		}
		c.play(step{"PATCH instances/a", `{"max_open": 5}`, 200, ""})
	}
}

func TestSQL(t *testing.T) {
	t.Parallel()
	count := "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < :to) "
	get := func(sql, rest string) string { return "GET sql?sql=" + url.QueryEscape(sql) + rest }
	serve(t).play(
		step{get(count+"SELECT i FROM n", "&to=2"), "", 200, `{"columns":["i"],"rows":[[1],[2]],"truncated":false}`},
		step{get(count+"SELECT i FROM n", "&to=3"), "", 200, `[[1],[2]],"truncated":true`},
		step{get(count+"SELECT i FROM n", "&to=3&format=objects"), "", 200, `{"i":3}]`},
		step{get(count+"SELECT i, zeroblob(900) FROM n", "&to=3000&format=csv"), "", 200, "\n3000,"},
		// It fails after megabytes of rows, and still gets a true status.
		step{get(count+"SELECT zeroblob(900), iif(i = :to, abs(-9223372036854775807 - i / :to), 0) FROM n",
			"&to=3000&format=ndjson"), "", 400, "overflow"},
		step{get(count+"SELECT count(*) FROM n", "&to=1e15"), "", 422, "timeout"},
		step{get("SELECT :a > 0, :b", "&a=0&b=007"), "", 200, `[[0,"007"]]`},
		step{get("SELECT :a", "&b=1"), "", 400, ":a"},
		step{get("SELECT 1", "&format=xml"), "", 400, "xml"},
		step{"GET sql?sql=SELECT+1;", "", 400, "percent-encode"},
		step{"POST sql",
			`{"sql": "SELECT :a, :b, :c, :d", "params": {"a": 9007199254740993, "b": "1", "c": null, "d": true}}`,
			200, `[[9007199254740993,"1",null,1]]`},
		step{"POST sql", `{"sql": "SELECT :a", "params": {"a": [1]}}`, 400, "single value"},
		step{"POST sql", `{"query": "SELECT 1"}`, 400, "query"},
		step{"POST sql", `{"sql": "DELETE FROM instances"}`, 400, "bad_sql"},
	)
}

func TestOpenAPIMatchesTheRoutes(t *testing.T) {
	t.Parallel()
	c := serve(t)
	_, _, text := c.do("GET /openapi.json", "")
	var document struct {
		Paths      map[string]map[string]json.RawMessage
		Components map[string]map[string]struct{ Properties map[string]json.RawMessage }
	}
	if err := json.Unmarshal([]byte(text), &document); err != nil {
		t.Fatal(err)
	}
	var described, served []string
	for path, methods := range document.Paths {
		for method := range methods {
			echoPath := strings.NewReplacer("{", ":", "}", "").Replace(path)
			described = append(described, strings.ToUpper(method)+" "+echoPath)
		}
	}
	for _, route := range c.Config.Handler.(*echo.Echo).Routes() {
		if route.Method != http.MethodHead { // It goes with every GET.
			served = append(served, route.Method+" "+route.Path)
		}
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(served)), slices.Sorted(slices.Values(described))); diff != "" {
		t.Error(diff)
	}
	for _, ref := range regexp.MustCompile(`#/components/(\w+)/(\w+)`).FindAllStringSubmatch(text, -1) {
		if _, ok := document.Components[ref[1]][ref[2]]; !ok {
			t.Errorf("%s leads nowhere", ref[0])
		}
	}
	c.play(planned...)
	for name, path := range map[string]string{
		"Instance": "instances/a",
		"Plan":     "instances/a/plan",
		"Run":      "runs/1",
		"Page":     "plans/1/changes",
	} {
		var object map[string]json.RawMessage
		_, _, body := c.do("GET "+path, "")
		_ = json.Unmarshal([]byte(body), &object)
		properties := document.Components["schemas"][name].Properties
		if diff := cmp.Diff(slices.Sorted(maps.Keys(object)), slices.Sorted(maps.Keys(properties))); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

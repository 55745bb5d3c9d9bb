package api_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"siteplan/api"
)

func TestWhoMayDoWhat(t *testing.T) {
	t.Parallel()
	const friend, stranger = "https://grafana.example", "https://stranger.example"
	open := serveTo(t, api.Access{Origins: []string{friend}, Hosts: []string{"plans.example"}})
	locked := serveTo(t, api.Access{ReadTokens: []string{"reader"}, WriteTokens: []string{"old", "writer"}})
	bearer := func(token string) []string { return []string{"Authorization", "Bearer " + token} }
	password := func(token string) []string {
		return []string{"Authorization", "Basic " + base64.StdEncoding.EncodeToString([]byte("anyone:"+token))}
	}
	for k, test := range []struct {
		client
		line    string
		headers []string
		status  int
	}{
		{open, "PUT instances/a", nil, 201},
		{open, "GET instances", []string{"Host", "localhost:8080"}, 200},
		{open, "GET instances", []string{"Host", "[::1]:8080"}, 200},
		{open, "GET instances", []string{"Host", "Plans.example"}, 200},
		{open, "GET instances", []string{"Host", "localhost.stranger.example"}, 403},
		{open, "POST instances/a/runs", []string{"Origin", stranger}, 403},
		{open, "POST instances/a/runs", []string{"Origin", "null"}, 403},
		{open, "POST instances/a/runs", []string{"Sec-Fetch-Site", "same-site"}, 403},
		{open, "POST instances/a/runs", []string{"Origin", friend}, 202},
		{open, "POST instances/a/runs", []string{"Origin", open.URL}, 202},
		{locked, "GET /healthz", nil, 200},
		{locked, "GET /", nil, 401},
		{locked, "GET /metrics", nil, 401},
		{locked, "GET events", nil, 401},
		{locked, "GET instances", bearer(""), 401},
		{locked, "GET instances", bearer("write"), 401},
		{locked, "GET instances", append(bearer("reader"), "Host", "any.example"), 200},
		{locked, "GET /", password("reader"), 200},
		{locked, "POST sql", bearer("reader"), 400}, // admitted, with no statement
		{locked, "PUT instances/a", bearer("reader"), 403},
		{locked, "PUT instances/a", password("reader"), 401},
		{locked, "PUT instances/a", append(password("writer"), "Origin", stranger), 403},
		{locked, "PUT instances/a", bearer("writer"), 201},
		{locked, "POST instances/a/runs", bearer("reader"), 403},
		{locked, "DELETE instances/a", password("old"), 204},
	} {
		status, header, body := test.do(test.line, "{}", test.headers...)
		if status != test.status || (status == 401) != (header.Get("WWW-Authenticate") != "") {
			t.Errorf("case %d, %s %q: got %d %s", k, test.line, test.headers, status, body)
		}
	}
	for origin, want := range map[string]string{friend: friend, stranger: ""} {
		_, header, _ := open.do("OPTIONS sql", "", "Origin", origin, "Access-Control-Request-Method", "POST")
		if got := header.Get("Access-Control-Allow-Origin"); got != want {
			t.Errorf("%s is allowed as %q", origin, got)
		}
	}
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	c := serve(t)
	c.play(planned...)
	c.play(
		step{"POST instances/a/evaluations", `{"open": []}`, 200, "infeasible"},
		step{"PATCH instances/a", `{"max_open": 1}`, 200, ""},
	)
	_, header, body := c.do("GET /metrics", "")
	for _, want := range []string{
		`siteplan_runs_total{state="infeasible",stop_reason="infeasible"} 1`,
		"siteplan_solve_seconds_count 1",
		`siteplan_plan_gap{name="a"} `,
		`siteplan_plan_stale{name="a"} 1`,
		"siteplan_runs_queued 0",
		`siteplan_http_requests_total{route="/api/v1/instances/:name/plan",status="404"} 1`,
	} {
		if !strings.Contains(body, want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
	if header.Get("X-Request-Id") == "" {
		t.Error("the response has no request id")
	}
}

func TestTooManyEventStreams(t *testing.T) {
	t.Parallel()
	c := serve(t)
	for range 256 {
		request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, c.URL+"/api/v1/events", nil))
		response, err := c.Client().Do(request)
		if err != nil || response.StatusCode != http.StatusOK {
			t.Fatal(response, err)
		}
		t.Cleanup(func() { _ = response.Body.Close() })
	}
	c.play(step{"GET events", "", 503, "256 event streams"}, step{"GET instances", "", 200, "[]"})
}

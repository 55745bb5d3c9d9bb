package api_test

import (
	"database/sql"
	"log/slog"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"siteplan/api"
	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

func TestHealthGivesItsCausesOnlyToWhoMayReadThem(t *testing.T) {
	t.Parallel()
	const token = "a token of some length"
	path, log := filepath.Join(t.TempDir(), "test.db"), slog.New(slog.DiscardHandler)
	store, other := must(schema.Open(t.Context(), path, true)), must(sql.Open("sqlite3", path))
	config := api.Config{Store: store, Planner: planner.New(store), Log: log}
	config.Jobs, config.Access.ReadTokens = jobs.New(store, config.Planner, log), []string{token}
	c := client{t, httptest.NewServer(api.New(config))}
	t.Cleanup(func() { c.Close(); _, _ = other.Close(), store.Close() })

	const replace = "DROP TABLE instances; CREATE TABLE instances AS SELECT 'secret' AS budget, 1 AS name"
	must(other.ExecContext(t.Context(), replace))
	if _, err := store.Repair(t.Context()); err == nil {
		t.Fatal("a budget that is no number was accepted")
	}
	for _, test := range []struct {
		request, token string
		status         int
		want           string
	}{
		{"GET /healthz", "", 503, "rows instances"},
		{"GET /healthz", token, 503, "secret"},
		{"GET /metrics", token, 200, "siteplan_healthy 0"},
		{"GET instances", token, 503, "secret"},
	} {
		status, _, body := c.do(test.request, "", "Authorization", "Bearer "+test.token)
		leaks := test.token == "" && strings.Contains(body, "secret")
		if status != test.status || !strings.Contains(body, test.want) || leaks {
			t.Errorf("%s with the token %q: %d %s", test.request, test.token, status, body)
		}
	}
}

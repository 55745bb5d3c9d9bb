// Package api serves instances, runs, plans, read-only SQL and the dashboard over HTTP.
package api

import (
	"cmp"
	_ "embed"
	"log/slog"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/labstack/echo/v4/middleware"

	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

//go:embed openapi.json
var openAPI []byte

const prefix = "/api/v1"

// Config is what the API serves, and its limits. A zero limit takes its default.
type Config struct {
	Store   *schema.Store
	Planner *planner.Planner
	Jobs    *jobs.Service
	Log     *slog.Logger
	Access  Access

	SQLTimeout time.Duration // 5 s
	SQLRows    int           // in a json result: 10,000

	// Stopping, if set, ends the event streams when it is closed.
	Stopping <-chan struct{}
}

type server struct{ Config }

// New returns the API's handler.
func New(config Config) http.Handler {
	config.SQLTimeout, config.SQLRows = cmp.Or(config.SQLTimeout, 5*time.Second), cmp.Or(config.SQLRows, 10_000)
	s := &server{config}
	e := echo.New()
	e.HTTPErrorHandler = s.respondError
	answerHeadAsGet(e)
	s.observe(e)
	e.Use(
		middleware.RecoverWithConfig(middleware.RecoverConfig{DisableErrorHandler: true, LogErrorFunc: s.logPanic}),
		middleware.SecureWithConfig(middleware.SecureConfig{
			ContentTypeNosniff:    "nosniff",
			ContentSecurityPolicy: securityPolicy,
		}),
	)
	e.Use(config.Access.guards()...)
	e.Use(takeTurns(readingCores))
	serveDashboard(e)
	e.GET("/healthz", s.health)
	e.GET("/openapi.json", func(c echo.Context) error { return c.JSONBlob(http.StatusOK, openAPI) })

	v1 := e.Group(prefix)
	upload := atMost(mostUploads, "uploads")
	export := atMost(mostExports, "downloads")
	whatIf := atMost(mostWhatIfs, "scenarios, evaluations and sweeps being made")
	v1.GET("/sql", s.getSQL)
	v1.POST("/sql", s.postSQL)

	v1.GET("/instances", s.listInstances)
	v1.GET("/instances/:name", s.getInstance)
	v1.PUT("/instances/:name", s.writeInstance)
	v1.PATCH("/instances/:name", s.writeInstance)
	v1.DELETE("/instances/:name", s.deleteInstance)
	v1.GET("/instances/:name/export", s.exportInstance, export)

	v1.GET("/instances/:name/:table", s.getRows, export)
	v1.PUT("/instances/:name/:table", s.writeRows, upload)
	v1.PATCH("/instances/:name/:table", s.writeRows, upload)
	v1.DELETE("/instances/:name/:table/:id", s.deleteRow)
	v1.DELETE("/instances/:name/:table/:id/:id2", s.deleteRow)
	v1.DELETE("/instances/:name/:table/:id/:id2/:id3", s.deleteRow)
	v1.DELETE("/instances/:name/:table/:id/:id2/:id3/:id4", s.deleteRow)

	v1.GET("/instances/:name/runs", s.listRuns)
	v1.POST("/instances/:name/runs", s.postRun)
	v1.GET("/runs/:id", s.getRun)
	v1.DELETE("/runs/:id", s.cancelRun)

	v1.GET("/events", s.events, atMost(mostStreams, "event streams"))

	v1.POST("/instances/:name/scenarios", s.postScenario, whatIf)
	v1.POST("/instances/:name/evaluations", s.postEvaluation, whatIf)
	v1.POST("/instances/:name/sweeps", s.postSweep, whatIf)

	v1.GET("/instances/:name/plan", s.currentPlan)
	v1.GET("/instances/:name/plans", s.listPlans)
	v1.GET("/plans/:id", s.getPlan)
	v1.POST("/plans/:id/adopt", s.adoptPlan)
	for _, kind := range []string{
		"facilities", "assignments", "unserved", "transfers", "changes", "periods", "constraint-values",
		"closing-costs", "opening-costs", "takeovers", "next-best", "distance-bands", "cost-history", "site-history",
	} {
		v1.GET("/plans/:id/"+kind, s.planDetail(kind))
	}
	v1.GET("/plans/:id/diff/:other", s.planDetail("diff"))
	v1.GET("/plans/:id/geojson", s.exportPlan("geojson"), export)
	v1.GET("/plans/:id/export", s.exportPlan("csv"), export)
	s.addRoadRoutes(v1)
	return e
}

// answerHeadAsGet gives every GET route that is added from now on a HEAD route. net/http leaves out the body.
func answerHeadAsGet(e *echo.Echo) {
	e.OnAddRouteHandler = func(_ string, route echo.Route, handler echo.HandlerFunc, wrappers []echo.MiddlewareFunc) {
		if route.Method == http.MethodGet {
			e.HEAD(route.Path, handler, wrappers...)
		}
	}
}

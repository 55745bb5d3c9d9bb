package api

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"siteplan/schema"
)

// observe logs and counts every request, and serves /metrics.
func (s *server) observe(e *echo.Echo) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		healthMetrics{s},
		standings{s.Store},
		savings{s.Store},
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	// Figures that cannot be read from a damaged file must not take along those that say so.
	options := promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError}
	e.GET("/metrics", echo.WrapHandler(promhttp.HandlerFor(registry, options)))

	add := promauto.With(registry)
	s.observeMemory(add)
	runs := add.NewCounterVec(prometheus.CounterOpts{
		Name: "siteplan_runs_total",
		Help: "Runs that this process carried out.",
	}, []string{"state", "stop_reason"})
	solves := add.NewHistogram(prometheus.HistogramOpts{
		Name:    "siteplan_solve_seconds",
		Help:    "The solve_seconds of its plans.",
		Buckets: prometheus.ExponentialBuckets(0.001, 4, 11),
	})
	s.Jobs.Observe(func(result schema.Result) {
		if runs.WithLabelValues(string(result.State), result.Reason).Inc(); result.Plan != nil {
			solves.Observe(result.Plan.SolveSeconds)
		}
	})

	requests := add.NewCounterVec(prometheus.CounterOpts{
		Name: "siteplan_http_requests_total",
		Help: "Requests answered.",
	}, []string{"route", "status"})
	latency := add.NewHistogramVec(prometheus.HistogramOpts{
		Name: "siteplan_http_request_seconds",
		Help: "The time to answer them.",
	}, []string{"route"})
	e.Use(func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			began, id := time.Now(), rand.Text()[:12]
			c.Response().Header().Set(echo.HeaderXRequestID, id)
			if err := next(c); err != nil {
				c.Error(err)
			}
			took := time.Since(began)
			request := c.Request()
			status := c.Response().Status
			route := cmp.Or(c.Path(), "none")
			requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
			latency.WithLabelValues(route).Observe(took.Seconds())
			level := slog.LevelInfo
			if status < http.StatusBadRequest && onlyReads(c) {
				level = slog.LevelDebug
			}
			// Queries and headers are left out: they hold users' data and tokens.
			attrs := []slog.Attr{
				slog.String("request", id),
				slog.String("method", request.Method),
				slog.String("path", request.URL.Path),
				slog.Int("status", status),
				slog.Duration("took", took),
			}
			if run, ok := c.Get(runKey).(int64); ok {
				attrs = append(attrs, slog.Int64("run", run))
			}
			s.Log.LogAttrs(request.Context(), level, "answered", attrs...)
			return nil
		}
	})
}

// runKey holds, in a request's context, the id of the run that it is about.
const runKey = "run"

func requestID(c echo.Context) string { return c.Response().Header().Get(echo.HeaderXRequestID) }

// standings reads its figures from the database, so they take in what other processes did.
type standings struct{ store *schema.Store }

var (
	gapMetric = prometheus.NewDesc("siteplan_plan_gap",
		"The proven gap of the current plan.", []string{"name"}, nil)
	ageMetric = prometheus.NewDesc("siteplan_plan_age_seconds",
		"The age of the current plan.", []string{"name"}, nil)
	staleMetric = prometheus.NewDesc("siteplan_plan_stale",
		"1 if the rows have changed since the current plan, or there is none.", []string{"name"}, nil)
	queuedMetric  = prometheus.NewDesc("siteplan_runs_queued", "Runs that are waiting.", nil, nil)
	runningMetric = prometheus.NewDesc("siteplan_runs_running", "Runs in hand, in any process.", nil, nil)
	waitMetric    = prometheus.NewDesc("siteplan_queue_wait_seconds",
		"How long the oldest queued run has waited.", nil, nil)
)

func (standings) Describe(to chan<- *prometheus.Desc) {
	for _, metric := range []*prometheus.Desc{
		gapMetric, ageMetric, staleMetric, queuedMetric, runningMetric, waitMetric,
	} {
		to <- metric
	}
}

func (s standings) Collect(to chan<- prometheus.Metric) {
	all, err := s.store.Standings(context.Background())
	if err != nil {
		to <- prometheus.NewInvalidMetric(queuedMetric, err)
		return
	}
	var queued, running, wait float64
	for _, n := range all {
		wait = max(wait, n.Wait)
		queued, running = queued+float64(n.Queued), running+float64(n.Running)
		sendGauge(to, gapMetric, n.Gap, n.Instance)
		sendGauge(to, ageMetric, n.Age, n.Instance)
		sendGauge(to, staleMetric, new(map[bool]float64{true: 1}[n.Stale]), n.Instance)
	}
	sendGauge(to, queuedMetric, &queued)
	sendGauge(to, runningMetric, &running)
	sendGauge(to, waitMetric, &wait)
}

// sendGauge sends a value unless it is nil.
func sendGauge(to chan<- prometheus.Metric, metric *prometheus.Desc, value *float64, labels ...string) {
	if value == nil {
		return
	}
	// It fails on a name that is not UTF-8, which then goes without.
	if m, err := prometheus.NewConstMetric(metric, prometheus.GaugeValue, *value, labels...); err == nil {
		to <- m
	}
}

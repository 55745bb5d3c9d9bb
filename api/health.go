package api

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"
	"github.com/prometheus/client_golang/prometheus"

	"siteplan/schema"
)

// queueTrouble is the kind of a trouble that is not the store's.
const queueTrouble = "queue"

func (s *server) troubles(ctx context.Context) []schema.Trouble {
	troubles := s.Store.Troubles(ctx)
	for _, stall := range s.Jobs.Stalls() {
		troubles = append(troubles, schema.Trouble{Kind: queueTrouble, Message: stall})
	}
	return troubles
}

// health fails while anything keeps an instance from being planned. Anyone may ask, so the causes,
// which quote rows and name instances, go only to a caller who may read those.
func (s *server) health(c echo.Context) error {
	troubles := s.troubles(c.Request().Context())
	if len(troubles) == 0 {
		return c.JSON(http.StatusOK, map[string]string{"status": "ok"})
	}
	mayRead := s.Access.checkCaller(c) == nil
	c.Response().Header().Del("WWW-Authenticate")
	var causes []string
	for _, trouble := range troubles {
		if mayRead {
			causes = append(causes, trouble.Message)
		} else {
			causes = append(causes, strings.TrimSpace(trouble.Kind+" "+trouble.Table))
		}
	}
	message := strings.Join(slices.Compact(causes), "; and ")
	if !mayRead {
		message = "there is trouble (" + message + "); send a token to read the causes"
	}
	return schema.Errorf(schema.Unavailable, "%s", message)
}

// healthMetrics says what /healthz says.
type healthMetrics struct{ *server }

var (
	healthyMetric = prometheus.NewDesc("siteplan_healthy",
		"1 if /healthz is ok.", nil, nil)
	stalledMetric = prometheus.NewDesc("siteplan_queue_stalled",
		"1 if this process's queue is not moving.", nil, nil)
	troubleMetric = prometheus.NewDesc("siteplan_trouble",
		"1 for each kind of trouble, with the cause of the first.", []string{"kind", "table", "cause"}, nil)
	repairsMetric = prometheus.NewDesc("siteplan_schema_repairs_total",
		"Repairs of the schema by this process.", nil, nil)
)

func (healthMetrics) Describe(to chan<- *prometheus.Desc) {
	for _, metric := range []*prometheus.Desc{healthyMetric, stalledMetric, troubleMetric, repairsMetric} {
		to <- metric
	}
}

func (h healthMetrics) Collect(to chan<- prometheus.Metric) {
	healthy, stalled := 1.0, 0.0
	sent := map[schema.Trouble]bool{}
	for _, trouble := range h.troubles(context.Background()) {
		if healthy = 0; trouble.Kind == queueTrouble {
			stalled = 1
		}
		if kind := (schema.Trouble{Kind: trouble.Kind, Table: trouble.Table}); !sent[kind] {
			sent[kind] = true
			cause := strings.ToValidUTF8(trouble.Message, "?")
			to <- prometheus.MustNewConstMetric(troubleMetric, prometheus.GaugeValue, 1, kind.Kind, kind.Table, cause)
		}
	}
	to <- prometheus.MustNewConstMetric(healthyMetric, prometheus.GaugeValue, healthy)
	to <- prometheus.MustNewConstMetric(stalledMetric, prometheus.GaugeValue, stalled)
	to <- prometheus.MustNewConstMetric(repairsMetric, prometheus.CounterValue, float64(h.Store.Repairs()))
}

package api

import (
	"context"
	"net/http"

	"github.com/labstack/echo/v4"
	"github.com/prometheus/client_golang/prometheus"

	"siteplan/schema"
)

// adoptPlan makes a plan the adopted one of its own instance, and answers with that instance.
func (s *server) adoptPlan(c echo.Context) error {
	ctx := c.Request().Context()
	id, err := idParam(c, "id")
	if err != nil {
		return err
	}
	// A body that names another instance must not be passed over.
	if err := decodeBody(c, &struct{}{}); err != nil {
		return err
	}
	plan, err := s.Store.Plan(ctx, id)
	if err != nil {
		return err
	}
	if err := s.Store.Adopt(ctx, plan.Instance, &id); err != nil {
		return err
	}
	instance, err := s.Store.Instance(ctx, plan.Instance)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, s.describe(instance))
}

// savings gives the view pending_savings as metrics.
type savings struct{ store *schema.Store }

var (
	savingMetric = prometheus.NewDesc("siteplan_pending_saving",
		"What the latest plan saves over the adopted sites, after change costs.", []string{"name"}, nil)
	siteChangesMetric = prometheus.NewDesc("siteplan_pending_site_changes",
		"The sites that open or close from the adopted plan to the latest.", []string{"name"}, nil)
	adoptedValueMetric = prometheus.NewDesc("siteplan_adopted_objective_value",
		"The objective of the adopted sites on the rows of the last run.", []string{"name"}, nil)
	adoptedInfeasibleMetric = prometheus.NewDesc("siteplan_adopted_infeasible",
		"1 if the adopted sites can no longer serve the demand.", []string{"name"}, nil)
)

func (savings) Describe(to chan<- *prometheus.Desc) {
	to <- savingMetric
	to <- siteChangesMetric
	to <- adoptedValueMetric
	to <- adoptedInfeasibleMetric
}

func (s savings) Collect(to chan<- prometheus.Metric) {
	all, err := s.store.PendingSavings(context.Background())
	if err != nil {
		to <- prometheus.NewInvalidMetric(savingMetric, err)
		return
	}
	for _, p := range all {
		infeasible := 0.0
		if p.State == schema.AdoptedInfeasible {
			infeasible = 1
		}
		sendGauge(to, savingMetric, p.Saving, p.Instance)
		sendGauge(to, siteChangesMetric, new(float64(p.Opened+p.Closed)), p.Instance)
		sendGauge(to, adoptedValueMetric, p.ObjectiveValue, p.Instance)
		sendGauge(to, adoptedInfeasibleMetric, &infeasible, p.Instance)
	}
}

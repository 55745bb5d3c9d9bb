package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/labstack/echo/v4"

	"siteplan/schema"
)

// runResponse is a run with the plan it made, if that is still kept.
type runResponse struct {
	schema.Run
	Plan *schema.Plan `json:"plan"`
}

func (s *server) withPlan(ctx context.Context, run schema.Run) (runResponse, error) {
	response := runResponse{Run: run}
	if run.PlanID != nil {
		plan, err := s.Store.Plan(ctx, *run.PlanID)
		if err == nil {
			response.Plan = &plan
		} else if schema.CodeOf(err) != schema.NotFound {
			return response, err
		}
	}
	return response, nil
}

func (s *server) respondRun(c echo.Context, status int, run schema.Run) error {
	c.Set(runKey, run.ID)
	response, err := s.withPlan(c.Request().Context(), run)
	if err != nil {
		return err
	}
	return c.JSON(status, response)
}

func (s *server) listRuns(c echo.Context) error {
	q := readQuery(c, "limit")
	limit := q.count("limit", 1000, 10_000)
	if q.err != nil {
		return q.err
	}
	runs, err := s.Store.Runs(c.Request().Context(), param(c, "name"), limit)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, runs)
}

func (s *server) postRun(c echo.Context) error {
	q := readQuery(c, "wait")
	wait := q.flag("wait")
	var options schema.RunOptions
	if err := cmp.Or(q.err, decodeBody(c, &options)); err != nil {
		return err
	}
	return s.submit(c, param(c, "name"), options, wait)
}

func (s *server) submit(c echo.Context, instance string, options schema.RunOptions, wait bool) error {
	run, err := s.Jobs.Submit(c.Request().Context(), instance, "http", options)
	if err != nil {
		return err
	}
	c.Response().Header().Set("Location", runLocation(c.Request(), run.ID))
	if !wait {
		return s.respondRun(c, http.StatusAccepted, run)
	}
	if run, err = s.Jobs.Wait(c.Request().Context(), run.ID); err != nil {
		return err
	}
	return s.respondRun(c, http.StatusOK, run)
}

func (s *server) getRun(c echo.Context) error {
	id, err := idParam(c, "id")
	q := readQuery(c, "wait")
	find := s.Store.Run
	if q.flag("wait") {
		find = s.Jobs.Wait
	}
	if err = cmp.Or(err, q.err); err != nil {
		return err
	}
	run, err := find(c.Request().Context(), id)
	if err != nil {
		return err
	}
	return s.respondRun(c, http.StatusOK, run)
}

// cancelRun answers 202 while a running run is still stopping.
func (s *server) cancelRun(c echo.Context) error {
	id, err := idParam(c, "id")
	if err != nil {
		return err
	}
	run, err := s.Jobs.Cancel(c.Request().Context(), id)
	if err != nil {
		return err
	}
	if !run.Finished() {
		return s.respondRun(c, http.StatusAccepted, run)
	}
	return s.respondRun(c, http.StatusOK, run)
}

package api

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/labstack/echo/v4"

	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

// instanceResponse is an instance with the next tick of its schedule.
type instanceResponse struct {
	schema.Instance
	NextRun *time.Time `json:"next_run"`
}

func (s *server) describe(instance schema.Instance) instanceResponse {
	response := instanceResponse{Instance: instance}
	if next, ok := s.Jobs.NextTick(instance.Name); ok && !next.IsZero() {
		response.NextRun = new(next.UTC())
	}
	return response
}

func (s *server) listInstances(c echo.Context) error {
	instances, err := s.Store.Instances(c.Request().Context())
	if err != nil {
		return err
	}
	described := make([]instanceResponse, len(instances))
	for k, instance := range instances {
		described[k] = s.describe(instance)
	}
	return c.JSON(http.StatusOK, described)
}

func (s *server) getInstance(c echo.Context) error { return s.respondInstance(c, http.StatusOK) }

func (s *server) respondInstance(c echo.Context, status int) error {
	instance, err := s.Store.Instance(c.Request().Context(), param(c, "name"))
	if err != nil {
		return err
	}
	return c.JSON(status, s.describe(instance))
}

// writeInstance handles PUT, which makes the instance or resets the settings left
// out, and PATCH, which changes only those given. Neither touches its rows, or its
// adopted plan unless the body names that.
func (s *server) writeInstance(c echo.Context) error {
	var settings map[string]any
	if err := decodeBody(c, &settings); err != nil {
		return err
	}
	name := param(c, "name")
	edit := s.Store.Edit(name)
	defer edit.Close()
	if edit.Create = c.Request().Method == http.MethodPut; edit.Create {
		edit.ResetSettings()
	}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		value := settings[key]
		err := scalar(key, value)
		switch {
		case err != nil:
		case key == "name" && value != name:
			err = invalid("the body names another instance than the path does")
		case key == "name" || key == "revision" || key == "next_run": // what GET returns can be sent back
		case key == "algorithm" && value != nil:
			err = planner.CheckAlgorithm(fmt.Sprint(value))
			edit.Set(key, value)
		case key == "adopted_plan":
			edit.Adopt(value)
		case key == "schedule" && value != nil:
			err = jobs.CheckSchedule(fmt.Sprint(value))
			fallthrough
		default:
			edit.Set(key, value)
		}
		if err != nil {
			return err
		}
	}
	outcome, err := edit.Commit(c.Request().Context())
	if err != nil {
		return err
	}
	if outcome.Created {
		return s.respondInstance(c, http.StatusCreated)
	}
	return s.respondInstance(c, http.StatusOK)
}

func (s *server) deleteInstance(c echo.Context) error {
	if err := s.Store.DeleteInstance(c.Request().Context(), param(c, "name")); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}

func (s *server) exportInstance(c echo.Context) error {
	q := readQuery(c, "format", "table")
	if q.err != nil {
		return q.err
	}
	return s.export(c, "instance", planner.Export{
		Instance: param(c, "name"),
		Input:    true,
		Format:   cmp.Or(q.Get("format"), "json"),
		Table:    q.Get("table"),
	})
}

func (s *server) export(c echo.Context, filename string, request planner.Export) error {
	return respondWritten(c, request.Format, filename, func(w io.Writer) error {
		return s.Planner.Export(c.Request().Context(), w, request)
	})
}

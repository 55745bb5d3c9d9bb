package api

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/labstack/echo/v4"

	"siteplan/planner"
	"siteplan/schema"
)

func (s *server) postScenario(c echo.Context) error {
	q := readQuery(c, "wait")
	wait := q.flag("wait")
	var body struct {
		Name      string         `json:"name"`
		Set       map[string]any `json:"set"`
		SQL       []string       `json:"sql"`
		Algorithm string         `json:"algorithm"`
	}
	if err := cmp.Or(q.err, decodeBody(c, &body)); err != nil {
		return err
	}
	if err := planner.CheckAlgorithm(body.Algorithm); err != nil {
		return err
	}
	scenario := planner.Scenario{Name: body.Name, From: param(c, "name"), SQL: body.SQL, Set: map[string]string{}}
	for name, value := range body.Set {
		if err := scalar(name, value); err != nil {
			return err
		}
		if scenario.Set[name] = ""; value != nil {
			scenario.Set[name] = fmt.Sprint(value)
		}
	}
	if _, err := s.Planner.MakeScenario(c.Request().Context(), scenario); err != nil {
		return err
	}
	return s.submit(c, scenario.Name, schema.RunOptions{Algorithm: body.Algorithm}, wait)
}

func (s *server) postEvaluation(c echo.Context) error {
	var body struct {
		Open []string `json:"open"`
	}
	if err := decodeBody(c, &body); err != nil {
		return err
	}
	run, err := s.Jobs.Evaluate(c.Request().Context(), param(c, "name"), body.Open)
	if err != nil {
		return err
	}
	return s.respondRun(c, http.StatusOK, run)
}

func (s *server) postSweep(c echo.Context) error {
	var body struct {
		Vary    string            `json:"vary"`
		Options schema.RunOptions `json:"options"`
	}
	if err := decodeBody(c, &body); err != nil {
		return err
	}
	type point struct {
		Value float64     `json:"value"`
		Run   runResponse `json:"run"`
	}
	var points []point
	ctx := c.Request().Context()
	err := s.Jobs.Sweep(ctx, param(c, "name"), body.Vary, body.Options, func(value float64, run schema.Run) error {
		response, err := s.withPlan(ctx, run)
		points = append(points, point{value, response})
		return err
	})
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, points)
}

package api

import (
	"cmp"
	"fmt"

	"github.com/labstack/echo/v4"

	"siteplan/planner"
	"siteplan/schema"
)

func (s *server) currentPlan(c echo.Context) error {
	plan, err := s.Store.CurrentPlan(c.Request().Context(), param(c, "name"))
	if err != nil {
		return err
	}
	return respondTagged(c, plan)
}

func (s *server) listPlans(c echo.Context) error {
	plans, err := s.Store.Plans(c.Request().Context(), param(c, "name"))
	if err != nil {
		return err
	}
	return respondTagged(c, plans)
}

func (s *server) getPlan(c echo.Context) error {
	id, err := idParam(c, "id")
	if err != nil {
		return err
	}
	plan, err := s.Store.Plan(c.Request().Context(), id)
	if err != nil {
		return err
	}
	return respondTagged(c, plan)
}

func (s *server) planDetail(kind string) echo.HandlerFunc {
	return func(c echo.Context) error {
		q := readQuery(c, "limit", "after", "period", "product")
		listing := schema.Listing{Kind: kind, Limit: q.count("limit", 1000, 100_000), After: q.Get("after")}
		if q.Has("period") {
			listing.Period = new(q.Get("period"))
		}
		if q.Has("product") {
			listing.Product = new(q.Get("product"))
		}
		var err error
		if listing.Plan, err = idParam(c, "id"); err == nil && kind == "diff" {
			listing.Other, err = idParam(c, "other")
		}
		if err = cmp.Or(err, q.err); err != nil {
			return err
		}
		page, err := s.Store.List(c.Request().Context(), listing)
		if err != nil {
			return err
		}
		return respondTagged(c, page)
	}
}

func (s *server) exportPlan(format string) echo.HandlerFunc {
	return func(c echo.Context) error {
		id, err := idParam(c, "id")
		q := readQuery(c, "format", "table")
		request := planner.Export{Plan: id, Format: cmp.Or(q.Get("format"), format), Table: q.Get("table")}
		if err = cmp.Or(err, q.err); err == nil && request.Format == "lp" {
			err = invalid("lp is a format of an instance, not of a plan")
		}
		if err != nil {
			return err
		}
		return s.export(c, fmt.Sprintf("plan-%d", id), request)
	}
}

package api

import (
	"cmp"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"siteplan/planner"
)

const (
	// mostRoadUploads is small, since each takes a core and much memory.
	mostRoadUploads = 2
	mostRoadMaps    = 16
	mostZoom        = 24
	// usualMapPixels is the width of the map for which a zoom is chosen, if none is given.
	usualMapPixels = 1024
)

func (s *server) addRoadRoutes(v1 *echo.Group) {
	drawing := atMost(mostRoadMaps, "maps of roads being drawn")
	v1.GET("/roads", s.listRoads)
	v1.GET("/roads/:name", s.getRoads)
	v1.PUT("/roads/:name", s.putRoads, atMost(mostRoadUploads, "road networks being read"))
	v1.DELETE("/roads/:name", s.deleteRoads)
	v1.GET("/roads/:name/lines", s.roadLines, drawing)
	v1.GET("/plans/:id/path", s.roadPaths, drawing)
}

func (s *server) listRoads(c echo.Context) error {
	networks, err := s.Store.RoadNetworks(c.Request().Context())
	if err != nil {
		return err
	}
	return respondTagged(c, networks)
}

func (s *server) getRoads(c echo.Context) error {
	network, err := s.Store.RoadNetwork(c.Request().Context(), param(c, "name"))
	if err != nil {
		return err
	}
	return respondTagged(c, network)
}

// putRoads reads the body as it arrives. Its content shows its format, whatever type it claims.
func (s *server) putRoads(c echo.Context) error {
	q, request := readQuery(c, "source"), c.Request()
	if q.err != nil {
		return q.err
	}
	if request.ContentLength > planner.MostRoadBytes {
		return &http.MaxBytesError{Limit: planner.MostRoadBytes}
	}
	file := planner.RoadFile{Network: param(c, "name"), Name: cmp.Or(q.Get("source"), "the upload"), Data: request.Body}
	added, err := s.Planner.AddRoads(request.Context(), file)
	switch {
	case err != nil:
		return err
	case added.Replaced:
		return c.JSON(http.StatusOK, added)
	default:
		return c.JSON(http.StatusCreated, added)
	}
}

func (s *server) deleteRoads(c echo.Context) error {
	if err := s.Store.RemoveRoads(c.Request().Context(), param(c, "name")); err != nil {
		return err
	}
	return c.NoContent(http.StatusNoContent)
}

func (s *server) roadLines(c echo.Context) error {
	q := readQuery(c, "bbox", "zoom", "mode")
	view, err := roadViewIn(q)
	if err = cmp.Or(q.err, err); err != nil {
		return err
	}
	view.Network = param(c, "name")
	lines, err := s.Planner.RoadLines(c.Request().Context(), view)
	if err != nil {
		return err
	}
	c.Response().Header().Set(echo.HeaderContentType, contentTypes["geojson"])
	return respondTagged(c, lines)
}

func roadViewIn(q *query) (view planner.RoadView, err error) {
	view.Mode = cmp.Or(q.Get("mode"), "car")
	edges, parts := []*float64{&view.West, &view.South, &view.East, &view.North}, strings.Split(q.Get("bbox"), ",")
	for k := 0; k < len(parts) && len(parts) == len(edges) && err == nil; k++ {
		*edges[k], err = strconv.ParseFloat(strings.TrimSpace(parts[k]), 64)
	}
	width, height := view.East-view.West, view.North-view.South
	if sound := width > 0 && height > 0 && !math.IsInf(width+height, 1); err != nil || !sound {
		return view, invalid("bbox must be WEST,SOUTH,EAST,NORTH in degrees, not %q", q.Get("bbox"))
	}
	if !q.Has("zoom") {
		view.Zoom = min(max(0, math.Log2(360/width*usualMapPixels/256)), mostZoom)
		return view, nil
	}
	view.Zoom, err = strconv.ParseFloat(q.Get("zoom"), 64)
	if sound := view.Zoom >= 0 && view.Zoom <= mostZoom; err != nil || !sound {
		return view, invalid("zoom must be a number from 0 to %d, not %q", mostZoom, q.Get("zoom"))
	}
	return view, nil
}

func (s *server) roadPaths(c echo.Context) error {
	id, err := idParam(c, "id")
	q := readQuery(c, "demand", "facility")
	if err = cmp.Or(err, q.err); err == nil && q.Get("demand") == "" {
		err = invalid("name the assignment with ?demand=ID")
	}
	if err != nil {
		return err
	}
	paths, err := s.Planner.RoadPaths(c.Request().Context(), id, q.Get("demand"), q.Get("facility"))
	if err != nil {
		return err
	}
	c.Response().Header().Set(echo.HeaderContentType, contentTypes["geojson"])
	return respondTagged(c, paths)
}

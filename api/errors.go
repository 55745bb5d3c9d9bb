package api

import (
	"context"
	"errors"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"siteplan/schema"
)

var statuses = map[schema.Code]int{
	schema.Invalid:     http.StatusBadRequest,
	schema.BadSQL:      http.StatusBadRequest,
	unauthorized:       http.StatusUnauthorized,
	forbidden:          http.StatusForbidden,
	schema.NotFound:    http.StatusNotFound,
	schema.Conflict:    http.StatusConflict,
	schema.TooLarge:    http.StatusRequestEntityTooLarge,
	schema.Timeout:     http.StatusUnprocessableEntity, // not 408, which clients retry by themselves
	schema.Unavailable: http.StatusServiceUnavailable,
}

// respondError is the one place where an error becomes a response.
func (s *server) respondError(err error, c echo.Context) {
	if c.Response().Committed {
		return
	}
	err = s.Store.Blame(c.Request().Context(), err)
	body, known := errors.AsType[*schema.Error](err)
	routing, unrouted := errors.AsType[*echo.HTTPError](err)
	tooLong, cut := errors.AsType[*http.MaxBytesError](err)
	status := http.StatusInternalServerError
	switch {
	case known:
	case cut:
		body = schema.Errorf(schema.TooLarge, "the request is larger than %d MB", tooLong.Limit>>20)
	case errors.Is(err, context.Canceled):
		body = schema.Errorf(schema.Unavailable,
			"the request was cut off, because the client left or the service is stopping")
	case unrouted:
		status = routing.Code
		text := strings.ToLower(http.StatusText(status))
		code := schema.Code(strings.ReplaceAll(text, " ", "_"))
		body = schema.Errorf(code, "%s: %s %s; /openapi.json lists the routes",
			text, c.Request().Method, c.Request().URL.Path)
	default:
		s.Log.Error("a request failed",
			"request", requestID(c), "method", c.Request().Method, "route", c.Path(), "error", err)
		body = schema.Errorf("internal", "internal error, with details in the log")
	}
	if mapped, ok := statuses[body.Code]; ok {
		status = mapped
	}
	header := c.Response().Header()
	header.Del("ETag")
	if status == http.StatusServiceUnavailable {
		header.Set("Retry-After", "2")
	}
	_ = c.JSON(status, map[string]*schema.Error{"error": body}) // if this fails, the client has gone
}

func (s *server) logPanic(c echo.Context, err error, stack []byte) error {
	s.Log.Error("a request panicked", "request", requestID(c), "route", c.Path(), "stack", string(stack))
	return err
}

func invalid(format string, args ...any) error { return schema.Errorf(schema.Invalid, format, args...) }

package api

import (
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"siteplan/schema"
)

type sqlRequest struct {
	SQL    string         `json:"sql"`
	Params map[string]any `json:"params"`
	Format string         `json:"format"`
}

func (s *server) getSQL(c echo.Context) error {
	q := readQuery(c)
	if q.err != nil {
		return q.err
	}
	request := sqlRequest{SQL: q.Get("sql"), Format: q.Get("format"), Params: map[string]any{}}
	for key := range q.Values {
		if key != "sql" && key != "format" {
			request.Params[key] = schema.ParseParam(q.Get(key))
		}
	}
	return s.runSQL(c, request)
}

func (s *server) postSQL(c echo.Context) error {
	request := sqlRequest{Format: c.QueryParam("format")}
	if err := decodeBody(c, &request); err != nil {
		return err
	}
	params := map[string]any{}
	for name, value := range request.Params {
		if err := scalar("the parameter "+name, value); err != nil {
			return err
		}
		if number, ok := value.(json.Number); ok {
			if value, ok = asNumber(number); !ok {
				return invalid("the parameter %s is out of range", name)
			}
		}
		params[strings.TrimLeft(name, ":@$")] = value
	}
	request.Params = params
	return s.runSQL(c, request)
}

func asNumber(n json.Number) (any, bool) {
	if whole, err := n.Int64(); err == nil {
		return whole, true
	}
	x, err := n.Float64()
	return x, err == nil
}

func (s *server) runSQL(c echo.Context, request sqlRequest) error {
	format := cmp.Or(request.Format, "json")
	if !slices.Contains([]string{"json", "objects", "ndjson", "csv"}, format) {
		return invalid("there is no format %q; the formats are json, objects, ndjson and csv", format)
	}
	return respondWritten(c, format, "", func(w io.Writer) error {
		return s.Store.Query(c.Request().Context(), w, schema.Query{
			SQL: request.SQL, Params: request.Params, Format: format, MaxRows: s.SQLRows, Timeout: s.SQLTimeout,
		})
	})
}

package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"
)

// mostJSONBytes is the largest body that is not rows.
const mostJSONBytes = 4 << 20

// param returns a path parameter. echo leaves one undecoded if the path holds an
// escape such as %2F.
func param(c echo.Context, name string) string {
	value := c.Param(name)
	if decoded, err := url.PathUnescape(value); err == nil && c.Request().URL.RawPath != "" {
		return decoded
	}
	return value
}

func idParam(c echo.Context, name string) (int64, error) {
	id, err := strconv.ParseInt(c.Param(name), 10, 64)
	if err != nil || id < 1 {
		return 0, invalid("%q is not an id", c.Param(name))
	}
	return id, nil
}

// query is a request's query string. It keeps the first fault in reading it.
type query struct {
	url.Values
	err error
}

// readQuery parses the query string. If any keys are named, others are a fault: a
// mistyped dry_run must not turn into a real one.
func readQuery(c echo.Context, keys ...string) *query {
	values, err := url.ParseQuery(c.Request().URL.RawQuery)
	q := &query{Values: values}
	if err != nil {
		q.err = invalid("the query string is malformed (%v); percent-encode its values", err)
	}
	for key := range values {
		if len(keys) > 0 && !slices.Contains(keys, key) {
			q.err = invalid("there is no parameter %q here; there are %s", key, strings.Join(keys, ", "))
		}
	}
	return q
}

func (q *query) flag(key string) bool {
	if !q.Has(key) {
		return false
	}
	on, err := strconv.ParseBool(q.Get(key))
	if err != nil && q.Get(key) != "" {
		q.err = invalid("%s must be true or false, not %q", key, q.Get(key))
	}
	return on || q.Get(key) == ""
}

func (q *query) count(key string, fallback, most int) int {
	if !q.Has(key) {
		return fallback
	}
	n, err := strconv.Atoi(q.Get(key))
	if err != nil || n < 1 || n > most {
		q.err = invalid("%s must be a whole number from 1 to %d, not %q", key, most, q.Get(key))
	}
	return n
}

// pairs reads a repeated key whose values have the form name=value.
func (q *query) pairs(key string) map[string]string {
	pairs := map[string]string{}
	for _, pair := range q.Values[key] {
		name, value, ok := strings.Cut(pair, "=")
		if !ok {
			q.err = invalid("%s must have the form name=value, not %q", key, pair)
		}
		pairs[name] = value
	}
	return pairs
}

// decodeBody reads one JSON value, whatever content type it claims, and refuses
// unknown fields. An empty body leaves into as it is. echo's Bind would accept
// unknown fields, and bind nothing from curl's default content type.
func decodeBody[T any](c echo.Context, into *T) error {
	body, err := io.ReadAll(http.MaxBytesReader(c.Response(), c.Request().Body, mostJSONBytes))
	if err != nil || len(bytes.TrimSpace(body)) == 0 {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	decoder.UseNumber()
	if err := decoder.Decode(into); err != nil {
		if mistyped, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return invalid("%s cannot be a JSON %s", cmp.Or(mistyped.Field, "the body"), mistyped.Value)
		}
		return invalid("the body is not the JSON object expected: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return invalid("the body has more after its JSON object")
	}
	return nil
}

// scalar refuses a decoded value that is an object or an array.
func scalar(name string, value any) error {
	switch value.(type) {
	case nil, string, bool, json.Number:
		return nil
	default:
		return invalid("%s must be a single value", name)
	}
}

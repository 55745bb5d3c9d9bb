package schema

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// This file holds values from files and requests to the rules of their columns.

// accept converts a value from a file or a request to the column's type. It takes
// nil, string, json.Number, json.RawMessage, bool, float64 and int64. If the value
// will not do, cause says why, as the end of a sentence that begins with it.
func (c *Column) accept(value any) (stored any, cause string) {
	switch v := value.(type) {
	case nil:
		if c.unnamed {
			value = ""
		}
	case json.Number:
		value = string(v)
	case json.RawMessage:
		if c.Kind != JSON {
			return nil, "is not a single value"
		}
		value = string(v)
	case bool:
		if c.Kind != Integer || c.max != 1 {
			return nil, "is not allowed here"
		}
		value = strconv.FormatBool(v)
	}
	switch v := value.(type) {
	case string:
		if value, cause = c.parse(v); cause != "" {
			return nil, cause
		}
	case float64:
		if c.Kind == Integer {
			if v != math.Trunc(v) || math.Abs(v) > mostAmount {
				return nil, "is not a whole number"
			}
			value = int64(v)
		}
	}
	return value, c.check(value)
}

func (c *Column) parse(text string) (any, string) {
	switch {
	case c.Kind == Real || c.Kind == Integer:
		if flag, err := strconv.ParseBool(text); err == nil && c.Kind == Integer && c.max == 1 {
			text = map[bool]string{false: "0", true: "1"}[flag]
		}
		x, err := strconv.ParseFloat(text, 64)
		if (err != nil && !math.IsInf(x, 0)) || strings.ContainsAny(text, "_xX") {
			return nil, notANumber
		}
		return c.accept(x)
	case len(text) > longestText:
		return nil, "is longer than 1 MB"
	case !utf8.ValidString(text) || strings.ContainsRune(text, 0):
		return nil, "is not valid text"
	case c.Kind == JSON && !json.Valid([]byte(text)):
		return nil, "is not JSON"
	case c.choices != nil:
		return strings.ToLower(text), ""
	default:
		return text, ""
	}
}

// check returns what is wrong with a value of the column's type, if anything.
func (c *Column) check(value any) (cause string) {
	var x float64
	switch v := value.(type) {
	case nil:
		if !c.nullable {
			return "a value is required"
		}
		return ""
	case string:
		if c.key && v == "" && !c.unnamed {
			return "a value is required"
		}
		if c.choices != nil && !slices.Contains(c.choices, v) {
			return "is not one of " + strings.Join(c.choices, ", ")
		}
		return ""
	case float64:
		x = v
	case int64:
		x = float64(v)
	}
	switch {
	case x >= c.min && x <= c.max:
		return ""
	case math.IsNaN(x) || math.IsInf(x, 0):
		return "is not a finite number"
	case c.Name == "lat" && math.Abs(x) <= 180:
		return "is not between -90 and 90; are lat and lon swapped?"
	case x < 0 && c.min == 0:
		return "is negative"
	case x < c.min && c.min > 0:
		return fmt.Sprintf("is below %g", c.min)
	default:
		return fmt.Sprintf("is not between %g and %g", c.min, c.max)
	}
}

// show formats a value for a Detail.
func show(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case json.RawMessage:
		return string(v)
	default:
		return fmt.Sprint(v)
	}
}

package sqlguard

import (
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/mattn/go-sqlite3"
)

// SQLite has its math functions only under a build tag, which `go run` and
// `go install` do not pass. These follow its rules: anything that is not a number
// gives NULL, and so does a result that is undefined.

const degree = math.Pi / 180

var unary = map[string]func(float64) float64{
	"sqrt": math.Sqrt, "exp": math.Exp,
	"ln": positive(math.Log), "log": positive(math.Log10), "log10": positive(math.Log10), "log2": positive(math.Log2),
	"floor": math.Floor, "ceil": math.Ceil, "ceiling": math.Ceil, "trunc": math.Trunc,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
	"radians": func(x float64) float64 { return x * degree }, "degrees": func(x float64) float64 { return x / degree },
}

var binary = map[string]func(a, b float64) float64{
	"pow": math.Pow, "power": math.Pow, "atan2": math.Atan2, "mod": math.Mod,
	"log": func(base, x float64) float64 { return positive(math.Log)(x) / positive(math.Log)(base) },
}

func positive(f func(float64) float64) func(float64) float64 {
	return func(x float64) float64 {
		if x <= 0 {
			return math.NaN()
		}
		return f(x)
	}
}

// number reads an argument. SQLite turns the NaN of a non-number into NULL.
func number(value any) float64 {
	switch v := value.(type) {
	case int64:
		return float64(v)
	case float64:
		return v
	case string:
		if x, err := strconv.ParseFloat(v, 64); err == nil {
			return x
		}
	}
	return math.NaN()
}

func kilometres(lat1, lon1, lat2, lon2 any) float64 {
	a, b := number(lat1)*degree, number(lat2)*degree
	north, east := math.Sin((b-a)/2), math.Sin((number(lon2)-number(lon1))*degree/2)
	return 2 * 6371.0088 * math.Asin(math.Sqrt(min(1, north*north+math.Cos(a)*math.Cos(b)*east*east)))
}

func registerFunctions(conn *sqlite3.SQLiteConn) error {
	errs := []error{
		conn.RegisterFunc("pi", func() float64 { return math.Pi }, true),
		conn.RegisterFunc("distance_km", kilometres, true),
		conn.RegisterFunc("distance_miles", func(a, b, c, d any) float64 {
			return kilometres(a, b, c, d) / 1.609344
		}, true),
		conn.RegisterAggregator("median", func() *median { return new(median) }, true),
		conn.RegisterAggregator("percentile", func() *percentile { return new(percentile) }, true),
	}
	for name, f := range unary {
		errs = append(errs, conn.RegisterFunc(name, func(x any) float64 { return f(number(x)) }, true))
	}
	for name, f := range binary {
		errs = append(errs, conn.RegisterFunc(name, func(a, b any) float64 {
			if x, y := number(a), number(b); !math.IsNaN(x) && !math.IsNaN(y) {
				return f(x, y)
			}
			return math.NaN()
		}, true))
	}
	return errors.Join(errs...)
}

// percentile is percentile(x, p), for p from 0 to 100, interpolated.
type percentile struct {
	values []float64
	rank   float64
}

// Step takes one row.
func (p *percentile) Step(value, rank any) error {
	if p.rank = number(rank); !(p.rank >= 0 && p.rank <= 100) {
		return errors.New("the second argument of percentile must be between 0 and 100")
	}
	if x := number(value); !math.IsNaN(x) {
		p.values = append(p.values, x)
	}
	return nil
}

// Done returns the result.
func (p *percentile) Done() float64 {
	if len(p.values) == 0 {
		return math.NaN()
	}
	slices.Sort(p.values)
	whole, part := math.Modf(p.rank / 100 * float64(len(p.values)-1))
	low, high := p.values[int(whole)], p.values[min(int(whole)+1, len(p.values)-1)]
	return low + part*(high-low)
}

type median struct{ percentile }

// Step takes one row.
func (m *median) Step(value any) error { return m.percentile.Step(value, 50.0) }

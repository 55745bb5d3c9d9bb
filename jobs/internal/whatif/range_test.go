package whatif

import (
	"context"
	"slices"
	"testing"

	"siteplan/schema"
)

// valuesOf parses a range whose variable is no side constraint's, and so needs no snapshot.
func valuesOf(text string) ([]float64, error) {
	name, span := splitRange(text)
	v, err := findVariable(context.Background(), nil, name)
	if err != nil {
		return nil, err
	}
	return parseRange(v, span)
}

func TestRanges(t *testing.T) {
	t.Parallel()
	for text, want := range map[string][]float64{
		"max_open=2:4":                 {2, 3, 4},
		"max_open=20:5:10":             {20, 10},
		"budget=7:7":                   {7},
		"budget=0:20":                  {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20},
		"fixed_cost_scale=0.1:0.3:0.1": {0.1, 0.2, 0.3},
	} {
		if got, err := valuesOf(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestBadRangesAreRefused(t *testing.T) {
	t.Parallel()
	for _, text := range []string{
		"objective=1:2", "nothing=1:2", "budget", "budget=1", "budget=1:x", "budget=1:inf", "budget=1:2:0",
		"budget=1:2:3:4", "max_open=0:500", "budget=-1e308:1e308",
	} {
		if values, err := valuesOf(text); schema.CodeOf(err) != schema.Invalid {
			t.Errorf("%s: got %v, %v", text, values, err)
		}
	}
}

package main

import (
	"flag"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"siteplan/planner"
)

func TestReleasedFlagsRemain(t *testing.T) {
	flags := flag.NewFlagSet("siteplan-bench", flag.ContinueOnError)
	new(config).register(flags)
	for _, released := range []struct{ name, byDefault, example string }{
		{"time-limit", "5s", "1m"},
		{"gap", "0", "0.5"},
		{"seed", "1", "7"},
		{"threads", "0", "2"},
		{"mip", "0s", "1m"},
		{"match", "", "^pmed"},
		{"nats", "", "text"},
		{"work", "false", "true"},
		{"solve", "", "bench.db"},
	} {
		f := flags.Lookup(released.name)
		if f == nil || f.DefValue != released.byDefault || f.Value.Set(released.example) != nil {
			t.Errorf("the released flag %+v is now %+v", released, f)
		}
	}
}

// planOnRoads generates the network and the rows of a shape, and plans them.
func planOnRoads(t *testing.T, text string) error {
	t.Helper()
	s, _ := parseShape(text, 1)
	folder, c := t.TempDir(), config{limit: time.Minute, gap: 0.2}
	demands, err := writeRegion(folder, s, s.settlers())
	if err != nil {
		return err
	}
	request := func() (planner.Import, error) { return c.regionImport(folder, s, demands) }
	return withInstance(t.Context(), request, func(w *workspace) error {
		_, err := w.addRoads(t.Context(), filepath.Join(folder, networkFile))
		if err == nil {
			_, err = w.solve(t.Context(), c.options())
		}
		return err
	})
}

func TestEveryShapeOptionPlans(t *testing.T) {
	shapes := []string{
		"60x12+outlier+towns=2+fixed=.5", "8x4+uniform", "60x12+p=3+power=2", "60x12+reach=3000",
		"60x60+districts=4+capacity=1.2+single",
		"60x12+capacity=3+sizes+plants=3+plantcap=2", "60x12+minload=3", "60x12+capacity=4+redundancy=2+price=900",
		"12x6+even+capacity=3+plants=2+trunk=.5+direct+products=2+periods=2+same+startup=1" +
			"+service=.5+within=2000+regions=2+each=3",
	}
	const onRoads = "60x12+nodes=900+cost=50+bare"
	if err := planOnRoads(t, onRoads); err != nil {
		t.Errorf("%s: %v", onRoads, err)
	}
	for _, o := range shapeOptions {
		if !strings.Contains(strings.Join(shapes, "")+onRoads, "+"+o.name) {
			t.Errorf("no shape has +%s", o.name)
		}
	}
	for _, text := range shapes {
		s, ok := parseShape(text, 1)
		if !ok {
			t.Fatalf("%s is not a shape", text)
		}
		err := withInstance(t.Context(), s.request, func(w *workspace) error {
			_, err := w.solve(t.Context(), config{limit: time.Minute, gap: 0.2}.options())
			return err
		})
		if err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
	for _, text := range []string{"60", "60x12+", "60x12+p", "60x12+single=2", "60x12+other", "60x12+p=1.2.3"} {
		if _, ok := parseShape(text, 1); ok {
			t.Errorf("%s is taken as a shape", text)
		}
	}
}

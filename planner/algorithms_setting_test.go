package planner_test

import (
	"slices"
	"strings"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
)

func TestARunThatNamesNoAlgorithmTakesTheInstances(t *testing.T) {
	t.Parallel()
	f := open(t, village...)
	f.plan()
	f.exec("UPDATE instances SET algorithm = 'jms'")
	f.expect("SELECT stale FROM current_plans", "1")
	automatic := f.csv("SELECT algorithm FROM plans")
	for asked, want := range map[string]string{"": "jms", "myz": "myz", "default": automatic} {
		f.run(schema.RunOptions{Algorithm: asked}, nil)
		f.expect("SELECT algorithm, stale FROM current_plans", want+",0")
	}
}

func TestTheScheduleDoesNotRetryAnInstancesHopelessAlgorithm(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ algorithm, reason, message string }{
		{"magic", schema.ReasonInvalid, `instances.algorithm: there is no algorithm "magic"`},
		{"multi-swap", planner.ReasonRefused, "It is named in instances.algorithm"},
	} {
		f := open(t, append(slices.Clone(village), "UPDATE instances SET algorithm = '"+c.algorithm+"'")...)
		contains(t, f.run(schema.RunOptions{}, nil).Message, c.message)
		f.expect("SELECT state, stop_reason FROM runs", "failed,"+c.reason)
		if must(f.store.Due(t.Context(), "a")) {
			t.Errorf("%s would be tried again", c.algorithm)
		}
		f.exec("UPDATE instances SET algorithm = NULL")
		if !must(f.store.Due(t.Context(), "a")) {
			t.Errorf("the schedule would not notice that %s has gone", c.algorithm)
		}
	}
}

func TestAFileCannotNameAnAlgorithmThatDoesNotExist(t *testing.T) {
	t.Parallel()
	const document = `{"settings": {"algorithm": "magic"}, "demands": [{"id": "d", "x": 0, "y": 0}]}`
	file := planner.File{Name: "a.json", Data: strings.NewReader(document)}
	_, err := open(t).Import(t.Context(), planner.Import{Instance: "a", Files: []planner.File{file}})
	if schema.CodeOf(err) != schema.Invalid {
		t.Fatalf("got %v", err)
	}
	contains(t, err.Error(), `no algorithm "magic"`)
}

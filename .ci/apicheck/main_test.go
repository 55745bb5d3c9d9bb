package main

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

// The example has a public package with an alias into an internal one, as solvers has.
const (
	public = `package lib
import "example/lib/internal/model"
type Problem = model.Problem
const Most = 1
func Solve(p *Problem) error { return nil }
`
	internal = `package model
type Problem struct { Budget float64; Site site; hidden int }
type site struct { Load float64 }
func (p *Problem) Size() int { return 0 }
func Helper() {}
`
)

// example writes the module, with some pairs of old and new text replaced, and returns its folder.
func example(t *testing.T, pairs ...string) string {
	t.Helper()
	edit := strings.NewReplacer(pairs...).Replace
	folder := t.TempDir()
	err := os.CopyFS(folder, fstest.MapFS{
		"go.mod":                            {Data: []byte("module example\ngo 1.26\n")},
		"lib/lib.go":                        {Data: []byte(edit(public))},
		edit("lib/internal/model/model.go"): {Data: []byte(edit(internal))},
	})
	if err != nil {
		t.Fatal(err)
	}
	return folder
}

func TestChanges(t *testing.T) {
	released := example(t)
	for name, test := range map[string]struct {
		edits []string
		want  string // empty if the change is compatible
	}{
		"a removed function":         {[]string{"func Solve", "func solve"}, "lib.Solve: removed"},
		"a changed parameter":        {[]string{"Solve(p *Problem", "Solve(p Problem"}, "lib.Solve: changed"},
		"a changed constant":         {[]string{"Most = 1", "Most = 2"}, "lib.Most: value changed"},
		"a removed field":            {[]string{"Budget float64;", ""}, "lib.Problem.Budget: removed"},
		"a retyped field":            {[]string{"Budget float64", "Budget int"}, "lib.Problem.Budget: changed"},
		"a field of an unnamed type": {[]string{"Load float64", ""}, "Load: removed"},
		"a removed method":           {[]string{"Size()", "size()"}, "Size: removed"},
		"a lost comparability":       {[]string{"hidden int", "hidden []int"}, "comparable"},
		"an added field":             {[]string{"hidden int", "Circuity float64"}, ""},
		"a removed internal name":    {[]string{"func Helper() {}", ""}, ""},
		"a moved internal package":   {[]string{"model", "data", "site", "place"}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			changes, err := incompatibleChanges(released, example(t, test.edits...))
			got := strings.Join(changes, "\n")
			if err != nil || !strings.Contains(got, test.want) || (test.want == "" && got != "") {
				t.Errorf("got %q, %v; want %q", got, err, test.want)
			}
		})
	}
}

package build

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"siteplan/planner/internal/roads"
)

func TestASpoolGivesBackItsNodesAndLeavesNoFile(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	random := rand.New(rand.NewPCG(1, 0))
	var s spool
	var added, got []node
	for s.file == nil || len(s.pending) == 0 {
		n := node{id: int64(random.Uint64()), at: roads.Point{Lon: int32(random.Uint32()), Lat: -random.Int32()},
			stops: 5}
		if added = append(added, n); s.add(n) != nil {
			t.Fatal("a node was not added")
		}
	}
	if err := s.each(t.Context(), func(n node) { got = append(got, n) }); err != nil || !slices.Equal(got, added) {
		t.Errorf("%d of %d nodes came back: %v", len(got), len(added), err)
	}
	err := s.close()
	if left, _ := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("%v is left: %v", left, err)
	}
}

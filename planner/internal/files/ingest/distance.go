package ingest

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"siteplan/planner/internal/files/tabular"
	"siteplan/schema"
)

// coordinates returns the columns that a distance kind needs.
func coordinates(kind string) []string {
	switch kind {
	case "km", "miles":
		return []string{"lat", "lon"}
	case "euclidean", "euclidean_floor":
		return []string{"x", "y"}
	default:
		return nil
	}
}

// settleDistance lets the distance kind follow from the columns, where the user
// gave none and the instance's own does not fit them. It returns the coordinate
// columns that rows then need.
func (j *job) settleDistance(ctx context.Context, tables []*tabular.Table) ([]string, error) {
	placed := slices.DeleteFunc(slices.Clone(tables), func(t *tabular.Table) bool {
		return t.Keys()[0].Name != "id" || t.Empty()
	})
	lacking := func(kind string) int {
		return slices.IndexFunc(placed, func(t *tabular.Table) bool { return !t.Has(coordinates(kind)...) })
	}
	// The kind is free to change if no stored row would be left without coordinates.
	kind, free := "km", true
	err := j.stored(ctx, func(s *schema.Snapshot) error {
		kind = s.Instance.Distance
		for _, table := range []string{"facilities", "demands"} {
			n, err := s.Count(ctx, table)
			if err != nil {
				return err
			}
			replaced := !j.Upsert && slices.ContainsFunc(placed, func(t *tabular.Table) bool { return t.Name == table })
			free = free && (n == 0 || replaced)
		}
		return nil
	})
	if given, ok := j.settings["distance"].(string); ok {
		kind, free = strings.ToLower(given), false
	}
	switch at := lacking(kind); {
	case err != nil || (j.Upsert && (at < 0 || !free)):
		return nil, err
	case at < 0:
		return coordinates(kind), nil
	case free && lacking("km") < 0:
		kind = "km"
	case free && lacking("euclidean") < 0:
		kind = "euclidean"
	case free && (slices.ContainsFunc(tables, func(t *tabular.Table) bool { return t.Name == "lanes" }) ||
		!slices.ContainsFunc(placed, hasAnyCoordinate)):
		kind = "lanes"
	default:
		need := coordinates(kind)
		return nil, invalid("%s: distance %q needs the columns %s and %s; "+
			"name their headers with --column %s.%[3]s=HEADER, or --set distance=KIND",
			placed[at].Source, kind, need[0], need[1], placed[at].Name)
	}
	j.Set("distance", kind)
	reason := "there are no coordinates, so only the pairs in lanes exist"
	if need := coordinates(kind); need != nil {
		reason = fmt.Sprintf("the rows have %s and %s", need[0], need[1])
	}
	j.notes = append(j.notes, fmt.Sprintf("distance is %q: %s", kind, reason))
	return coordinates(kind), nil
}

func hasAnyCoordinate(t *tabular.Table) bool {
	return t.Has("lat") || t.Has("lon") || t.Has("x") || t.Has("y")
}

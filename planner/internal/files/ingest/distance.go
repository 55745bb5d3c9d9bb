package ingest

import (
	"fmt"
	"slices"

	"siteplan/planner/internal/files/tabular"
)

// coordinates returns the columns that a distance kind needs.
func coordinates(kind string) []string {
	switch kind {
	case "km", "miles", "road_km", "road_miles", "road_minutes":
		return []string{"lat", "lon"}
	case "euclidean", "euclidean_floor":
		return []string{"x", "y"}
	default:
		return nil
	}
}

// settleDistance lets the distance kind follow from the columns, where the user gave none and the
// instance's own does not fit them. It returns the coordinate columns that rows then need.
func (j *job) settleDistance() (needed []string, err error) {
	kind, reason, err := j.chooseDistance()
	if err != nil {
		return nil, err
	}
	if reason != "" {
		j.Set("distance", kind)
		j.distanceReason = fmt.Sprintf("distance is %q: %s", kind, reason)
	}
	j.set.ReviewDistances(kind)
	if j.Upsert && reason == "" {
		return nil, nil
	}
	return coordinates(kind), nil
}

// chooseDistance returns the distance kind, and the reason for it if it is a new one.
func (j *job) chooseDistance() (kind, reason string, err error) {
	placed, lanes := j.set.Placed(), j.set.Table("lanes")
	lacking := func(kind string) int {
		return slices.IndexFunc(placed, func(t *tabular.Table) bool { return !t.Has(coordinates(kind)...) })
	}
	kind, free := j.stored.Distance(), j.isDistanceFree()
	if j.set.Distance != "" {
		kind, free = j.set.Distance, false
	}
	free = free && !isOnRoads(kind) // Nothing in a file says that the roads are no longer wanted.
	// Coordinates that had to be looked for are there for the map, and the lanes are the distances.
	inferred := slices.ContainsFunc(placed, func(t *tabular.Table) bool { return t.Inferred })
	const onlyLanes = "there are no coordinates, so only the pairs in lanes exist"
	switch at := lacking(kind); {
	case j.set.Distance == "" && kind != "lanes" && lanes != nil && lanes.IsCoverage():
		return "lanes", "only the pairs that cover exist", nil
	case free && inferred && lanes != nil && !j.stored.Has("lanes") && !j.Upsert && kind != "lanes":
		return "lanes", "only the pairs in lanes exist", nil
	case at < 0 || (j.Upsert && !free):
		return kind, "", nil
	case free && lacking("km") < 0:
		return "km", "the rows have lat and lon", nil
	case free && lacking("euclidean") < 0:
		return "euclidean", "the rows have x and y", nil
	case free && (lanes != nil || !slices.ContainsFunc(placed, hasAnyCoordinate)):
		return "lanes", onlyLanes, nil
	default:
		need := coordinates(kind)
		advice := fmt.Sprintf("name their headers with --column %s.%s=HEADER, "+
			"give another kind with --set distance=KIND, "+
			"or take them from another sheet with %s", placed[at].Name, need[0], j.suggestJoins(placed[at].Name))
		return "", "", placed[at].Refuse("distance %q needs the columns %s and %s; %s", kind, need[0], need[1], advice)
	}
}

// isDistanceFree reports whether the kind can change without leaving a stored row without coordinates.
func (j *job) isDistanceFree() bool {
	for _, table := range []string{"facilities", "demands"} {
		t := j.set.Table(table)
		if replaced := !j.Upsert && t != nil && !t.Empty(); j.stored.Has(table) && !replaced {
			return false
		}
	}
	return true
}

func hasAnyCoordinate(t *tabular.Table) bool {
	return t.Has("lat") || t.Has("lon") || t.Has("x") || t.Has("y")
}

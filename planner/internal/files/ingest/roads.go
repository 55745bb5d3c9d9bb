package ingest

import (
	"context"
	"strings"

	"siteplan/planner/internal/load"
	"siteplan/schema"
)

func isOnRoads(kind string) bool { return strings.HasPrefix(kind, "road_") }

// reviewRoads warns of a road network that the instance lacks, or names and does not use.
// That is mended without another import, so the warning is not kept.
func (j *job) reviewRoads(ctx context.Context, s *schema.Snapshot) error {
	if j.From != "" {
		return nil // A scenario is planned at once, and its run says so.
	}
	if instance := s.Instance; instance.RoadNetwork != nil && !isOnRoads(instance.Distance) {
		if j.set.Distance == "" {
			j.passing.Warn("the road_network %q is not used, since distance is %q; to use it, add "+
				"--set distance=road_minutes, road_km or road_miles", *instance.RoadNetwork, instance.Distance)
		}
		return nil
	}
	_, err := load.StoredRoads(ctx, s)
	if schema.CodeOf(err) == schema.Invalid {
		j.passing.Warn("the instance cannot be planned yet: %v", err)
		return nil
	}
	return err
}

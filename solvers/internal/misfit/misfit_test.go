package misfit

import (
	"testing"

	"siteplan/solvers/internal/model/feature"
)

func TestEveryFeatureHasAPlace(t *testing.T) {
	t.Parallel()
	for one := range (^feature.Set(0)).Each {
		if places[one].Table == "" {
			t.Errorf("the feature %s has no entry in places", new(feature.Usage).Names(one))
		}
	}
}

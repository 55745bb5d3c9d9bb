package profile

import (
	"slices"
	"strings"

	"siteplan/planner/internal/roads/osmfile"
)

// Bearing is the way that a turn goes.
type Bearing uint8

// The bearings. AnyBearing is that of no_entry and no_exit.
const (
	AnyBearing Bearing = iota
	Left
	Right
	Straight
	Back
)

var bearings = map[string]Bearing{
	"left_turn": Left, "right_turn": Right, "straight_on": Straight, "u_turn": Back,
	"entry": AnyBearing, "exit": AnyBearing,
}

// TurnRule is what a turn restriction means for one mode. Its zero value restricts nothing.
type TurnRule struct {
	Applies bool
	// Only says that the turn is the only one allowed. Otherwise it is forbidden.
	Only    bool
	Bearing Bearing
}

// Restriction returns what a relation means for each mode. Walkers are bound only by one that names them.
func Restriction(tags osmfile.Tags) (rules [Modes]TurnRule) {
	kind, vehicle, _ := strings.Cut(tags.Get("type"), ":")
	if kind != "restriction" {
		return rules
	}
	excepted := strings.FieldsFunc(tags.Get("except"), func(r rune) bool { return r == ';' || r == ',' || r == ' ' })
	for mode := range Modes {
		keys := modeKeys[mode]
		if slices.ContainsFunc(keys, func(key string) bool { return slices.Contains(excepted, key) }) {
			continue
		}
		var value string
		if (vehicle == "" && mode != Foot) || slices.Contains(keys, vehicle) {
			value = tags.Get("restriction")
		}
		for _, key := range slices.Backward(keys) {
			if own := tags.Get("restriction:" + key); own != "" {
				value = own
			}
		}
		sense, turn, _ := strings.Cut(value, "_")
		if bearing, known := bearings[turn]; known && (sense == "no" || sense == "only") {
			rules[mode] = TurnRule{Applies: true, Only: sense == "only", Bearing: bearing}
		}
	}
	return rules
}

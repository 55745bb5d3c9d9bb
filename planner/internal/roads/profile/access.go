package profile

import (
	"strings"

	"siteplan/planner/internal/roads/osmfile"
)

// modeKeys are the names that each mode goes by in keys, from the most specific. The key access stands above all.
var modeKeys = [Modes][]string{
	Car:  {"motorcar", "motor_vehicle", "vehicle"},
	Bike: {"bicycle", "vehicle"},
	Foot: {"foot"},
}

// verdict is what the value of an access tag says. Of several values, the greatest verdict holds.
type verdict int

const (
	unsaid verdict = iota
	closed
	pushed // open to a cyclist who walks
	open
)

var verdicts = map[string]verdict{
	"yes": open, "designated": open, "official": open, "permissive": open, "public": open, "discouraged": open,
	// A trip may start or end on these, and a graph cannot tell that from passing through.
	"destination": open, "customers": open, "use_sidepath": open, "optional_sidepath": open,

	"dismount": pushed,

	"no": closed, "private": closed, "permit": closed, "restricted": closed, "military": closed, "emergency": closed,
	"agricultural": closed, "forestry": closed, "delivery": closed, "psv": closed, "bus": closed, "taxi": closed,
	"residents": closed, "employees": closed,
}

func verdictOf(value string) (v verdict) {
	for part := range strings.SplitSeq(value, ";") {
		v = max(v, verdicts[strings.TrimSpace(part)])
	}
	return v
}

// accessOf returns the verdict of the most specific tag that has one. The keys vehicle and access can close a way,
// but cannot open a kind of way that is not meant for the mode: access=yes lets no car onto a footway.
func accessOf(valueOf func(key string) string, mode Mode, usuallyOpen bool) verdict {
	usual := closed
	if usuallyOpen {
		usual = open
	}
	for _, key := range modeKeys[mode] {
		if v := verdictOf(valueOf(key)); v != unsaid && key == "vehicle" {
			return min(v, usual)
		} else if v != unsaid {
			return v
		}
	}
	if v := verdictOf(valueOf("access")); v != unsaid {
		return min(v, usual)
	}
	return usual
}

// oneWayAllows reports whether the rules of one-way streets let a mode travel in a direction.
func oneWayAllows(tags osmfile.Tags, mode Mode, d direction) bool {
	for _, key := range modeKeys[mode] {
		if value := tags.Get("oneway:" + key); value != "" {
			return valueAllows(value, d)
		}
	}
	if mode == Foot || (mode == Bike && hasContraflow(tags, d)) {
		return true
	}
	value := tags.Get("oneway")
	if junction := tags.Get("junction"); value == "" &&
		(junction == "roundabout" || junction == "circular" || tags.Get("highway") == "motorway") {
		value = "yes"
	}
	return valueAllows(value, d)
}

func valueAllows(oneWay string, d direction) bool {
	switch oneWay {
	case "yes", "true", "1":
		return d == forward
	case "-1", "reverse":
		return d == backward
	case "reversible": // Its direction changes with the time of day, so neither can be relied on.
		return false
	default:
		return true
	}
}

// hasContraflow reports whether a tag lets bikes go in a direction, even against a one-way street.
func hasContraflow(tags osmfile.Tags, d direction) bool {
	for _, key := range []string{"cycleway", "cycleway:left", "cycleway:right", "cycleway:both"} {
		lane, oneWay := tags.Get(key), tags.Get(key+":oneway")
		onThisWay := lane != "no" && lane != "separate"
		if strings.HasPrefix(lane, "opposite") || (onThisWay && oneWay != "" && valueAllows(oneWay, d)) {
			return true
		}
	}
	return verdictOf(tags.Get("bicycle"+string(d))) == open
}

// barriers has the modes that each kind of barrier stops. Any other kind, such as a gate, stops none.
var barriers = map[string]ModeSet{
	"bollard": cars, "block": cars, "bus_trap": cars, "sump_buster": cars, "cycle_barrier": cars, "chain": cars,
	"jersey_barrier": cars, "motorcycle_barrier": cars, "planter": cars, "log": cars, "debris": cars, "rope": cars,
	"horse_stile": cars, "wicket_gate": cars, "tank_trap": cars,

	"stile": cars | bikes, "kissing_gate": cars | bikes, "turnstile": cars | bikes,
	"full-height_turnstile": cars | bikes,

	"fence": everyone, "wall": everyone, "hedge": everyone, "retaining_wall": everyone, "ditch": everyone,
}

// Stopped returns the modes that cannot pass a node. Access tags count only on a barrier: on a crossing,
// for example, they are about the way across.
func Stopped(tags osmfile.Tags) (stopped ModeSet) {
	barrier := tags.Get("barrier")
	if barrier == "" || barrier == "no" {
		return 0
	}
	usual := barriers[barrier]
	if tags.Get("locked") == "yes" {
		usual = everyone
	}
	for mode := range Modes {
		if accessOf(tags.Get, mode, !usual.Has(mode)) == closed {
			stopped |= 1 << mode
		}
	}
	return stopped
}

package profile

import (
	"strconv"
	"strings"
	"time"

	"siteplan/planner/internal/roads/osmfile"
)

const (
	// shareOfLimit is the part of a speed limit that a car averages.
	shareOfLimit = 0.9
	// mostOverUsual keeps a country's general limit from making a lane as fast as a main road.
	mostOverUsual = 2
	// noLimit is the speed that stands for maxspeed=none, in km/h.
	noLimit = 140
	// The limits of a zone that zoneLimits lacks, in km/h.
	urbanLimit, ruralLimit, trunkLimit, motorwayLimit = 50, 90, 100, 130

	kmPerMile, kmPerNauticalMile = 1.609344, 1.852
)

// unpavedSpeeds are the most that each mode does on a loose surface, in km/h.
var unpavedSpeeds = [Modes]float32{Car: 30, Bike: 12, Foot: walking}

var unpaved = map[string]bool{
	"unpaved": true, "gravel": true, "fine_gravel": true, "pebblestone": true, "dirt": true, "earth": true,
	"ground": true, "grass": true, "sand": true, "mud": true,
}

// speed returns that of a mode in one direction, or 0 if the way is closed to it.
func (r road) speed(tags osmfile.Tags, mode Mode, d direction) float32 {
	access := accessOf(func(key string) string { return directed(tags, key, d) }, mode, r.open.Has(mode))
	if access == closed || !oneWayAllows(tags, mode, d) {
		return 0
	}
	speed := r.speeds[mode]
	if r.class == Ferry {
		return speed
	}
	if limit := limitOf(tags, d); limit > 0 && mode == Car {
		speed = min(shareOfLimit*limit, mostOverUsual*speed)
	} else if limit > 0 && mode == Bike {
		speed = min(speed, limit)
	}
	if unpaved[tags.Get("surface")] {
		speed = min(speed, unpavedSpeeds[mode])
	}
	if access == pushed {
		speed = min(speed, walking)
	}
	return speed
}

// limitOf returns a way's speed limit in km/h, or 0 if it has none that can be read. Of several, it takes the lowest.
func limitOf(tags osmfile.Tags, d direction) (lowest float32) {
	values := []string{
		directed(tags, "maxspeed", d),
		tags.Get("maxspeed:type"), tags.Get("source:maxspeed"), tags.Get("zone:maxspeed"),
	}
	for _, value := range values {
		for part := range strings.SplitSeq(value, ";") {
			if limit := float32(parseLimit(strings.ToLower(strings.TrimSpace(part)))); limit >= 1 && limit < 1000 {
				if lowest == 0 || limit < lowest {
					lowest = limit
				}
			}
		}
		if lowest > 0 {
			break
		}
	}
	return lowest
}

// speedUnits gives the km/h in each unit.
var speedUnits = map[string]float64{
	"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": kmPerMile, "knots": kmPerNauticalMile,
}

// parseLimit reads a limit such as "50", "30 mph", "de:urban" or "de:zone30". It returns 0 for any other text.
func parseLimit(text string) float64 {
	switch text {
	case "":
		return 0
	case "none":
		return noLimit
	case "walk":
		return walking
	}
	if country, zone, isZone := strings.Cut(text, ":"); isZone {
		return zoneLimit(country, zone)
	}
	unit := strings.TrimLeft(text, "0123456789.")
	number, _ := strconv.ParseFloat(strings.TrimSuffix(text, unit), 64)
	return number * speedUnits[strings.TrimSpace(unit)]
}

// zoneLimits has the general limits in km/h, and then those of some countries that differ.
var zoneLimits = map[string]float64{
	"urban": urbanLimit, "rural": ruralLimit, "trunk": trunkLimit, "motorway": motorwayLimit,
	"living_street": 10, "bicycle_road": 30, "walk": walking,
	"nsl_restricted": 30 * kmPerMile, "nsl_single": 60 * kmPerMile, "nsl_dual": 70 * kmPerMile,

	"at:rural": 100, "de:rural": 100, "ch:rural": 80, "dk:rural": 80, "fr:rural": 80, "nl:rural": 80, "no:rural": 80,
	"by:urban": 60, "ru:urban": 60, "be:motorway": 120, "ch:motorway": 120, "es:motorway": 120, "ru:motorway": 110,
	"de:motorway": noLimit, "gb:motorway": 70 * kmPerMile, "uk:motorway": 70 * kmPerMile,
}

func zoneLimit(country, zone string) float64 {
	if limit, known := zoneLimits[country+":"+zone]; known {
		return limit
	}
	number, err := strconv.ParseFloat(strings.TrimPrefix(strings.TrimPrefix(zone, "zone"), ":"), 64)
	switch {
	case err != nil:
		return zoneLimits[zone]
	case country == "gb" || country == "uk" || country == "us":
		return number * kmPerMile
	default:
		return number
	}
}

// Crossing returns how long a ferry takes, or 0 if it does not say. The tag is in minutes, hh:mm, hh:mm:ss, or of
// the form PT1H30M.
func Crossing(tags osmfile.Tags) time.Duration {
	text := strings.ToLower(strings.TrimSpace(tags.Get("duration")))
	if parts := strings.Split(text, ":"); len(parts) == 2 {
		text = parts[0] + "h" + parts[1] + "m"
	} else if len(parts) == 3 {
		text = parts[0] + "h" + parts[1] + "m" + parts[2] + "s"
	} else if rest, isISO := strings.CutPrefix(text, "pt"); isISO {
		text = rest
	} else {
		text += "m"
	}
	duration, _ := time.ParseDuration(text)
	return max(0, duration)
}

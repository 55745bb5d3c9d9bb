package profile

import (
	"strings"

	"siteplan/planner/internal/roads/osmfile"
)

// road describes one value of the key highway.
type road struct {
	class Class
	// speeds are the usual ones in km/h, with the time lost at junctions. 0 means that no tag can open it to the mode.
	speeds [Modes]float32
	// open has the modes that may use it unless a tag says otherwise.
	open ModeSet
}

const (
	cars, bikes, walkers ModeSet = 1 << Car, 1 << Bike, 1 << Foot
	everyone                     = cars | bikes | walkers
)

// The speeds, in km/h, that many kinds of road share.
const (
	walking = 5
	cycling = 15
	// ferrySpeed is that of a ferry without a duration. It allows for boarding.
	ferrySpeed = 15
)

// roads is also a table in docs/roads.md.
var roads = map[string]road{
	"motorway":       {class: Motorway, speeds: [Modes]float32{100, cycling, walking}, open: cars},
	"motorway_link":  {class: Secondary, speeds: [Modes]float32{60, cycling, walking}, open: cars},
	"trunk":          {class: Motorway, speeds: [Modes]float32{80, cycling, walking}, open: everyone},
	"trunk_link":     {class: Secondary, speeds: [Modes]float32{50, cycling, walking}, open: everyone},
	"primary":        {class: Primary, speeds: [Modes]float32{60, cycling, walking}, open: everyone},
	"primary_link":   {class: Secondary, speeds: [Modes]float32{45, cycling, walking}, open: everyone},
	"secondary":      {class: Secondary, speeds: [Modes]float32{50, cycling, walking}, open: everyone},
	"secondary_link": {class: Secondary, speeds: [Modes]float32{40, cycling, walking}, open: everyone},
	"tertiary":       {class: Tertiary, speeds: [Modes]float32{40, cycling, walking}, open: everyone},
	"tertiary_link":  {class: Tertiary, speeds: [Modes]float32{35, cycling, walking}, open: everyone},
	"unclassified":   {class: Street, speeds: [Modes]float32{35, cycling, walking}, open: everyone},
	"residential":    {class: Street, speeds: [Modes]float32{30, cycling, walking}, open: everyone},
	"road":           {class: Street, speeds: [Modes]float32{20, cycling, walking}, open: everyone},
	"living_street":  {class: Street, speeds: [Modes]float32{10, 10, walking}, open: everyone},
	"service":        {class: Service, speeds: [Modes]float32{15, cycling, walking}, open: everyone},
	"track":          {class: Service, speeds: [Modes]float32{15, 12, walking}, open: everyone},
	"busway":         {class: Service, speeds: [Modes]float32{30, cycling, walking}},
	"cycleway":       {class: Path, speeds: [Modes]float32{10, cycling, walking}, open: bikes | walkers},
	"path":           {class: Path, speeds: [Modes]float32{10, 12, walking}, open: bikes | walkers},
	"pedestrian":     {class: Path, speeds: [Modes]float32{10, 10, walking}, open: walkers},
	"footway":        {class: Path, speeds: [Modes]float32{10, 10, walking}, open: walkers},
	"bridleway":      {class: Path, speeds: [Modes]float32{10, 10, walking}, open: walkers},
	"platform":       {class: Path, speeds: [Modes]float32{0, walking, walking}, open: walkers},
	"corridor":       {class: Path, speeds: [Modes]float32{0, walking, walking}, open: walkers},
	"elevator":       {class: Path, speeds: [Modes]float32{0, walking, walking}, open: walkers},
	"steps":          {class: Path, speeds: [Modes]float32{0, 2, 3}, open: walkers},
}

// roadOf returns the kind of road that a way is, as far as tags other than those on access tell.
func roadOf(tags osmfile.Tags) (r road, isRoad bool) {
	if route := tags.Get("route"); route == "ferry" || route == "shuttle_train" {
		return ferryOf(tags), true
	}
	highway := tags.Get("highway")
	if highway == "" && (tags.Get("railway") == "platform" || tags.Get("man_made") == "pier") {
		highway = "platform"
	}
	if r, isRoad = roads[highway]; !isRoad || tags.Get("impassable") == "yes" {
		return r, false
	}
	if tags.Get("motorroad") == "yes" {
		r.open &= cars
	}
	if grade := tags.Get("tracktype"); grade == "grade4" || grade == "grade5" ||
		tags.Get("smoothness") == "impassable" || tags.Get("service") == "emergency_access" {
		r.open &^= cars
	}
	if strings.Contains(tags.Get("sac_scale"), "alpine") {
		r.open = 0 // It takes climbing.
	}
	if sidewalk := tags.Get("sidewalk"); sidewalk == "both" || sidewalk == "left" || sidewalk == "right" {
		r.open |= walkers
	}
	return r, true
}

// ferryOf takes a ferry that names walkers or bikes to carry no cars, unless it names those too.
func ferryOf(tags osmfile.Tags) road {
	ferry := road{class: Ferry, speeds: [Modes]float32{ferrySpeed, ferrySpeed, ferrySpeed}, open: everyone}
	if tags.Get("foot") != "" && verdictOf(tags.Get("foot")) != closed ||
		tags.Get("bicycle") != "" && verdictOf(tags.Get("bicycle")) != closed {
		ferry.open &^= cars
	}
	return ferry
}

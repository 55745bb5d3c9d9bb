// Package profile says what OpenStreetMap's tags mean for travel by car, by bike and on foot: which ways a mode may
// use, in which directions and how fast, which barriers stop it, and which turns it may not take.
//
// It follows the tags' pages in OpenStreetMap's wiki. Conditional tags, such as those for times of day, are not read.
package profile

import (
	"slices"

	"siteplan/planner/internal/roads/osmfile"
)

// Mode is a mode of travel.
type Mode int

// The modes. Modes is their number.
const (
	Car Mode = iota
	Bike
	Foot
	Modes
)

var modeNames = [Modes]string{Car: "car", Bike: "bike", Foot: "foot"}

// String returns the mode's value in instances.travel_mode.
func (m Mode) String() string { return modeNames[m] }

// ModeNamed is the reverse of String.
func ModeNamed(name string) (Mode, bool) {
	at := slices.Index(modeNames[:], name)
	return Mode(at), at >= 0
}

// ModeSet is a set of modes.
type ModeSet uint8

// Has reports whether a mode is in the set.
func (s ModeSet) Has(m Mode) bool { return s&(1<<m) != 0 }

// Class is how important a road is on a map. The most important comes first.
type Class uint8

// The classes. Classes is their number.
const (
	Motorway Class = iota
	Primary
	Ferry
	Secondary
	Tertiary
	Street
	Service
	Path
	Classes
)

var classNames = [Classes]string{"motorway", "primary", "ferry", "secondary", "tertiary", "street", "service", "path"}

func (c Class) String() string { return classNames[c] }

// Passage is how a mode travels along a way.
type Passage struct {
	Class Class
	// Forward and Backward are speeds in km/h, along the order of the way's nodes and against it. 0 means closed.
	Forward, Backward float32
}

// Open reports whether it may be used in either direction.
func (p Passage) Open() bool { return p.Forward > 0 || p.Backward > 0 }

// Reversed returns the passage of the same way with its nodes in the opposite order.
func (p Passage) Reversed() Passage {
	return Passage{Class: p.Class, Forward: p.Backward, Backward: p.Forward}
}

// Way returns how each mode travels along a way. All are closed if it is no road.
func Way(tags osmfile.Tags) (passages [Modes]Passage) {
	road, isRoad := roadOf(tags)
	if !isRoad {
		return passages
	}
	for mode := range Modes {
		passages[mode] = Passage{
			Class:    road.class,
			Forward:  road.speed(tags, mode, forward),
			Backward: road.speed(tags, mode, backward),
		}
	}
	return passages
}

// direction is a direction along a way, as the suffix of a key.
type direction string

const (
	forward  direction = ":forward"
	backward direction = ":backward"
)

// directed returns the value of a key for one direction, or else its value for both.
func directed(tags osmfile.Tags, key string, d direction) string {
	if value := tags.Get(key + string(d)); value != "" {
		return value
	}
	return tags.Get(key)
}

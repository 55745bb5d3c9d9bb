package profile

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"siteplan/planner/internal/roads/osmfile"
)

// tagsOf reads pairs such as "highway=path, foot=no".
func tagsOf(text string) (tags osmfile.Tags) {
	for pair := range strings.SplitSeq(text, ", ") {
		key, value, _ := strings.Cut(pair, "=")
		tags = append(tags, osmfile.Tag{Key: key, Value: value})
	}
	return tags
}

func TestWhoMayGoWhichWay(t *testing.T) {
	t.Parallel()
	// Each want is for car, bike and foot: both ways (=), forward (>), backward (<) or neither (x).
	const street = "highway=residential, "
	for tags, want := range map[string]string{
		"building=yes":                     "xxx",
		"highway=construction":             "xxx",
		"highway=motorway":                 ">xx",
		"highway=motorway, oneway=no":      "=xx",
		"highway=motorway, access=yes":     ">xx",
		"highway=trunk, motorroad=yes":     "=xx",
		"highway=footway, vehicle=yes":     "xx=",
		"highway=footway, bicycle=yes":     "x==",
		"highway=pedestrian, motorcar=yes": "=x=",
		"highway=steps, motorcar=yes":      "xx=",
		"highway=track, tracktype=grade5":  "x==",
		"man_made=pier":                    "xx=",

		"highway=path, sac_scale=alpine_hiking": "xxx",

		street + "oneway=yes":                             ">>=",
		street + "oneway=-1":                              "<<=",
		street + "oneway=reversible":                      "xx=",
		street + "oneway=alternating":                     "===",
		street + "junction=roundabout":                    ">>=",
		street + "junction=roundabout, oneway=no":         "===",
		street + "oneway=yes, oneway:bicycle=no":          ">==",
		street + "oneway=yes, oneway:foot=yes":            ">>>",
		street + "oneway=-1, cycleway=opposite_lane":      "<==",
		street + "oneway=yes, cycleway:left:oneway=-1":    ">==",
		street + "oneway=yes, cycleway:right:oneway=yes":  ">>=",
		street + "oneway=yes, bicycle:backward=yes":       ">==",
		street + "motor_vehicle:forward=no":               "<==",
		street + "access=private":                         "xxx",
		street + "access=destination":                     "===",
		street + "access=no, foot=yes":                    "xx=",
		street + "access=no, vehicle=yes":                 "==x",
		street + "vehicle=no, bicycle=designated":         "x==",
		street + "motor_vehicle=no, motorcar=yes":         "===",
		street + "motor_vehicle=yes, motorcar=no":         "x==",
		street + "motorcar=unknown, access=no":            "xxx",
		street + "motor_vehicle=agricultural;forestry":    "x==",
		street + "motor_vehicle=agricultural;destination": "===",

		"route=ferry":                              "===",
		"route=ferry, foot=yes":                    "x==",
		"route=ferry, foot=no":                     "==x",
		"route=ferry, foot=yes, motor_vehicle=yes": "===",
	} {
		var got string
		for _, p := range Way(tagsOf(tags)) {
			got += map[[2]bool]string{{true, true}: "=", {true, false}: ">", {false, true}: "<", {}: "x"}[[2]bool{
				p.Forward > 0, p.Backward > 0,
			}]
		}
		if got != want {
			t.Errorf("%s: %s, want %s", tags, got, want)
		}
	}
}

func TestSpeeds(t *testing.T) {
	t.Parallel()
	// Each want is by car in both directions, and by bike.
	for tags, want := range map[string]string{
		"name=x":                             "60 60 15",
		"maxspeed=50":                        "45 45 15",
		"maxspeed=100 km/h":                  "90 90 15",
		"maxspeed=30 mph":                    "43.5 43.5 15",
		"maxspeed=10 knots":                  "16.7 16.7 15",
		"maxspeed=50;30":                     "27 27 15",
		"maxspeed=walk":                      "4.5 4.5 5",
		"maxspeed=none":                      "120 120 15",
		"maxspeed=signals":                   "60 60 15",
		"maxspeed=0":                         "60 60 15",
		"maxspeed=x:nan":                     "60 60 15",
		"maxspeed=DE:rural":                  "90 90 15",
		"maxspeed=RO:urban":                  "45 45 15",
		"zone:maxspeed=DE:30":                "27 27 15",
		"maxspeed:type=GB:zone20":            "29 29 15",
		"maxspeed=70, source:maxspeed=sign":  "63 63 15",
		"maxspeed=80, maxspeed:backward=40":  "72 36 15",
		"maxspeed=80, surface=gravel":        "30 30 12",
		"bicycle=dismount, maxspeed:hgv=100": "60 60 5",
	} {
		p := Way(tagsOf("highway=primary, " + tags))
		if got := fmt.Sprintf("%.3g %.3g %.3g", p[Car].Forward, p[Car].Backward, p[Bike].Forward); got != want {
			t.Errorf("%s: %s, want %s", tags, got, want)
		}
	}
	for text, minutes := range map[string]float64{"45": 45, "01:30": 90, "0:10:30": 10.5, "PT1H5M": 65, "soon": 0} {
		if got := Crossing(tagsOf("duration=" + text)); got != time.Duration(minutes*float64(time.Minute)) {
			t.Errorf("duration=%s is %v", text, got)
		}
	}
}

func TestBarriers(t *testing.T) {
	t.Parallel()
	for tags, want := range map[string]ModeSet{
		"highway=crossing, bicycle=no":           0,
		"barrier=toll_booth":                     0,
		"barrier=gate":                           0,
		"barrier=gate, access=private":           everyone,
		"barrier=gate, locked=yes, foot=yes":     cars | bikes,
		"barrier=lift_gate, motor_vehicle=no":    cars,
		"barrier=bollard, access=yes":            cars,
		"barrier=bollard, motorcar=yes":          0,
		"barrier=stile":                          cars | bikes,
		"barrier=kissing_gate, bicycle=dismount": cars,
		"barrier=wall":                           everyone,
	} {
		if got := Stopped(tagsOf(tags)); got != want {
			t.Errorf("%s stops %03b, want %03b", tags, got, want)
		}
	}
}

func TestWhomARestrictionBinds(t *testing.T) {
	t.Parallel()
	no, only := TurnRule{Applies: true, Bearing: Left}, TurnRule{Applies: true, Only: true, Bearing: Straight}
	for tags, want := range map[string][Modes]TurnRule{
		"type=route, restriction=no_left_turn":                               {},
		"type=restriction, restriction=no_left_turn":                         {Car: no, Bike: no},
		"type=restriction, restriction=only_straight_on, except=psv;bicycle": {Car: only},
		"type=restriction, restriction=no_left_turn, except=motor_vehicle":   {Bike: no},
		"type=restriction, restriction:motorcar=no_left_turn":                {Car: no},
		"type=restriction, restriction:foot=no_left_turn":                    {Foot: no},
		"type=restriction, restriction:hgv=no_left_turn":                     {},
		"type=restriction:bicycle, restriction=no_left_turn":                 {Bike: no},
		"type=restriction, restriction=no_right_turn_on_red":                 {},
	} {
		if got := Restriction(tagsOf(tags)); got != want {
			t.Errorf("%s: %v, want %v", tags, got, want)
		}
	}
}

func TestTheSpeedsAreDocumented(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../../../../docs/roads.md")
	if err != nil {
		t.Fatal(err)
	}
	for highway, r := range roads {
		var want string
		for mode, speed := range r.speeds {
			switch {
			case speed == 0:
				want += " |"
			case r.open.Has(Mode(mode)):
				want += fmt.Sprintf(" %g |", speed)
			default:
				want += fmt.Sprintf(" (%g) |", speed)
			}
		}
		documented := false
		for line := range strings.Lines(string(page)) {
			documented = documented ||
				(strings.Contains(line, "`"+highway+"`") && strings.HasSuffix(line, "` |"+want+"\n"))
		}
		if !documented {
			t.Errorf("docs/roads.md lacks the row | `%s` |%s", highway, want)
		}
	}
}

package sample

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"siteplan/planner/internal/files/ingest"
)

// Twinbridge is a made-up town on a lattice of streets. A river runs through it from south to north, and two of the
// streets cross that on bridges. The streets of the old town, on the west bank, are one-way by turns.

// TownNetwork is the name of its road network.
const TownNetwork = "twinbridge"

const (
	townColumns, townRows = 14, 11
	// The river runs just east of westBank.
	westBank                 = 6
	southBridge, northBridge = 2, 9
	// ringRoad is the column of the main road on each side of the town, counted from the edge.
	ringRoad = 1
	// The old town spans these rows and columns.
	oldTownFirst, oldTownLastColumn, oldTownLastRow = 3, westBank, 8
)

// townPlace returns the latitude and longitude of a point of the lattice, which bends with the river.
func townPlace(column, line float64) (lat, lon float64) {
	const south, west, blockDegrees = 47.0, 2.0, 0.0018
	x := column + 0.5*math.Sin(line/2)
	if column > westBank {
		x += min(1, column-westBank) * 0.6 // the width of the river
	}
	y := line + 0.25*math.Sin(column/1.7)
	return roundTo(south+y*blockDegrees, 1e-6), roundTo(west+x*blockDegrees*1.47, 1e-6)
}

func townNode(column, line int) int { return 1 + line*townColumns + column }

// TownRoads returns the town as an OpenStreetMap file.
func TownRoads() io.Reader {
	file := bytes.NewBufferString("<osm version=\"0.6\">\n")
	for line := range townRows {
		for column := range townColumns {
			lat, lon := townPlace(float64(column), float64(line))
			fmt.Fprintf(file, "<node id=\"%d\" lat=\"%.6f\" lon=\"%.6f\"/>\n", townNode(column, line), lat, lon)
		}
	}
	ways := 0
	way := func(from, to int, highway, oneWay string) {
		ways++
		fmt.Fprintf(file, `<way id="%d"><nd ref="%d"/><nd ref="%d"/>`, ways, from, to)
		fmt.Fprintf(file, "<tag k=\"highway\" v=%q/><tag k=\"oneway\" v=%q/></way>\n", highway, oneWay)
	}
	for line := range townRows {
		for column := range townColumns {
			onBridgeRoad := line == southBridge || line == northBridge
			if column+1 < townColumns && (column != westBank || onBridgeRoad) {
				oneWay := oneWayOf(line, inOldTown(column, line) && inOldTown(column+1, line))
				way(townNode(column, line), townNode(column+1, line), highwayOf(onBridgeRoad), oneWay)
			}
			if line+1 < townRows {
				oneWay := oneWayOf(column, inOldTown(column, line) && inOldTown(column, line+1))
				onRingRoad := column == ringRoad || column == townColumns-1-ringRoad
				way(townNode(column, line), townNode(column, line+1), highwayOf(onRingRoad), oneWay)
			}
		}
	}
	file.WriteString("</osm>\n")
	return file
}

func inOldTown(column, line int) bool {
	return min(column, line) >= oldTownFirst && column <= oldTownLastColumn && line <= oldTownLastRow
}

func highwayOf(isMain bool) string {
	if isMain {
		return "secondary"
	}
	return "residential"
}

func oneWayOf(street int, isOld bool) string {
	switch {
	case !isOld:
		return "no"
	case street%2 == 0:
		return "yes"
	default:
		return "-1"
	}
}

// TownClinics returns the import of an instance on the town's roads: three clinics, to cut the minutes by car.
func TownClinics() (ingest.Request, error) {
	const name = "twinbridge-clinics"
	at := func(id string, column, line float64, values row) row {
		values["id"], values["attrs"] = id, row{"figures": "made up"}
		values["lat"], values["lon"] = townPlace(column, line)
		return values
	}
	var sites, homes []row
	for line := range townRows - 1 {
		for column := range townColumns - 1 {
			if column == westBank {
				continue
			}
			x, y, block := float64(column), float64(line), fmt.Sprintf("%c%d", 'a'+column, line+1)
			// More people live near the river and the middle of the town.
			people := roundTo(40+260*math.Exp(-math.Hypot(x-westBank, y-townRows/2)/3), 5)
			homes = append(homes, at("block-"+block, x+0.5, y+0.3, row{"quantity": people}))
			if (column+2*line)%5 == 0 {
				sites = append(sites, at("lot-"+block, x+0.1, y+0.5, row{}))
			}
		}
	}
	text, err := json.Marshal(row{
		"settings": row{
			"road_network": TownNetwork, "distance": "road_minutes", "max_open": 3, "schedule": "@every 5s",
		},
		"facilities": sites,
		"demands":    homes,
	})
	file := ingest.File{Name: "sample " + name, Data: bytes.NewReader(text)}
	return ingest.Request{Instance: name, Files: []ingest.File{file}}, err
}

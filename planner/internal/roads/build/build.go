// Package build turns an OpenStreetMap file into a layer of roads for each mode of travel.
//
// It reads the file once, in any order of elements. It keeps the roads in memory, and the nodes in a temporary file
// until it knows which of them are on roads. Then, for each mode, it contracts chains of nodes into segments, builds
// the barriers and turn restrictions into the graph, and marks the segments that rows may be put on.
package build

import (
	"context"
	"errors"
	"fmt"
	"io"

	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/osmfile"
	"siteplan/planner/internal/roads/profile"
)

// The limits of a file. A node counts once for each road that it is on.
const (
	mostRoadNodes = 100_000_000
	mostNodes     = 2_000_000_000
)

// ErrTooLarge is in the error for a file that passes a limit.
var ErrTooLarge = errors.New("cut a smaller extract, for example with `osmium extract`")

// Network is what a file holds.
type Network struct {
	Layers [profile.Modes]Layer
	// Nodes and Ways count those on roads. Restrictions counts the turn restrictions that are in force.
	Nodes, Ways, Restrictions int
	// SouthWest and NorthEast bound the roads.
	SouthWest, NorthEast roads.Point
	// Notes say what was passed over.
	Notes []string
}

// Layer is an encoded roads.Layer, and some figures about it.
type Layer struct {
	Encoded  []byte
	Segments int
	// Km is the length of all its roads, and UsableKm of those that rows may be put on.
	Km, UsableKm float64
	// Bytes is the memory that it takes in a run, with its index and its graph. The graph has Nodes and Arcs.
	Bytes       int64
	Nodes, Arcs int
}

// Read builds the network of a file. It calls reserve with the bytes of memory that it will need, each time that
// those have grown, and stops at an error from that.
func Read(ctx context.Context, file io.Reader, reserve func(bytes int64) error) (_ *Network, err error) {
	c := &collector{reserve: reserve}
	defer func() { err = errors.Join(err, c.nodes.close()) }()
	if err := osmfile.Read(ctx, file, c); err != nil {
		return nil, err
	}
	e, err := c.finish(ctx)
	if err != nil {
		return nil, err
	}
	manoeuvres, inForce, err := c.manoeuvres(e)
	if err != nil {
		return nil, err
	}
	network := &Network{Ways: len(e.ways), Restrictions: inForce}
	network.Nodes, network.SouthWest, network.NorthEast = e.bounds()
	for mode := range profile.Modes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if network.Layers[mode], err = buildLayer(e, mode, manoeuvres); err != nil {
			return nil, err
		}
	}
	if cut := e.cutWays(); cut > 0 {
		network.Notes = append(network.Notes, fmt.Sprintf(
			"%d of the ways are cut where the file lacks their nodes, as at the edge of an extract", cut))
	}
	if lost := len(c.restrictions) - inForce; lost > 0 {
		network.Notes = append(network.Notes, fmt.Sprintf(
			"ignored %d of the turn restrictions, whose roads are not in the file or do not meet", lost))
	}
	return network, nil
}

func buildLayer(e *extract, mode profile.Mode, manoeuvres []manoeuvre) (Layer, error) {
	c := contract(e, mode, manoeuvres)
	if err := restrictTurns(c.layer, c.rules(manoeuvres), c.barriers()); err != nil {
		return Layer{}, err
	}
	l := c.layer
	graph := markUses(l)
	built := Layer{
		Encoded:  l.Encode(),
		Segments: len(l.Segments),
		Bytes:    roads.NewAtlas(l).Bytes() + roads.GraphBytes(graph),
		Nodes:    int(graph.Nodes),
		Arcs:     len(graph.Arcs),
	}
	for _, s := range l.Segments {
		if built.Km += s.Km(); s.Use == roads.Usable {
			built.UsableKm += s.Km()
		}
	}
	return built, nil
}

package planner

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"time"

	"siteplan/planner/internal/budget"
	"siteplan/planner/internal/roads"
	"siteplan/planner/internal/roads/build"
	"siteplan/planner/internal/roads/osmfile"
	"siteplan/planner/internal/roads/profile"
	"siteplan/schema"
	"siteplan/solvers"
)

// MostRoadBytes is the size of the largest file that AddRoads reads.
const MostRoadBytes = 16 << 30

// attribution is the credit that OpenStreetMap's licence, the ODbL, asks to have shown.
const attribution = "© OpenStreetMap contributors"

// RoadFile is an OpenStreetMap file to make a road network from.
type RoadFile struct {
	// Network is the name to store it under, and Name that of the file.
	Network, Name string
	Data          io.Reader
}

// AddedRoads says what AddRoads did.
type AddedRoads struct {
	schema.RoadNetwork
	// Replaced says that there was a network of that name. Its instances are now stale.
	Replaced bool `json:"replaced"`
	// Notes say what was passed over.
	Notes []string `json:"notes"`
}

// AddRoads reads a file into a road network, all or nothing. The memory for that comes out of the runs'.
func (p *Planner) AddRoads(ctx context.Context, file RoadFile) (AddedRoads, error) {
	return p.addRoads(ctx, file, new(attribution))
}

func (p *Planner) addRoads(ctx context.Context, file RoadFile, credit *string) (added AddedRoads, err error) {
	if err := schema.CheckRoadName(file.Network); err != nil {
		return added, err
	}
	room := newRoom(ctx, p.limit, p.budget)
	defer room.release()
	source := &roadSource{data: file.Data}
	built, err := build.Read(room.ctx, source, room.reserveForRoads)
	if _, aborted := room.grant.Finish(); aborted && err != nil {
		err = room.roadsTooLarge()
	}
	if err != nil {
		return added, source.explain(file.Name, err)
	}
	network, layers := describeRoads(built)
	network.Name, network.Source, network.Credit = file.Network, file.Name, credit
	if added.Replaced, err = p.store.AddRoads(ctx, network, layers); err != nil {
		return added, err
	}
	added.Notes = append([]string{}, built.Notes...)
	added.RoadNetwork, err = p.store.RoadNetwork(ctx, file.Network)
	return added, err
}

// GraphBytes returns the memory that a graph of roads holds, with all that solves have left on it.
func GraphBytes(graph *solvers.Roads) int64 { return roads.GraphBytes(graph) + graph.RoutingBytes() }

// reserveForRoads sets aside the memory for reading a network. It does not wait, since it already holds some.
func (r *room) reserveForRoads(bytes int64) error {
	switch {
	case bytes > r.limit.forRuns():
		return r.roadsTooLarge()
	case !r.grant.Try(budget.Request{Bytes: bytes, For: time.Minute}):
		return schema.Errorf(schema.Unavailable, "runs hold the memory that reading the roads needs; try again")
	default:
		return nil
	}
}

func (r *room) roadsTooLarge() error {
	return fmt.Errorf("its roads need more memory than the limit of %d MB leaves; raise --max-memory, or %w",
		r.limit.Bytes/megabyte, build.ErrTooLarge)
}

// roadSource reads a file, and keeps any failure to do so, which is no fault of the file's contents.
type roadSource struct {
	data    io.Reader
	read    int64
	failure error
}

func (s *roadSource) Read(buffer []byte) (int, error) {
	n, err := s.data.Read(buffer)
	if s.read += int64(n); s.read > MostRoadBytes {
		return 0, fmt.Errorf("it is larger than %d GB; %w", MostRoadBytes>>30, build.ErrTooLarge)
	}
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		s.failure = err
	}
	return n, err
}

// explain gives an error from building a network its code, and the name of the file.
func (s *roadSource) explain(name string, err error) error {
	_, ofTemporaryFile := errors.AsType[*fs.PathError](err)
	switch {
	case s.failure != nil:
		return s.failure
	case ofTemporaryFile || schema.CodeOf(err) != "" ||
		errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return err
	case errors.Is(err, build.ErrTooLarge):
		return schema.Errorf(schema.TooLarge, "%s: %v", name, err)
	default:
		return schema.Errorf(schema.Invalid, "%s: %v", name, err)
	}
}

func describeRoads(built *build.Network) (network schema.RoadNetwork, layers []schema.NewRoadLayer) {
	network = schema.RoadNetwork{
		Nodes:        int64(built.Nodes),
		Ways:         int64(built.Ways),
		Restrictions: int64(built.Restrictions),
		West:         float64(built.SouthWest.Lon) / osmfile.UnitsPerDegree,
		South:        float64(built.SouthWest.Lat) / osmfile.UnitsPerDegree,
		East:         float64(built.NorthEast.Lon) / osmfile.UnitsPerDegree,
		North:        float64(built.NorthEast.Lat) / osmfile.UnitsPerDegree,
	}
	for mode, layer := range built.Layers {
		layers = append(layers, schema.NewRoadLayer{Data: layer.Encoded, RoadLayer: schema.RoadLayer{
			Mode:     profile.Mode(mode).String(),
			Stamp:    fmt.Sprintf("%.16x", sha256.Sum256(layer.Encoded)),
			Km:       math.Ceil(layer.UsableKm*1000) / 1000,
			Nodes:    layer.Nodes,
			Segments: layer.Segments,
			Arcs:     layer.Arcs,
			Memory:   layer.Bytes,
		}})
	}
	return network, layers
}

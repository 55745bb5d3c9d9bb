package load

import (
	"context"
	"sync"
	"weak"

	"siteplan/planner/internal/check/route"
	"siteplan/planner/internal/roads"
	"siteplan/schema"
	"siteplan/solvers"
)

// A process decodes a layer of roads once, for all its runs, instances and maps. The caches here keep nothing alive.
// What does is a Memory, which counts the bytes against the budget for what is kept between runs.
var (
	atlases weakCache[roads.Atlas]
	graphs  weakCache[solvers.Roads]
)

// weakCache finds the values that are still in use somewhere, by their stamps.
type weakCache[Value any] struct {
	mu      sync.Mutex
	entries map[string]*weakEntry[Value]
}

type weakEntry[Value any] struct {
	// mu is held while the value is made, so that it is made once.
	mu    sync.Mutex
	value weak.Pointer[Value]
}

func (c *weakCache[Value]) get(stamp string, create func() (*Value, error)) (*Value, error) {
	c.mu.Lock()
	if c.entries == nil {
		c.entries = map[string]*weakEntry[Value]{}
	}
	// An entry is tiny, and there is one for each network that the process has seen, so none is ever removed.
	if c.entries[stamp] == nil {
		c.entries[stamp] = new(weakEntry[Value])
	}
	entry := c.entries[stamp]
	c.mu.Unlock()

	entry.mu.Lock()
	defer entry.mu.Unlock()
	if value := entry.value.Value(); value != nil {
		return value, nil
	}
	value, err := create()
	entry.value = weak.Make(value)
	return value, err
}

// Atlas returns a stored layer, decoded and indexed. If it has to be read, admit is called first and may prevent that.
func Atlas(ctx context.Context, stored *schema.StoredRoadLayer, admit func() error) (*roads.Atlas, error) {
	return atlases.get(stored.Stamp, func() (*roads.Atlas, error) {
		if err := admit(); err != nil {
			return nil, err
		}
		data, err := stored.Data(ctx)
		if err != nil {
			return nil, err
		}
		layer, err := roads.Decode(data)
		if err != nil {
			return nil, schema.Errorf(schema.Invalid,
				"the road network cannot be used, since %v; add it again with `siteplan roads add`", err)
		}
		return roads.NewAtlas(layer), nil
	})
}

// graphOf returns that of an atlas with some stamp, with lengths of some kind.
func graphOf(atlas *roads.Atlas, stamp string, kind solvers.Distance) *solvers.Roads {
	stamp += " " + string(kind)
	graph, _ := graphs.get(stamp, func() (*solvers.Roads, error) {
		graph := atlas.Graph(kind)
		graph.Stamp = stamp
		return graph, nil
	})
	return graph
}

// RoadBytes returns the memory that a layer takes in a run, with its index, its graph and the checker's routes.
func RoadBytes(layer schema.RoadLayer) int64 {
	return layer.Memory + route.Bytes(layer.Nodes, layer.Segments, layer.Arcs)
}

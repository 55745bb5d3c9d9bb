package instance

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// modelWindow is how far a new client looks for its model, each way along the spatial order.
const modelWindow = 32

// Names holds a fingerprint of each site and client, by which a later solve finds them among rows that have come and
// gone. A client that has moved, or is on other roads, has another name. A collision costs only time.
type Names struct{ Sites, Clients []uint32 }

// Names returns those of an instance of a network from network.New.
func (in *Instance) Names() Names {
	names := Names{Sites: make([]uint32, len(in.Sites)), Clients: make([]uint32, len(in.Clients))}
	for i := range in.Sites {
		names.Sites[i] = fingerprint(in.Net.Problem.Facilities[i].ID, float64(in.Sites[i].Level))
	}
	for j := range in.Clients {
		c := &in.Clients[j]
		d := &in.Net.Demands[c.Demand]
		pinned := min(1, c.Pin-model.None)
		names.Clients[j] = fingerprint(d.ID, float64(pinned), d.At.X, d.At.Y, d.CostFactor.Value())
		if roads := in.Net.Problem.Roads; roads != nil {
			place := d.OnRoad
			names.Clients[j] ^= fingerprint(roads.Stamp, float64(place.Segment), float64(place.Along))
		}
	}
	return names
}

// fingerprint follows FNV-1a, which is spelled out since it is in a hot loop.
func fingerprint(id string, numbers ...float64) uint32 {
	const offset, prime, halfBits = 0xcbf29ce484222325, 0x100000001b3, 32
	sum := uint64(offset)
	for _, x := range numbers {
		sum = (sum ^ math.Float64bits(x)) * prime
		sum ^= sum >> halfBits
	}
	for k := range len(id) {
		sum = (sum ^ uint64(id[k])) * prime
	}
	return uint32(sum ^ sum>>halfBits)
}

// Models gives each site and client the one of an earlier instance that it takes after. That is itself, or for a new
// one a neighbour.
type Models struct {
	Sites, Clients []int32
	// NewClients lists those that take after a neighbour.
	NewClients []int32
	// SiteHeirs and ClientHeirs give each earlier one's number now, or model.None if it is gone.
	SiteHeirs, ClientHeirs []int32
}

// Gather returns the value of each of some models.
func Gather[T any](values []T, models []int32) []T {
	gathered := make([]T, len(models))
	for k, place := range models {
		gathered[k] = values[place]
	}
	return gathered
}

// Match finds the models of an instance with some names among earlier ones. It reports false if fewer than half of
// its sites or of its clients are known.
func (in *Instance) Match(names, earlier Names) (Models, bool) {
	var m Models
	var newSites []int32
	m.Sites, newSites = find(names.Sites, earlier.Sites)
	m.Clients, m.NewClients = find(names.Clients, earlier.Clients)
	if 2*len(newSites) >= len(m.Sites) || 2*len(m.NewClients) >= len(m.Clients) {
		return Models{}, false
	}
	m.SiteHeirs, m.ClientHeirs = invert(m.Sites, len(earlier.Sites)), invert(m.Clients, len(earlier.Clients))
	in.modelNewSites(m.Sites, newSites)
	in.modelNewClients(m.Clients, m.NewClients)
	return m, true
}

// find returns the place of each name among earlier ones, or model.None, and lists those that have none. Most names
// follow the same one as they did.
func find(names, earlier []uint32) (places, missing []int32) {
	var placeOf map[uint32]int32
	places = make([]int32, len(names))
	next := int32(0)
	for k, name := range names {
		if int(next) == len(earlier) || earlier[next] != name {
			if placeOf == nil {
				placeOf = make(map[uint32]int32, len(earlier))
				for place, old := range earlier {
					placeOf[old] = int32(place)
				}
			}
			place, found := placeOf[name]
			if !found {
				places[k], missing = model.None, append(missing, int32(k))
				continue
			}
			next = place
		}
		places[k] = next
		next++
	}
	return places, missing
}

// invert returns, for each of some number of places, the one that has it, or model.None.
func invert(places []int32, count int) []int32 {
	holders := slices.Repeat([]int32{model.None}, count)
	for k, place := range places {
		if place != model.None {
			holders[place] = int32(k)
		}
	}
	return holders
}

// modelNewSites gives each new site the model of the nearest known one on its level, or else any.
func (in *Instance) modelNewSites(models, newSites []int32) {
	if len(newSites) == 0 {
		return
	}
	for _, level := range in.Levels {
		known := make([]bool, len(in.Sites))
		for _, i := range level {
			known[i] = models[i] != model.None
		}
		nearest := in.Net.Costs.Cells(known)
		for _, i := range level {
			if !known[i] {
				models[i] = max(0, models[nearest[i]])
			}
		}
	}
}

// modelNewClients gives each new client the model of the nearest one around it that has a model.
func (in *Instance) modelNewClients(models, newClients []int32) {
	metric := distance.MetricOf(in.Net.Problem)
	at := func(j int) geo.Vector { return metric.Embed(in.Net.Demands[in.Clients[j].Demand].At) }
	for _, j := range newClients {
		own, nearest, least := at(int(j)), int32(0), math.Inf(1)
		for k := max(0, int(j)-modelWindow); k < min(len(models), int(j)+modelWindow); k++ {
			if other := at(k); models[k] != model.None && geo.Chord2(&own, &other) < least {
				nearest, least = models[k], geo.Chord2(&own, &other)
			}
		}
		models[j] = nearest
	}
}

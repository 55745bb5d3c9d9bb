package bound

import (
	"hash/fnv"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network/supply"
)

// Record is a point in terms that outlast its problem. Sites, clients and rows have names, which are fingerprints of
// their ids, so any of them may come and go. Its fields are exported so that it can be stored.
type Record struct {
	// Rows names the rows that have Prices.
	Rows   []uint64
	Prices []float64
	// Vertices names the vertices that have VertexShares.
	Vertices     []uint64
	VertexShares []float32
	// These have the counts of each client's links and columns, in the order of Names.Clients.
	LinkCounts, ColumnCounts []uint16
	// A link's Places is its slot times the number of sites, plus its site. Its price is for each unit of its client.
	Places     []int32
	LinkPrices []float32
	Shares     []float32
	Routes     []int32
}

// Names are the names of the sites and the clients of some records.
type Names struct{ Sites, Clients []uint64 }

// name returns a fingerprint of some texts.
func name(texts ...string) uint64 {
	hash := fnv.New64a()
	for _, text := range texts {
		_, _ = hash.Write(append([]byte(text), 0)) // a hash never fails
	}
	return hash.Sum64()
}

// joined returns a fingerprint of two others.
func joined(a, b uint64) uint64 {
	const odd = 0x9E3779B97F4A7C15
	a = (a ^ a>>29) * odd
	return a ^ a>>32 + b
}

func (r *Relaxation) periodName(t int) string { return model.PeriodsOf(r.net.Problem)[t].Name }

// NamesOf returns the names of a network's sites and clients. If models is not nil, each demand takes the name of the
// one that it gives.
func NamesOf(net *supply.Network, models []int32) (names Names) {
	p := net.Problem
	for i := range p.Facilities {
		names.Sites = append(names.Sites, name(p.Facilities[i].ID))
	}
	demands, products := make([]uint64, len(p.Demands)), make([]uint64, len(net.Products))
	for j := range demands {
		demands[j] = name(p.Demands[j].ID)
	}
	for k := range products {
		products[k] = name(net.Products[k].Name)
	}
	for t, period := range model.PeriodsOf(p) {
		periodName := name(period.Name)
		for _, client := range net.Periods[t].Clients {
			j := client.Demand
			if models != nil {
				j = models[j]
			}
			own := joined(periodName, demands[j])
			if !client.Whole {
				own = joined(own, products[client.Orders[0].Product])
			}
			names.Clients = append(names.Clients, own)
		}
	}
	return names
}

// flowRowName returns the name of a row on flows that is needed.
func (r *Relaxation) flowRowName(t int, row int32) uint64 {
	if row >= r.lists.FirstSideRow() {
		return name(r.periodName(t), "side", r.net.Key(r.lists.SideRow(row)))
	}
	sites := int32(len(r.net.Sites))
	site := r.net.Problem.Facilities[row%sites].ID
	if row < sites {
		return name(r.periodName(t), "load", site)
	}
	return name(r.periodName(t), "product", site, r.net.Products[row/sites-1].Name)
}

// BlockName returns the name of a site in a period.
func BlockName(net *supply.Network, block int) uint64 {
	p := net.Problem
	return name(model.PeriodsOf(p)[block/len(net.Sites)].Name, p.Facilities[block%len(net.Sites)].ID)
}

// Export returns the record of a point. Without columns it is smaller, and proves the same bound, but is a worse start.
func (r *Relaxation) Export(p *Point, columns bool) *Record {
	record := &Record{}
	addPrice := func(name uint64, price float64) {
		record.Rows, record.Prices = append(record.Rows, name), append(record.Prices, price)
	}
	for t, prices := range p.flowPrices {
		for row, price := range prices {
			if price != 0 {
				addPrice(r.flowRowName(t, int32(row)), price)
			}
		}
	}
	for row, price := range p.sitePrices {
		if price != 0 {
			addPrice(r.siteRowNames[row], price)
		}
	}
	for block, shares := range p.shares {
		for k, share := range shares {
			if share > 0 {
				record.Vertices = append(record.Vertices, BlockName(r.net, block)+uint64(k))
				record.VertexShares = append(record.VertexShares, share)
			}
		}
	}
	for k, s := range r.spans {
		r.exportChunk(record, s, p.chunks[k], columns)
	}
	return record
}

func (r *Relaxation) exportChunk(record *Record, s span, own *chunk, columns bool) {
	var from end
	for c, to := range own.ends {
		units := r.net.Periods[s.period].Clients[s.first+c].Quantity()
		links, shares := len(record.Places), len(record.Shares)
		for _, l := range own.links[from.links:to.links] {
			if l.price > 0 {
				record.Places = append(record.Places, l.slot*int32(len(r.net.Sites))+l.site)
				record.LinkPrices = append(record.LinkPrices, float32(float64(l.price)/units))
			}
		}
		routes := own.routes[from.routes:to.routes]
		for _, share := range own.shares[from.shares:to.shares] {
			if share > 0 && columns {
				record.Shares = append(record.Shares, share)
				record.Routes = append(record.Routes, routes[:1+routes[0]]...)
			}
			routes = routes[1+routes[0]:]
		}
		record.LinkCounts = append(record.LinkCounts, uint16(len(record.Places)-links))
		record.ColumnCounts = append(record.ColumnCounts, uint16(len(record.Shares)-shares))
		from = to
	}
}

// Match says which sites and clients of some records are which of a relaxation's.
type Match struct {
	// sites has the index of each recorded site, and clients the recorded place of each client. Either may be
	// model.None.
	sites, clients []int32
	recorded       int
}

// NewMatch matches the names of some records with those of a network.
func NewMatch(recorded, own Names) *Match {
	places := func(of, in []uint64) []int32 {
		index := make(map[uint64]int32, len(in))
		for k, name := range in {
			index[name] = int32(k) + 1
		}
		found := make([]int32, len(of))
		for k, name := range of {
			found[k] = index[name] - 1
		}
		return found
	}
	return &Match{
		sites: places(recorded.Sites, own.Sites), clients: places(own.Clients, recorded.Clients),
		recorded: len(recorded.Clients),
	}
}

// Share returns the share of the clients that were recorded.
func (m *Match) Share() float64 {
	known := 0
	for _, place := range m.clients {
		if place != model.None {
			known++
		}
	}
	return float64(known) / float64(max(1, len(m.clients)))
}

// starts returns where each recorded client begins, and where the last ends, or nil if the record is damaged.
func (record *Record) starts(m *Match) []end {
	sound := len(record.LinkCounts) == m.recorded && len(record.ColumnCounts) == m.recorded &&
		len(record.Rows) == len(record.Prices) && len(record.Vertices) == len(record.VertexShares)
	if !sound {
		return nil
	}
	starts := make([]end, 1, m.recorded+1)
	for k := range m.recorded {
		at := starts[k]
		at.links, at.shares = at.links+int32(record.LinkCounts[k]), at.shares+int32(record.ColumnCounts[k])
		for range record.ColumnCounts[k] {
			left := int32(len(record.Routes)) - at.routes
			if left <= 0 || record.Routes[at.routes] < 0 || record.Routes[at.routes] >= left {
				return nil
			}
			at.routes += 1 + record.Routes[at.routes]
		}
		starts = append(starts, at)
	}
	last := starts[m.recorded]
	if int(last.links) != len(record.Places) || len(record.LinkPrices) != len(record.Places) ||
		int(last.shares) != len(record.Shares) {
		return nil
	}
	return starts
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat32 }

// Import returns the point nearest to a record, which may be stale or damaged.
func (r *Relaxation) Import(record *Record, m *Match) *Point {
	p, starts := r.Origin(), record.starts(m)
	if starts == nil {
		return p
	}
	p.weight *= warmWeight
	r.importPrices(p, record)
	shares := map[uint64]float32{}
	for k, name := range record.Vertices {
		shares[name] = record.VertexShares[k]
	}
	for block, own := range p.shares {
		clear(own)
		for k := range own {
			if share := shares[BlockName(r.net, block)+uint64(k)]; share > 0 && share <= 2 {
				own[k] = share
			}
		}
		if slices.Max(own) == 0 {
			own[0] = 1 // a new site starts closed
		}
	}
	places := m.clients
	for k, s := range r.spans {
		own := &chunk{ends: make([]end, 0, s.end-s.first)}
		for c := s.first; c < s.end; c, places = c+1, places[1:] {
			if place := places[0]; place != model.None {
				r.importClient(own, &r.net.Periods[s.period].Clients[c], record, starts[place], starts[place+1], m)
			}
			own.endClient()
		}
		p.chunks[k] = own
	}
	r.work += 30 * int64(len(record.Places)+len(record.Routes))
	return p
}

func (r *Relaxation) importPrices(p *Point, record *Record) {
	prices := map[uint64]float64{}
	for k, name := range record.Rows {
		if finite(record.Prices[k]) {
			prices[name] = record.Prices[k]
		}
	}
	r.addFlowRows()
	for t, rows := range r.flowRows {
		p.flowPrices[t] = make([]float64, len(rows))
		for row := range rows {
			if needed(&rows[row]) {
				p.flowPrices[t][row] = prices[r.flowRowName(t, int32(row))]
			}
		}
	}
	p.sitePrices = make([]float64, len(r.siteRows))
	for row, name := range r.siteRowNames {
		p.sitePrices[row] = prices[name]
	}
}

func (r *Relaxation) importClient(own *chunk, client *supply.Client, record *Record, from, to end, m *Match) {
	sites, units := int32(len(m.sites)), client.Quantity()
	for k := from.links; k < to.links && sites > 0 && k-from.links < mostLinks; k++ {
		place, price := record.Places[k], float64(record.LinkPrices[k])*units
		slots := int32(len(client.Orders)) + min(1, client.Sites-1)
		if place >= 0 && place/sites < slots && m.sites[place%sites] != model.None && price > 0 && finite(price) {
			own.links = append(own.links, link{site: m.sites[place%sites], slot: place / sites, price: float32(price)})
		}
	}
	routes := record.Routes[from.routes:to.routes]
	for _, share := range record.Shares[from.shares:to.shares] {
		route := routes[1 : 1+routes[0]]
		if routes = routes[1+len(route):]; !(share > 0 && share <= 2) {
			continue
		}
		own.shares, own.routes = append(own.shares, share), append(own.routes, int32(len(route)))
		for _, site := range route {
			if site < 0 || site >= sites {
				site = model.None
			} else {
				site = m.sites[site]
			}
			own.routes = append(own.routes, site)
		}
	}
}

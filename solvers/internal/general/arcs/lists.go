// Package arcs holds the neighbour lists of a supply network, numbers its rows on flows, and finds a client's cheapest
// sites under any prices of those rows. The flows, the bound and the search all price through it.
//
// A demand's list has its sites of cheapest transport, and a floor for the transport from any other. For each product
// it is ranked by the cost of the cheapest path from the top level with every site open. Under prices, the path
// through site i costs more than that by some excess_i, so a scan stops once
//
//	rank + min_i excess_i  ≥  the best cost so far,
//
// which is usually after a few sites. Lists grow on need, up to a limit on their total length.
package arcs

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
)

const (
	// firstLength is the length at which sparse lists start, unless they would take over a third of their room.
	// They have at least shortestLength.
	firstLength    = 24
	shortestLength = 4
	// MostBytes is the room that the lists may take.
	MostBytes = 900 << 20
	// An arc takes bytesPerArc, and bytesPerRank for each product that its demand wants.
	bytesPerArc  = 56
	bytesPerRank = 8
	// mostDirect is the number of upper sites that ship direct up to which every list has them all. Their paths are
	// short, so any that is left off makes a poor floor.
	mostDirect = 32
	// listChunk is the number of demands that a thread takes at a time.
	listChunk = 128
)

// Lists are the neighbour lists of a network. Only Grow changes them, so goroutines that do not call it may share them.
type Lists struct {
	Net *supply.Network
	// Complete says that no list lacks a site.
	Complete bool
	// These are unweighted costs of a unit. Typical is the usual one, and Dearest that of the dearest listed path. Both
	// are positive. Spread is how much dearer than its best a demand's next few sites usually are.
	Typical, Dearest, Spread float64

	rows
	lists []list
	// feeds and static are by cell. static is the unweighted cost of getting a unit there with every site open.
	feeds  [][]Feed
	static []float64
	// searched indexes the sites that are listed by their cost, and always has those that are in every list.
	searched distance.Index
	always   []int32
	// room is the number of arcs that may still be added.
	room int
	// longest is the longest distance of a listed arc.
	longest float64
}

// list is the arcs of one demand. Its slices never change, but are replaced as it grows.
type list struct {
	arcs  []supply.Arc
	sites []int32
	// products are those that the demand ever wants, in order. For each, ranked has the indexes of all arcs, by cost.
	products []int32
	ranked   []distance.Arc
	// The terms of arc k are terms[termStart[k]:termStart[k+1]]. Both are nil without side constraints.
	terms     []term
	termStart []int32
	// floor is the least Transport of any site that is left off.
	floor float64
}

// Feed is an arc into a site from a supplier, for one product.
type Feed struct {
	Supplier int32
	// Cost is for a unit, unweighted.
	Cost float64
}

// New lists the sites of each demand that wants anything. The lists are complete up to some number of pairs.
func New(runner par.Runner, net *supply.Network, densePairs int) *Lists {
	l := &Lists{Net: net, lists: make([]list, len(net.Problem.Demands))}
	l.addRows()
	l.addFeeds()
	demands, ranks := l.addProducts()
	l.room = MostBytes / (bytesPerArc + bytesPerRank*ranks/max(1, len(demands)))
	length := max(shortestLength, min(firstLength, l.room/3/max(1, len(demands))))
	if len(demands)*len(net.Sites) > densePairs {
		l.divideServers()
	} else {
		l.always = l.servers()
	}
	if densePairs == 0 {
		length = 1 // so that tests make the lists grow
	}
	wishes := make([]Wish, len(demands))
	for k, j := range demands {
		wishes[k] = Wish{Demand: j, Transport: math.Inf(1)}
	}
	l.extend(runner, wishes, nil, func(*list) int { return length })
	l.measure()
	return l
}

// Clone returns lists that can grow apart from these.
func (l *Lists) Clone() *Lists {
	if l.Complete {
		return l
	}
	clone := *l
	clone.lists, clone.sideRows, clone.rowOf = slices.Clone(l.lists), slices.Clone(l.sideRows), maps.Clone(l.rowOf)
	return &clone
}

func (l *Lists) servers() (servers []int32) {
	for i := range int32(len(l.Net.Sites)) {
		if l.Net.Sites[i].Serves && l.Net.MayOpen(i) {
			servers = append(servers, i)
		}
	}
	return servers
}

func (l *Lists) divideServers() {
	members := make([]bool, len(l.Net.Sites))
	for _, i := range l.servers() {
		if members[i] = true; l.Net.Sites[i].Level > 0 {
			l.always = append(l.always, i)
		}
	}
	if len(l.always) > mostDirect {
		l.always = nil
	}
	for _, i := range l.always {
		members[i] = false
	}
	l.searched = l.Net.Costs.Index(members)
}

// addProducts returns the demands that want anything, and the number of products that they want between them.
func (l *Lists) addProducts() (demands []int32, products int) {
	for t := range l.Net.Periods {
		for _, client := range l.Net.Periods[t].Clients {
			own := &l.lists[client.Demand]
			for _, order := range client.Orders {
				if at, found := slices.BinarySearch(own.products, order.Product); !found {
					own.products = slices.Insert(own.products, at, order.Product)
					products++
				}
			}
		}
	}
	for j := range l.lists {
		if l.lists[j].floor = math.Inf(1); l.lists[j].products != nil {
			demands = append(demands, int32(j))
		}
	}
	return demands, products
}

// addFeeds works down from the top, since a site's cheapest path needs its suppliers'.
func (l *Lists) addFeeds() {
	net := l.Net
	l.feeds, l.static = make([][]Feed, l.Cells()), make([]float64, l.Cells())
	for _, level := range slices.Backward(net.Levels) {
		for _, i := range level {
			site := &net.Sites[i]
			for p := range int32(len(net.Products)) {
				path := func(feed Feed) float64 { return feed.Cost + l.static[l.Cell(feed.Supplier, p)] }
				var feeds []Feed
				for k := range site.Supply {
					feed := Feed{Supplier: site.Supply[k].Site, Cost: net.TransferUnitCost(&site.Supply[k], p)}
					if site.Handles(p) && !math.IsInf(path(feed), 1) {
						feeds = append(feeds, feed)
					}
				}
				slices.SortStableFunc(feeds, func(a, b Feed) int { return cmp.Compare(path(a), path(b)) })
				switch cell := l.Cell(i, p); {
				case len(feeds) > 0:
					l.feeds[cell], l.static[cell] = feeds, path(feeds[0])
				case !site.Top || !site.Handles(p):
					l.static[cell] = math.Inf(1)
				}
			}
		}
	}
}

// Feeds returns the arcs that can bring a product to a site. The caller must not change them.
func (l *Lists) Feeds(site, product int32) []Feed { return l.feeds[l.Cell(site, product)] }

// ranking returns the list's arcs by their cost for a product. Each has the index of its arc in place of a site.
func (own *list) ranking(product int32) []distance.Arc {
	at := int(product)
	if at >= len(own.products) || own.products[at] != product {
		at, _ = slices.BinarySearch(own.products, product)
	}
	return own.ranked[at*len(own.arcs):][:len(own.arcs)]
}

// Find returns the index of a site in a demand's list, or model.None.
func (l *Lists) Find(demand, site int32) int32 {
	return int32(slices.Index(l.lists[demand].sites, site))
}

// Count returns the number of marked sites in a demand's list.
func (l *Lists) Count(demand int32, marked []bool) int { return l.lists[demand].count(marked) }

func (own *list) count(marked []bool) (count int) {
	for _, site := range own.sites {
		if marked[site] {
			count++
		}
	}
	return count
}

// AtFringe reports whether a site is nearly as far from a demand as any marked one in its list.
func (l *Lists) AtFringe(demand, site int32, marked []bool) bool {
	const nearly = 0.6
	var own, furthest float64
	for _, arc := range l.lists[demand].arcs {
		if arc.Site == site {
			own = arc.Transport
		} else if marked[arc.Site] && l.searched.Members()[arc.Site] {
			furthest = max(furthest, arc.Transport)
		}
	}
	return own >= nearly*furthest
}

// Cost returns what it adds to the objective to send all of a client's orders along an arc of its list.
func (l *Lists) Cost(period int, client *supply.Client, arc int32) (cost float64) {
	along := &l.lists[client.Demand].arcs[arc]
	for k := range client.Orders {
		cost += client.Orders[k].Quantity * l.Net.ServiceCost(period, along, client.Orders[k].Product)
	}
	return cost
}

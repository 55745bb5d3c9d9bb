package instance

import (
	"math"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// Client is a demand as the engine assigns it. A pinned demand with redundancy is two clients:
// one for its pin, and one for its other sites.
type Client struct {
	Demand int32
	// Pin is its only site, and Banned is one that it cannot have. Either may be model.None.
	Pin, Banned int32
	// SingleSourced says that a site sends all of its quantity or none.
	SingleSourced bool

	Quantity float64
	// Redundancy is the number of sites that must each send the quantity.
	Redundancy float64
	// Penalty is for each unit from each missing site. It is +Inf if the client must be served.
	Penalty float64
}

// MustServe reports whether the client has no penalty.
func (c *Client) MustServe() bool { return math.IsInf(c.Penalty, 1) }

// AllOrNone reports whether the client may go unserved, but must otherwise get several sites.
// Neither a flow nor one multiplier can express that choice.
func (c *Client) AllOrNone() bool { return c.Redundancy > 1 && !c.MustServe() }

// Unpinned reports whether the client stands for all of a demand that may use any site.
func (c *Client) Unpinned() bool { return c.Pin == model.None && c.Banned == model.None }

// Load returns what serving the client adds to the sites' loads.
func (c *Client) Load() float64 { return c.Redundancy * c.Quantity }

func (in *Instance) addClients() {
	demands := in.Net.Demands
	place := func(j int32) model.Point { return demands[j].At }
	in.Clients = make([]Client, 0, len(demands))
	for _, j := range geo.Order(len(demands), place, func(_, _ int32) int { return 0 }) {
		if demands[j].Quantity > 0 {
			in.addDemand(j)
		}
	}
	in.AllSingleSourced = len(in.Clients) > 0
	for j := range in.Clients {
		c := &in.Clients[j]
		// A pinned client is single-sourced by its list alone.
		if c.Pin == model.None {
			in.AnySingleSourced = in.AnySingleSourced || c.SingleSourced
			in.AllSingleSourced = in.AllSingleSourced && c.SingleSourced
		}
		in.TotalLoad += c.Load()
		if c.MustServe() {
			in.RequiredLoad += c.Load()
		}
	}
	in.AllSingleSourced = in.AllSingleSourced && in.AnySingleSourced
}

// AllowSplitting relaxes single-sourcing. It must come before any use of the instance.
func (in *Instance) AllowSplitting() {
	for j := range in.Clients {
		in.Clients[j].SingleSourced = false
	}
	in.AnySingleSourced, in.AllSingleSourced, in.Integral = false, false, false
}

func (in *Instance) addDemand(j int32) {
	d := &in.Net.Demands[j]
	redundancy := float64(in.Net.SitesNeeded(d))
	client := Client{
		Demand:        j,
		Pin:           model.None,
		Banned:        d.PinnedTo,
		SingleSourced: in.Net.SingleSource || redundancy > 1,
		Quantity:      d.Quantity,
		Redundancy:    redundancy,
		Penalty:       d.Penalty / redundancy,
	}
	if d.PinnedTo != model.None {
		client.Penalty = math.Inf(1)
		pinned := client
		pinned.Pin, pinned.Banned = d.PinnedTo, model.None
		pinned.SingleSourced = true
		pinned.Redundancy = 1
		in.Clients = append(in.Clients, pinned)
		client.Redundancy--
	}
	if client.Redundancy > 0 {
		in.Clients = append(in.Clients, client)
	}
}

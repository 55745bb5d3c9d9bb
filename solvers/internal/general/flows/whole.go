package flows

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/general/arcs"
	"siteplan/solvers/internal/general/choose"
	"siteplan/solvers/internal/general/gub"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/simplex/lu"
)

// rounding is one attempt to serve whole the clients that the programme has split. Each takes its largest part, and
// annealing then moves the core, which is the clients that are nearest to indifferent, until the rows hold.
type rounding struct {
	// corePerSplit is the number of clients in the core for each that is split.
	corePerSplit int
	// spare is the number of sites that a client may choose from, beyond those that it needs.
	spare int
	// rigid keeps the clients that may be split where they are. Otherwise they are expected to make room.
	rigid bool
	// follows starts from the current plan, if that is near.
	follows bool
}

// roundings are tried in order.
var roundings = []rounding{
	{corePerSplit: 12, spare: 2, follows: true},
	{corePerSplit: 40, spare: 4, rigid: true},
	{corePerSplit: 160, spare: 8},
}

const (
	// An annealing has stepsPerClient steps for each client of the core, and at least leastSteps.
	stepsPerClient = 60
	leastSteps     = 3000
	// heat is its first temperature, as a share of the mean regret in the core.
	heat = 0.3
	// leastRegret stands for that mean where it is less, as a share of the usual cost.
	leastRegret = 0.0025
	// firstWeight is a row's first weight beyond its price, as a share of the usual cost.
	firstWeight = 0.05
)

// round returns a column for each client that is served whole, and whether those seem to fit.
func (f *Period) round(attempt rounding, effort int, rng *rand.Rand) (keys []gub.Column, found bool) {
	f.updatePrices()
	byClient, transfers := f.parts()
	core, meanRegret := f.core(byClient, attempt.corePerSplit)
	rows, charges := f.wholeRows(byClient, transfers, attempt.rigid)
	inCore := make([]bool, len(f.clients))
	for _, k := range core {
		inCore[k] = true
	}
	// If the current plan is nearly the same, the annealing starts from that, and must better it to change it.
	moved := f.moved(byClient)
	follows := attempt.follows && len(moved) <= len(core)
	for _, k := range moved {
		if follows && !inCore[k] {
			core, inCore[k] = append(core, k), true
		}
	}
	problem := choose.Problem{Rows: rows}
	choices := make([][][]arcs.Quote, len(core))
	for g, k := range core {
		choices[g] = f.choices(&f.clients[k], byClient[k], attempt.spare)
		if kept, _ := f.currentChoice(&f.clients[k]); follows && kept != nil {
			choices[g] = slices.Insert(choices[g], 0, kept)
		}
		options := make([]choose.Option, len(choices[g]))
		for c, quotes := range choices[g] {
			options[c] = f.option(k, quotes, charges)
		}
		problem.Groups = append(problem.Groups, options)
	}
	for k, parts := range byClient {
		if f.clients[k].Whole && !inCore[k] {
			keys = append(keys, parts[0].Column)
			for _, e := range parts[0].Entries {
				rows[e.Index].Fixed += e.Value * f.clients[k].Quantity()
			}
		}
	}
	chosen := make([]int32, len(core))
	steps := effort * max(leastSteps, stepsPerClient*len(core))
	found, work := problem.Anneal(chosen, choose.Schedule{Steps: steps, Temperature: heat * meanRegret}, rng)
	f.work += work
	for g, k := range core {
		key := f.clientColumn(k, choices[g][chosen[g]])
		key.Entries, key.Label = slices.Clone(key.Entries), slices.Clone(key.Label)
		keys = append(keys, key)
	}
	return keys, found
}

// moved returns the clients that are served whole, and whose largest part is not at their current sites.
func (f *Period) moved(byClient [][]part) (moved []int32) {
	for k, parts := range byClient {
		if !f.clients[k].Whole {
			continue
		}
		kept, _ := f.currentChoice(&f.clients[k])
		lost := func(quote arcs.Quote) bool { return !slices.Contains(parts[0].Label, quote.Site) }
		if slices.ContainsFunc(kept, lost) {
			moved = append(moved, int32(k))
		}
	}
	return moved
}

// core returns the clients that are split, with those that would lose least for each unit by a change of site, and the
// mean of what they would lose.
func (f *Period) core(byClient [][]part, perSplit int) (core []int32, meanRegret float64) {
	regrets, split := make([]float64, len(f.clients)), 0
	for k := range int32(len(f.clients)) {
		client := &f.clients[k]
		if !client.Whole {
			continue
		}
		if len(byClient[k]) > 1 {
			core, regrets[k], split = append(core, k), -1, split+1
			continue
		}
		regret := math.Abs(client.Penalty - f.program.SetPrice(k)*client.Quantity())
		needed := int(client.Sites)
		switch quotes := f.scanner.Cheapest(f.prices, client, needed+1, math.Inf(1)); {
		case len(quotes) >= needed && len(byClient[k][0].Label) == 0:
			regret = -client.Penalty
			for _, quote := range quotes[:needed] {
				regret += quote.Cost
			}
		case len(quotes) > needed:
			regret = min(regret, quotes[needed].Cost-quotes[needed-1].Cost)
		}
		if !math.IsInf(regret, 1) {
			core, regrets[k] = append(core, k), max(0, regret)/client.Quantity()
		}
	}
	slices.SortStableFunc(core, func(a, b int32) int { return cmp.Compare(regrets[a], regrets[b]) })
	core = core[:min(len(core), perSplit*(split+len(f.net.Levels[0])/perSplit+1))]
	// The median stands for the mean, since a few regrets may be vast.
	perUnit := max(regrets[core[len(core)/2]], leastRegret*f.usual)
	for _, k := range core {
		meanRegret += perUnit * f.clients[k].Quantity() / float64(len(core))
	}
	return core, meanRegret
}

// wholeRows returns the rows as the clients that are served whole see them. A row that other flows can adjust keeps
// only its upper limit, and charges its price. The others are exact, and charges is 0 for them.
func (f *Period) wholeRows(byClient [][]part, transfers []part, rigid bool) (rows []choose.Row, charges []float64) {
	rows, charges = make([]choose.Row, f.program.Rows()), make([]float64, f.program.Rows())
	for r := range int32(len(rows)) {
		limits := f.program.LimitsOf(r)
		rows[r] = choose.Row{Min: limits.Min, Max: limits.Max, Penalty: limits.Penalty}
		rows[r].Weight = math.Abs(f.program.Prices[r]-limits.Cost) + firstWeight*f.usual/limits.Unit
		if charges[r] = limits.Cost; f.lists.IsBalance(r) {
			rows[r].Min, rows[r].Max, charges[r] = math.Inf(-1), math.Inf(1), f.program.Prices[r]
		}
	}
	loosen := func(own part) {
		for _, e := range own.Entries {
			if rigid {
				rows[e.Index].Fixed += e.Value * own.value
			} else {
				rows[e.Index].Min, charges[e.Index] = math.Inf(-1), f.program.Prices[e.Index]
			}
		}
	}
	for k, parts := range byClient {
		for _, own := range parts {
			if !f.clients[k].Whole {
				loosen(own)
			}
		}
	}
	rigid = false // transfers always follow the assignments
	for _, own := range transfers {
		loosen(own)
	}
	return rows, charges
}

// choices returns some ways to serve a client: first its parts, and then the largest of those with one site changed.
func (f *Period) choices(client *supply.Client, parts []part, spare int) (choices [][]arcs.Quote) {
	add := func(quotes []arcs.Quote) {
		slices.SortFunc(quotes, func(a, b arcs.Quote) int { return cmp.Compare(a.Site, b.Site) })
		if !slices.ContainsFunc(choices, func(other []arcs.Quote) bool { return slices.Equal(other, quotes) }) {
			choices = append(choices, quotes)
		}
	}
	for _, own := range parts {
		var quotes []arcs.Quote
		for _, site := range own.Label {
			arc := f.lists.Find(client.Demand, site)
			quotes = append(quotes, arcs.Quote{Cost: f.prices.Quote(client, arc), Arc: arc, Site: site})
		}
		add(quotes)
	}
	cheapest := f.scanner.Cheapest(f.prices, client, int(client.Sites)+spare, math.Inf(1))
	if len(cheapest) >= int(client.Sites) {
		add(slices.Clone(cheapest[:client.Sites]))
	}
	served := choices[0]
	if len(served) == 0 {
		served = choices[len(choices)-1]
	}
	for _, quote := range cheapest {
		for at := range served {
			if !slices.Contains(served, quote) && served[at].Site != client.Pin {
				changed := slices.Clone(served)
				changed[at] = quote
				add(changed)
			}
		}
	}
	if !math.IsInf(client.Penalty, 1) {
		add(nil)
	}
	return choices
}

// option states a choice for the annealing. Its cost includes the supply of its sites, and the charges of its rows.
func (f *Period) option(k int32, quotes []arcs.Quote, charges []float64) choose.Option {
	client := &f.clients[k]
	if len(quotes) == 0 {
		return choose.Option{Cost: f.unservedCost(client)}
	}
	var cost float64
	var entries []lu.Entry
	for _, quote := range quotes {
		cost, entries = cost+quote.Cost, f.lists.Entries(entries, client, quote.Arc, 1)
	}
	for _, e := range entries {
		cost += e.Value * (charges[e.Index] - f.program.Prices[e.Index])
	}
	f.work += columnWork
	return choose.Option{Cost: cost, Entries: entries}
}

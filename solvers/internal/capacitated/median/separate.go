package median

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/geo"
)

const (
	// Cuts are used from cutClientsPerDistrict on. Below that the blocks are too coarse for them.
	cutClientsPerDistrict = 12
	// A cut needs a remainder between leastRemainder and mostRemainder of its divisor. Below that it asks for a
	// multiplier that would make the lists vast, and above it the capacities nearly imply it.
	leastRemainder = 0.015
	mostRemainder  = 0.97
	// A new cut must lack firstViolation of a site, to stand out from the master's noise. When such cuts run out that
	// falls by violationFall, down to finestViolation.
	firstViolation  = 0.06
	violationFall   = 0.7
	finestViolation = 0.01
	// A round starts from one block for each district, up to mostSeeds, and adds up to cutsPerDistrict.
	mostSeeds       = 100
	cutsPerDistrict = 0.6
	// mostCutSites is the most sites that a cut asks for.
	mostCutSites = 50
	// A ball whose score is above hopelessScore is fitted to the sites that serve it, up to reshapings times.
	hopelessScore = -0.05
	reshapings    = 3
	// Two cuts of one round differ in at least leastDifference of the larger load.
	leastDifference = 0.15
	// A cut is dropped when its mean multiplier is below what a lack of idleLack of a site would add to its price.
	idleLack = 0.05

	workPerSortedBlock = 100
)

func (p *problem) usesCuts() bool { return p.clientsPerDistrict >= cutClientsPerDistrict }

// fewCuts reports whether a number of new cuts shows that they are running out.
func fewCuts(p *problem, added int) bool {
	const districtsPerCut = 8
	return added*districtsPerCut < p.districts
}

// separator looks for the cuts that a master's patterns violate. It tries the balls around some blocks, and
// then alternates between the best sites to credit in full for a set of blocks, and the best blocks for those sites.
type separator struct {
	problem *problem
	// sites are those with a weight, and supplies says what each block gets from them.
	sites    []partSite
	supplies [][]supply
	loads    []float64
	// largest is the capacity of the largest site in the core.
	largest        float64
	leastViolation float64
	work           int64
}

// partSite is a site that is partly open.
type partSite struct {
	opening, capacity float64
	// sent is what it sends to the blocks under study.
	sent float64
}

type supply struct {
	site     int32 // an index into the separator's sites
	quantity float64
}

type violatedCut struct {
	*cut
	score float64
}

// renewCuts drops the cuts that have no multiplier, and adds the most violated ones. It returns their number.
func (m *master) renewCuts(leastViolation float64) int {
	p, s := m.problem, newSeparator(m, leastViolation)
	var found []violatedCut
	for range min(mostSeeds, p.districts) {
		found = append(found, s.around(m.rng.Int32N(int32(p.blocks())))...)
	}
	slices.SortStableFunc(found, func(x, y violatedCut) int { return cmp.Compare(y.score, x.score) })
	var added []*cut
	for _, v := range found {
		if float64(len(added)) >= cutsPerDistrict*float64(p.districts) {
			break
		}
		if !slices.ContainsFunc(added, func(c *cut) bool { return s.alike(c, v.cut) }) {
			v.contains = markBlocks(p, v.blocks)
			added = append(added, v.cut)
		}
	}
	m.work += s.work
	m.changeCuts(func(c *cut) bool { return c.price <= 0 && c.mean < idleLack*c.stiffness*c.remainder }, added)
	m.refresh()
	return len(added)
}

func markBlocks(p *problem, blocks []int32) []bool {
	marked := make([]bool, p.blocks())
	for _, block := range blocks {
		marked[block] = true
	}
	return marked
}

// inheritCuts returns the cuts of the master's problem on the blocks of some saved ones, where they are still much
// the same.
func (m *master) inheritCuts(saved []savedCut) (cuts []*cut) {
	p := m.problem
	loads := m.blockLoads()
	for k, old := range saved {
		var blocks []int32
		var load float64
		for block := range int32(p.blocks()) {
			if old.Contains[p.clientsOf(block)[0].block] {
				blocks, load = append(blocks, block), load+loads[block]
			}
		}
		c := newCut(blocks, load, old.Divisor)
		if math.Ceil(load/old.Divisor) == math.Ceil(old.Load/old.Divisor) && c.remainder >= leastRemainder/2*c.divisor {
			c.contains, c.centre, c.mean = markBlocks(p, blocks), old.Multiplier, old.Multiplier
			c.origin = k
			cuts = append(cuts, c)
		}
	}
	return cuts
}

func (r *relaxation) blockLoads() []float64 {
	loads := make([]float64, r.problem.blocks())
	for slot, quantity := range r.quantities {
		loads[slot/blockWidth] += quantity
	}
	return loads
}

func newSeparator(m *master, leastViolation float64) *separator {
	p := m.problem
	s := &separator{
		problem:        p,
		supplies:       make([][]supply, p.blocks()),
		loads:          m.blockLoads(),
		leastViolation: leastViolation,
	}
	bySite := make([][]*pattern, len(p.sites))
	for k := range m.patterns {
		if pat := &m.patterns[k]; pat.weight > 0 {
			bySite[pat.site] = append(bySite[pat.site], pat)
		}
	}
	for _, i := range m.core {
		s.largest = max(s.largest, p.sites[i].capacity)
		if len(bySite[i]) == 0 {
			continue
		}
		site := int32(len(s.sites))
		s.sites = append(s.sites, partSite{opening: m.siteRows[i].weight, capacity: p.sites[i].capacity})
		for _, pat := range bySite[i] {
			for part := range pat.portions {
				list := &s.supplies[part.slot/blockWidth]
				if len(*list) == 0 || (*list)[len(*list)-1].site != site {
					*list = append(*list, supply{site: site})
				}
				(*list)[len(*list)-1].quantity += pat.weight * part.share * m.quantities[part.slot]
			}
			s.work += int64(3 * len(pat.slots))
		}
	}
	return s
}

// around returns violated cuts near a block: at most one for each number of sites.
func (s *separator) around(seed int32) (found []violatedCut) {
	divisor, order := s.divisorAt(seed), s.byDistanceFrom(seed)
	// balls holds the best for each number of sites.
	var balls [mostCutSites + 1]violatedCut
	var load float64
	var senders []int32
	s.clearSent()
	for k, block := range order {
		load += s.loads[block]
		sites := math.Ceil(load / divisor)
		if sites > mostCutSites {
			break
		}
		senders = s.include(block, senders)
		if ball := newCut(order[:k+1], load, divisor); s.usable(ball) {
			if best, score := &balls[int(sites)], s.score(ball, senders); best.cut == nil || score > best.score {
				*best = violatedCut{cut: ball, score: score}
			}
		}
	}
	for _, ball := range balls {
		if ball.cut == nil || ball.score < hopelessScore {
			continue
		}
		if v := s.reshape(ball.cut); v.cut != nil {
			found = append(found, v)
		}
	}
	return found
}

// divisorAt returns the mean capacity of the sites that serve a block.
func (s *separator) divisorAt(block int32) float64 {
	var sum, weight float64
	for _, from := range s.supplies[block] {
		sum += from.quantity * s.sites[from.site].capacity
		weight += from.quantity
	}
	if weight == 0 {
		return s.largest
	}
	return sum / weight
}

func (s *separator) byDistanceFrom(seed int32) []int32 {
	p := s.problem
	order, chords := make([]int32, p.blocks()), make([]float64, p.blocks())
	for block := range int32(len(order)) {
		order[block], chords[block] = block, geo.Chord2(&p.clientsOf(seed)[0].at, &p.clientsOf(block)[0].at)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(chords[a], chords[b]) })
	s.work += int64(workPerSortedBlock * len(order))
	return order
}

func (s *separator) clearSent() {
	for k := range s.sites {
		s.sites[k].sent = 0
	}
}

// include adds a block to the set under study, and returns the list of the sites that send to that.
func (s *separator) include(block int32, senders []int32) []int32 {
	for _, from := range s.supplies[block] {
		site := &s.sites[from.site]
		if site.sent == 0 {
			senders = append(senders, from.site)
		}
		site.sent += from.quantity
	}
	s.work += int64(2 * len(s.supplies[block]))
	return senders
}

func (s *separator) usable(c *cut) bool {
	return c.load > c.divisor && c.remainder >= leastRemainder*c.divisor && c.remainder <= mostRemainder*c.divisor
}

// score returns the violation of a cut of the set under study, beyond the noise. Of two cuts that lack the same
// share of a site, the one with the larger remainder is dearer to meet by imports, and so counts for more.
func (s *separator) score(c *cut, senders []int32) float64 {
	lack := c.need
	for _, k := range senders {
		site := &s.sites[k]
		lack -= min(site.sent, site.opening*c.creditOf(site.capacity))
	}
	s.work += int64(3 * len(senders))
	return (lack/c.remainder - s.leastViolation) * math.Sqrt(c.remainder/c.divisor)
}

// reshape returns the most violated cut that it meets on the way from a first one, or none.
func (s *separator) reshape(c *cut) (best violatedCut) {
	var senders []int32
	for range reshapings + 1 {
		s.clearSent()
		senders = senders[:0]
		for _, block := range c.blocks {
			senders = s.include(block, senders)
		}
		score := s.score(c, senders)
		if score > best.score {
			best = violatedCut{cut: c, score: score}
		}
		if c = s.bestBlocks(c, senders); c == nil {
			break
		}
	}
	return best
}

// bestBlocks keeps the sites that a cut credits in full, and returns the cut of the blocks that they serve most
// wholly. It is nil if those sites are enough.
func (s *separator) bestBlocks(c *cut, senders []int32) (best *cut) {
	inside := make([]bool, len(s.sites))
	sites, opening := math.Ceil(c.load/c.divisor), 0.0
	for _, k := range senders {
		if site := &s.sites[k]; site.sent >= site.opening*c.creditOf(site.capacity) {
			inside[k] = true
			opening += site.opening * c.creditOf(site.capacity) / c.remainder
		}
	}
	if opening >= sites {
		return nil
	}
	var order []int32
	imports := make([]float64, len(s.loads))
	for block, supplies := range s.supplies {
		var own float64
		for _, from := range supplies {
			if inside[from.site] {
				own += from.quantity
			} else {
				imports[block] += from.quantity
			}
		}
		if own > 0 {
			order = append(order, int32(block))
		}
		s.work += int64(2 * len(supplies))
	}
	slices.SortStableFunc(order, func(a, b int32) int {
		return cmp.Compare(imports[a]/s.loads[a], imports[b]/s.loads[b])
	})
	var load, imported, bestScore float64
	for k, block := range order {
		load, imported = load+s.loads[block], imported+imports[block]
		if math.Ceil(load/c.divisor) != sites {
			continue
		}
		next := newCut(order[:k+1], load, c.divisor)
		score := (sites - opening - imported/next.remainder) * math.Sqrt(next.remainder/c.divisor)
		if s.usable(next) && score > bestScore {
			best, bestScore = next, score
		}
	}
	return best
}

// alike reports whether a cut of the relaxation is much the same as another.
func (s *separator) alike(c, other *cut) bool {
	if math.Ceil(c.load/c.divisor) != math.Ceil(other.load/other.divisor) {
		return false
	}
	var shared float64
	for _, block := range other.blocks {
		if c.contains[block] {
			shared += s.loads[block]
		}
	}
	return shared > (1-leastDifference)*max(c.load, other.load)
}

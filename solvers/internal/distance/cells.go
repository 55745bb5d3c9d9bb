package distance

import (
	"math"

	"siteplan/solvers/internal/distance/kernel"
	"siteplan/solvers/internal/geo"
)

// largestCell is the most sites in a cell. Bringing a target to a cell costs about as much as
// pricing it at 30 sites, and a cell that is much larger has many sites out of the target's range.
const largestCell = 160

// margins are shares that cover the kernel's rounding, which is up to 6e-8 in each step.
type margins struct {
	// pair shortens lengths and raises limits. Places are rounded relative to the centre of a cell, so
	// lengths also shrink by this share of its radius.
	pair float64
	// sum raises the sum over a batch.
	sum float64
	// power lowers a length that is raised to any power but 1 and 2.
	power float64
}

// safeMargins make every error count toward a greater saving. The steps for one pair come to less than
// 1e-6, and a batch has at most savingsChunk terms.
func safeMargins() margins { return margins{pair: 2e-6, sum: 2e-5, power: kernel.PowerRounding} }

// No product in the kernel overflows or underflows while its factors lie between 1/widestRange and
// widestRange, and no coordinate is above farthestPlace. Only the square of a tiny chord can, and
// leastSlack covers that. A limit is multiplied only by a weight, and may be up to highestLimit.
// The unit of a length that is raised lies between 1/widestUnit and widestUnit.
const (
	widestRange   = 1e9
	farthestPlace = 1e12
	leastSlack    = 1e-18
	highestLimit  = 1e26
	widestUnit    = 1e6
)

// shortestTruncated is the least range of a target whose distances the kernel may round down. Its margins
// take a distance that is an integer down by one, which matters on a small grid, where many are.
const shortestTruncated = 500

func inKernelRange(x float64) bool { return x == 0 || (x >= 1/widestRange && x <= widestRange) }

func inKernelSpace(at *geo.Vector) bool {
	return geo.Chord2(at, &geo.Vector{}) <= farthestPlace*farthestPlace
}

// siteCells is a geometric index whose tree is cut into cells, with the sites of each packed for the kernel.
type siteCells struct {
	index   *geometricIndex
	series  geo.Series
	margins margins
	// ofNode holds the cell of each node that is one, and otherwise nil.
	ofNode []*siteCell
}

type siteCell struct {
	items  []geo.Item
	centre geo.Vector
	curve  kernel.Curve
	groups []kernel.Group
}

// newSiteCells returns nil if there are no sites, or single precision cannot hold them.
func newSiteCells(index *geometricIndex, margins margins) *siteCells {
	tree := &index.tree
	if len(tree.Items) == 0 {
		return nil
	}
	series := index.metric.Series()
	if index.power != 1 && max(series.LengthUnit, 1/series.LengthUnit) > widestUnit {
		return nil
	}
	if index.power < 1 && series.RoundsDown {
		return nil // a short distance that the margins take down by one would lose most of its cost
	}
	for k := range tree.Items {
		if item := &tree.Items[k]; !inKernelRange(item.Factor) || !inKernelSpace(&item.At) {
			return nil
		}
	}
	c := &siteCells{index: index, series: series, margins: margins}
	c.ofNode = make([]*siteCell, len(tree.Nodes))
	for at := int32(0); int(at) < len(tree.Nodes); {
		node := &tree.Nodes[at]
		if node.Hi-node.Lo > largestCell {
			at++
			continue
		}
		c.ofNode[at] = c.pack(node)
		at = node.Skip
	}
	return c
}

func (c *siteCells) pack(node *geo.Node) *siteCell {
	centre, radius := node.Ball()
	cell := &siteCell{items: c.index.tree.Items[node.Lo:node.Hi], centre: centre, curve: c.curve(radius)}
	cell.groups = make([]kernel.Group, (len(cell.items)+kernel.Width-1)/kernel.Width)
	for k := range cell.items {
		item, group, i := &cell.items[k], &cell.groups[k/kernel.Width], k%kernel.Width
		group.X[i], group.Y[i], group.Z[i] = cell.offset(&item.At, 1/c.series.ChordUnit)
		group.Factor[i] = float32(item.Factor)
		group.Charge[i] = float32(item.Charge)
	}
	return cell
}

// curve returns the series for a cell of some radius, shortened by the margins.
func (c *siteCells) curve(radius float64) kernel.Curve {
	curve := kernel.Curve{
		Slack:     float32(c.margins.pair*radius/c.series.ChordUnit + leastSlack),
		Straight:  !c.series.Curved(),
		Truncates: c.series.RoundsDown,
		Power:     kernel.NewPower(float64(c.index.power), c.series.LengthUnit, c.margins.power),
	}
	curve.Terms[0] = float32(1 - c.margins.pair)
	for k, term := range c.series.Terms {
		curve.Terms[k+1] = float32(term)
	}
	return curve
}

// offset returns a place relative to the cell's centre, times a scale.
func (c *siteCell) offset(at *geo.Vector, scale float64) (x, y, z float32) {
	x = float32((at[0] - c.centre[0]) * scale)
	y = float32((at[1] - c.centre[1]) * scale)
	z = float32((at[2] - c.centre[2]) * scale)
	return x, y, z
}

// cellScan takes a batch of targets down the tree together, and leaves each behind at the nodes that
// are out of its range. The kernel prices those that reach a cell at all of its sites.
type cellScan struct {
	cells  *siteCells
	finder geometricFinder // for its radii
	sums   []float64

	batch []scannedTarget
	// inRange is a stack with a list of places in the batch for each node on the way down.
	inRange []int32
	packed  []kernel.Target
	// scanned, unless it is nil, collects the cells that any target has reached.
	scanned map[*siteCell]bool
}

type scannedTarget struct {
	at geo.Vector
	// radius2 is the squared chord past which the target saves nothing.
	radius2 float64
	// packed lacks the place, which depends on the cell.
	packed kernel.Target
}

// newCellScan returns a scan that adds to some sums.
func newCellScan(cells *siteCells, sums []float64) *cellScan {
	return &cellScan{cells: cells, finder: geometricFinder{index: *cells.index}, sums: sums}
}

// take adds a target to the batch, or reports false if single precision does not suit it.
func (s *cellScan) take(target *Target, weight, limit float64) bool {
	scanned, fits := s.prepare(target, weight, limit)
	if fits {
		s.batch = append(s.batch, scanned)
		s.correctListed(target, weight, limit)
	}
	return fits
}

func (s *cellScan) prepare(target *Target, weight, limit float64) (scanned scannedTarget, fits bool) {
	index, series, widened := s.cells.index, &s.cells.series, 1+s.cells.margins.pair
	rate := Rate(index.costPerDistance, 1, target.factor)
	shortest := index.power.Raise(shortestTruncated*series.LengthUnit) * rate
	if index.power == 1 {
		rate *= series.LengthUnit // otherwise the curve does that
	}
	allowance := max(0, limit*widened-target.surcharge)
	limitFits := allowance == 0 || (allowance >= 1/widestRange && allowance <= highestLimit)
	if !limitFits || !inKernelRange(rate) || !inKernelRange(weight) || !inKernelSpace(&target.at) {
		return scanned, false
	}
	reach := target.reach / series.LengthUnit
	if series.RoundsDown && (reach < shortestTruncated || allowance < shortest) {
		return scanned, false
	}
	return scannedTarget{
		at:      target.at,
		radius2: s.finder.radius2(target, &index.tree.Nodes[0], limit),
		packed: kernel.Target{
			Reach:  float32(min(math.MaxFloat32, reach*widened)),
			Rate:   float32(rate),
			Limit:  float32(allowance),
			Weight: float32(weight),
		},
	}, true
}

// correctListed adds what a target saves at the sites that it lists, and takes off what it would
// save if they were not listed, since the kernel will count at least that.
func (s *cellScan) correctListed(target *Target, weight, limit float64) {
	index := s.cells.index
	for _, arc := range target.listed {
		if !index.members[arc.Site()] {
			continue
		}
		site := &index.sites[arc.Site()]
		saving := max(0, limit-arc.Cost())
		if length := index.metric.Length(geo.Chord2(&target.at, &site.At)); length <= target.reach {
			saving -= max(0, limit-index.cost(target, length, site.Charge, site.Factor))
		}
		s.sums[site.ID] += weight * saving
	}
}

// run adds the savings of the batch, and empties it.
func (s *cellScan) run() {
	for k := range s.batch {
		s.inRange = append(s.inRange, int32(k))
	}
	s.visit(0, s.inRange)
	s.batch, s.inRange = s.batch[:0], s.inRange[:0]
}

// visit scans the cells under a node for those of some targets that have it in range.
func (s *cellScan) visit(at int32, targets []int32) {
	nodes := s.cells.index.tree.Nodes
	first := len(s.inRange)
	for _, k := range targets {
		if target := &s.batch[k]; nodes[at].Chord2(&target.at) <= target.radius2 {
			s.inRange = append(s.inRange, k)
		}
	}
	targets = s.inRange[first:]
	switch cell := s.cells.ofNode[at]; {
	case len(targets) == 0:
	case cell != nil:
		s.scanCell(cell, targets)
	default:
		s.visit(at+1, targets)
		s.visit(nodes[at+1].Skip, targets)
	}
	s.inRange = s.inRange[:first]
}

func (s *cellScan) scanCell(cell *siteCell, targets []int32) {
	if s.scanned != nil {
		s.scanned[cell] = true
	}
	scale := 1 / s.cells.series.ChordUnit
	s.packed = s.packed[:0]
	for _, k := range targets {
		s.packed = append(s.packed, s.batch[k].packed)
		packed := &s.packed[len(s.packed)-1]
		packed.X, packed.Y, packed.Z = cell.offset(&s.batch[k].at, scale)
	}
	for g := range cell.groups {
		savings := kernel.Savings(&cell.groups[g], s.packed, &cell.curve)
		items := cell.items[g*kernel.Width:]
		for i := range min(kernel.Width, len(items)) {
			s.sums[items[i].ID] += float64(savings[i]) * (1 + s.cells.margins.sum)
		}
	}
}

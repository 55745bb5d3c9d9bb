package bound

import (
	"math"
	"slices"

	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/network"
)

// Fractions returns how far a point opens each site, and in what size.
func (r *Relaxation) Fractions(p *Point) openings.Fractions {
	fractions := make(openings.Fractions, len(r.net.Periods))
	for block, vertices := range r.vertices {
		var own openings.Fraction
		var numbers, largest float64
		sizes := &r.net.Sites[block%len(r.net.Sites)].Sizes
		byNumber := map[int32]float64{}
		for k, v := range vertices[1:] {
			share := float64(p.shares[block][k+1])
			own.Share, numbers = own.Share+share, numbers+share*float64(v.number)
			if byNumber[v.number] += share; byNumber[v.number] >= largest {
				own.Number, largest = v.number, byNumber[v.number]
			}
		}
		if _, modular := sizes.Module(); modular && own.Share > 0 {
			// A little of a further copy is rounding error.
			const little = 0.1
			own.Number = int32(math.Ceil(min(float64(sizes.Count), numbers/own.Share) - little))
		}
		t := block / len(r.net.Sites)
		fractions[t] = append(fractions[t], own)
	}
	return fractions
}

// Split divides a domain in two: the plans in which a block's size number is at most Number, and the others.
type Split struct {
	Block  int
	Number int32
}

// Parts returns the two parts of a domain. A range is empty if its Least is above its Most.
func (r *Relaxation) Parts(domain Domain, split Split) (lower, upper Domain) {
	lower, upper = slices.Clone(domain), slices.Clone(domain)
	for block := range domain {
		if block == split.Block || (r.net.SameSites && block%len(r.net.Sites) == split.Block%len(r.net.Sites)) {
			lower[block].Most = min(lower[block].Most, split.Number)
			upper[block].Least = max(upper[block].Least, split.Number+1)
		}
	}
	return lower, upper
}

// BestSplit returns the split that is likely to raise the bound most from a point, or false if no site is in parts.
// That is the one between two classes at which the smaller share, times what is at stake, is largest. All periods of
// a site count toward each of its splits, since they tend to follow each other.
func (r *Relaxation) BestSplit(p *Point, stake func(site int32) float64) (best Split, found bool) {
	const leastShare = 0.02
	scores, splits := make([]float64, len(r.vertices)), make([]Split, len(r.vertices))
	bySite := make([]float64, len(r.net.Sites))
	for block, vertices := range r.vertices {
		site, below := block%len(r.net.Sites), 0.0
		for k, v := range vertices[:len(vertices)-1] {
			below += float64(p.shares[block][k])
			score := below * (1 - below)
			if v.number != network.Closed {
				score /= 2 // a size matters less than being open
			}
			if vertices[k+1].class != v.class && min(below, 1-below) > leastShare && score > scores[block] {
				scores[block], splits[block] = score, Split{Block: block, Number: v.class.Most}
			}
		}
		scores[block] *= stake(int32(site)) * r.masses[block/len(r.net.Sites)]
		bySite[site] += scores[block]
	}
	var most float64
	for block, score := range scores {
		if total := score + bySite[block%len(r.net.Sites)]; score > 0 && total > most {
			best, most = splits[block], total
		}
	}
	return best, most > 0
}

package load

import (
	"context"
	"slices"

	"siteplan/schema"
	"siteplan/solvers"
)

// adoptedRows is an adopted plan as it is stored. Such a plan never changes, so a memory may keep it.
type adoptedRows struct {
	id       int64
	contents *schema.Contents
	// withDemands says that it has more than the sites. Only reassign_cost needs that.
	withDemands bool
}

// suit reports whether they are the rows that an instance needs.
func (a adoptedRows) suit(instance schema.Instance) bool {
	return instance.AdoptedPlan != nil && *instance.AdoptedPlan == a.id && a.withDemands == (instance.ReassignCost > 0)
}

// bytes estimates the memory of the rows, and of the plan that is restated from them.
func (a adoptedRows) bytes() int64 {
	if a.contents == nil {
		return 0
	}
	const withIDsAndFlows = 2
	var total int64
	for _, slice := range a.contents.AllSlices() {
		total += withIDsAndFlows * (bytesOf(slice.Assignments) + bytesOf(slice.Unserved))
	}
	return total
}

// LostAdoptedSites returns the sorted ids of the adopted plan's sites, of any period, that are now deleted or excluded.
func (in *Input) LostAdoptedSites() (lost []string) {
	for _, slice := range in.adopted.contents.AllSlices() {
		for _, site := range slice.Sites {
			if i, exists := in.sites[site.Facility]; !exists || in.Problem.Facilities[i].Status == solvers.Excluded {
				lost = append(lost, site.Facility)
			}
		}
	}
	slices.Sort(lost)
	return slices.Compact(lost)
}

// adoptedPlan reads the adopted plan, if there is one.
func (r *reader) adoptedPlan(ctx context.Context) (err error) {
	if r.Instance.AdoptedPlan == nil {
		return nil
	}
	r.adopted = adoptedRows{id: *r.Instance.AdoptedPlan, withDemands: r.Instance.ReassignCost > 0}
	if r.adopted.contents, err = r.snapshot.AdoptedContents(ctx, r.adopted.withDemands); err == nil {
		r.restateAdopted()
	}
	return err
}

func (r *reader) restateAdopted() {
	plan, inPlan := r.restate(r.adopted.contents)
	if r.Problem.Adopted = plan; r.adopted.withDemands {
		plan.Known = r.known(inPlan)
	}
}

// adoptedPlan takes the adopted plan from the memory if it can. A row that was deleted and has come back is part
// of that plan again, so any change of ids has it restated from its stored rows.
func (p *patcher) adoptedPlan(ctx context.Context) error {
	if !p.memory.listing.adopted.suit(p.Instance) {
		return p.reader.adoptedPlan(ctx)
	}
	p.adopted, p.Problem.Adopted = p.memory.listing.adopted, p.memory.problem.Adopted
	if p.NewSite != nil || p.NewDemand != nil {
		p.restateAdopted()
	}
	return nil
}

package pdhg_test

import (
	"math"
	"testing"

	"siteplan/solvers/internal/general/pdhg"
	"siteplan/solvers/internal/par"
)

// Each of three clients can use two of three sites, so the relaxation opens each by half. A row then keeps the first
// site below that, and the other two must make up for it.
func TestIterationsReachAKnownOptimum(t *testing.T) {
	for limit, want := range map[float64][3]float32{1: {0.5, 0.5, 0.5}, 0.2: {0.2, 0.8, 0.8}} {
		p := pdhg.Program{
			// No client is in the second row, which must do no harm.
			Rows: []pdhg.Row{
				{Min: math.Inf(-1), Max: limit, Most: math.Inf(1)}, {Min: math.Inf(-1), Most: math.Inf(1), Local: true},
			},
			Prices: []float64{0, 0}, Clients: make([]pdhg.Batch, 1), Weight: 1,
		}
		sites, clients := &p.Sites, &p.Clients[0]
		for i := range int32(3) {
			sites.EndColumn(0, 0)
			if sites.Uses = append(sites.Uses, 0); i == 0 {
				sites.Terms = append(sites.Terms, pdhg.Term{Coefficient: 1}, pdhg.Term{Row: 1, Coefficient: -1})
			}
			sites.EndColumn(10, 1)
			sites.EndBlock(0.1)
			for k := range int32(2) {
				clients.Links = append(clients.Links, pdhg.Link{Site: (i + k) % 3, Most: 1, Mass: 1})
				clients.Uses = append(clients.Uses, uint16(k))
				clients.EndColumn(0, float32(k))
			}
			clients.EndBlock(1)
		}
		for range 30 {
			p.Run(par.NewRunner(t.Context(), 1, 0), 20)
		}
		for i, share := range want {
			if got := sites.Columns[2*i+1].Share; !(math.Abs(float64(got-share)) < 1e-3) {
				t.Errorf("under the limit %v, site %d is open by %v, want %v", limit, i, got, share)
			}
		}
	}
}

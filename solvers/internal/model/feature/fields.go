package feature

import "siteplan/solvers/internal/model"

// These conversions stop compiling when a problem gains a field, so that no rule can be
// added without a feature. Give the field one in Of, and then list it here. A field marked
// "always" is part of every problem, and everything that solves one honours it.

var _ = model.Problem(struct {
	Objective       model.Objective // Objectives
	Distance        model.Distance  // always, but for Roads
	CostPerDistance float64         // always
	MinOpen         int             // MinOpen
	MaxOpen         int             // MaxOpen
	Budget          float64         // Budget
	SingleSource    bool            // SingleSource
	SiteChangeCost  float64         // SiteChangeCost
	ReassignCost    float64         // ReassignCost
	MaxSiteChanges  int             // MaxSiteChanges

	Facilities  []model.Facility // always
	Demands     []model.Demand   // always
	Lanes       []model.Lane     // always
	SupplyLanes []model.Lane     // read only under Levels
	Current     *model.Current   // binds only under SiteChangeCost, ReassignCost and MaxSiteChanges

	Circuity model.Factor // Circuity

	Adopted *model.Current // binds as Current does, in its place

	DistancePower float64 // DistancePower

	Products  []model.Product // Orders
	Periods   []model.Period  // Orders, ManyPeriods
	Orders    []model.Order   // Orders, Penalty
	SameSites bool            // SameSites

	ProductLanes, ProductSupplyLanes []model.ProductLane // ProductLanes

	SideConstraints []model.SideConstraint // SiteConstraint, FlowConstraint, SoftConstraint, SpareCopies
	MinSpacing      float64                // MinSpacing
	SiteDistances   []model.Lane           // read only under MinSpacing and DispersionObjective

	Roads *model.Roads // Roads
}{})

var _ = model.Facility(struct {
	ID        string       // always
	At        model.Point  // always
	FixedCost float64      // FixedCost
	UnitCost  float64      // always
	Capacity  float64      // HardCapacity, SoftCapacity, BindingCapacity
	MinLoad   float64      // MinLoad
	MaxCopies int          // SoftCapacity
	Status    model.Status // RequiredSite; exclusion is always honoured
	Level     int          // Levels, ManyLevels
	Sizes     []model.Size // Sizes

	CostFactor model.Factor // FacilityCostFactor

	ShipsDirect  bool                    // ShipsDirect
	Existing     bool                    // read only under StartupCost and ShutdownCost
	StartupCost  float64                 // StartupCost
	ShutdownCost float64                 // ShutdownCost
	Products     []model.FacilityProduct // FacilityProducts
	OnRoad       model.RoadPlace         // read only under Roads
}{})

var _ = model.Size(struct {
	Name      string  // Sizes
	MinLoad   float64 // Sizes
	Capacity  float64 // Sizes
	FixedCost float64 // Sizes
	UnitCost  float64 // Sizes
}{})

var _ = model.Demand(struct {
	ID          string      // always
	At          model.Point // always
	Quantity    float64     // always
	Penalty     float64     // Penalty
	Price       float64     // read only under ProfitObjective
	MaxDistance float64     // MaxDistance, UnequalMaxDistance
	Redundancy  int32       // Redundancy, UnequalRedundancy
	PinnedTo    int32       // Pin

	CostFactor model.Factor    // DemandCostFactor
	OnRoad     model.RoadPlace // read only under Roads
}{})

var _ = model.Lane(struct {
	From, To int32   // always
	Distance float64 // always
	UnitCost float64 // always
}{})

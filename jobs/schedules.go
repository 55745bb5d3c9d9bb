package jobs

import (
	"context"
	"strings"
	"time"
	_ "time/tzdata" // CRON_TZ must work on machines without zone files

	"github.com/robfig/cron/v3"

	"siteplan/schema"
)

var parser = cron.NewParser(
	cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor,
)

// CheckSchedule returns an Invalid schema.Error if a schedule would never fire.
func CheckSchedule(spec string) error {
	_, err := parseSchedule(spec)
	return err
}

func parseSchedule(spec string) (schedule cron.Schedule, err error) {
	bad := func(why any) error {
		return schema.Errorf(schema.Invalid,
			`schedule %q is not usable: %v. Write it like "@every 5m" or "CRON_TZ=Europe/Paris 0 6 * * *"`, spec, why)
	}
	// The parser panics on a time zone with nothing after it.
	defer func() {
		if recover() != nil {
			schedule, err = nil, bad("it is incomplete")
		}
	}()
	if _, every, ok := strings.Cut(spec, "@every "); ok {
		if interval, err := time.ParseDuration(strings.TrimSpace(every)); err == nil && interval <= 0 {
			return nil, bad("the interval must be positive")
		}
	}
	if schedule, err = parser.Parse(withEarlySundays(strings.TrimSpace(spec))); err != nil {
		return nil, bad(err)
	}
	if schedule.Next(time.Now().UTC()).IsZero() {
		return nil, bad("that date never comes")
	}
	return schedule, nil
}

// schedules keeps one cron entry for each instance that has a schedule.
type schedules struct {
	ctx     context.Context // of the Serve call that owns it
	service *Service
	cron    *cron.Cron
	entries map[string]entry
}

type entry struct {
	spec string
	id   cron.EntryID // 0 for a schedule that is not usable
}

func newSchedules(ctx context.Context, service *Service) *schedules {
	c := cron.New(cron.WithLocation(time.UTC), cron.WithChain(cron.Recover(cron.DefaultLogger)))
	c.Start()
	return &schedules{ctx: ctx, service: service, cron: c, entries: map[string]entry{}}
}

func (s *schedules) stop() { <-s.cron.Stop().Done() }

// follow brings the entries in line with the instances table.
func (s *schedules) follow() error {
	instances, err := s.service.store.Instances(s.ctx)
	if err != nil {
		return err
	}
	wanted := map[string]string{}
	for _, instance := range instances {
		if instance.Schedule != nil {
			wanted[instance.Name] = *instance.Schedule
		}
	}
	for name, e := range s.entries {
		if spec, ok := wanted[name]; !ok || spec != e.spec {
			s.cron.Remove(e.id)
			delete(s.entries, name)
			s.service.ticks.Delete(name)
		}
	}
	for name, spec := range wanted {
		if _, ok := s.entries[name]; ok {
			continue
		}
		e := entry{spec: spec}
		if schedule, fault := parseSchedule(spec); fault == nil {
			if schedule, err = s.fromLastRun(name, schedule); err != nil {
				return err
			}
			e.id = s.cron.Schedule(schedule, cron.FuncJob(func() { s.tick(name) }))
			s.service.ticks.Store(name, func() time.Time { return s.cron.Entry(e.id).Next })
		} else if err := s.service.store.RecordFailure(s.ctx, name, "cron", "bad_schedule", fault.Error()); err != nil {
			return err
		} else {
			s.service.log.Warn("an instance is not scheduled", "instance", name, "error", fault)
		}
		s.entries[name] = e
	}
	return nil
}

// fromLastRun makes an interval count from an instance's last run, and not from now. Otherwise it would never
// end in a service that is restarted more often than that.
func (s *schedules) fromLastRun(instance string, schedule cron.Schedule) (cron.Schedule, error) {
	interval, ok := schedule.(cron.ConstantDelaySchedule)
	if !ok {
		return schedule, nil
	}
	last, err := s.service.store.LastRunTime(s.ctx, instance)
	if now := time.Now(); last.After(now) {
		last = now // The clock has been set back.
	}
	return &resumed{Schedule: interval, first: interval.Next(last)}, err
}

// resumed is a schedule with a given first tick, which comes at once if it is past.
type resumed struct {
	cron.Schedule
	first   time.Time
	started bool
}

// Next implements cron.Schedule. It is called once for each tick.
func (r *resumed) Next(now time.Time) time.Time {
	if r.started {
		return r.Schedule.Next(now)
	}
	if r.started = true; r.first.After(now) {
		return r.first
	}
	return now
}

// tick queues a run if the instance has changed since its plan.
func (s *schedules) tick(instance string) {
	due, err := s.service.store.Due(s.ctx, instance)
	if due && !s.service.wouldNotFit(s.ctx, instance) {
		_, err = s.service.Submit(s.ctx, instance, "cron", schema.RunOptions{})
	}
	if err != nil && s.ctx.Err() == nil && schema.CodeOf(err) != schema.NotFound {
		s.service.log.Error("a scheduled run could not be queued", "instance", instance, "error", err)
	}
}

// NextTick returns when an instance's schedule next fires, if this service follows it.
func (s *Service) NextTick(instance string) (time.Time, bool) {
	found, _ := s.ticks.Load(instance)
	if next, ok := found.(func() time.Time); ok {
		return next(), true
	}
	return time.Time{}, false
}

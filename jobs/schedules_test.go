package jobs

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestSundayIsAlsoDaySeven(t *testing.T) {
	t.Parallel()
	saturday := time.Date(2026, time.January, 3, 12, 0, 0, 0, time.UTC)
	for spec, want := range map[string]string{
		"0 6 * * 7":                      "Sun",
		"0 0 6 * * 07":                   "Sun",
		"0 6 * * 5-7":                    "Sun Fri Sat",
		"0 6 * * FRI-sun":                "Sun Fri Sat",
		"0 6 * * 2,sat-7":                "Sun Tue Sat",
		"0 6 * * 0-7":                    "Sun Mon Tue Wed Thu Fri Sat",
		"0 6 * * 1-7/2":                  "Sun Mon Wed Fri",
		"0 6 * * 2-7/2":                  "Tue Thu Sat",
		"0 6 * * sun-sun":                "Sun",
		"CRON_TZ=Europe/Paris 7 7 * * 7": "Sun",
		"0 6 * * 8":                      "",
		"0 6 * * 7-1":                    "",
		"0 6 * * 1-7/0":                  "",
	} {
		var days []string
		if schedule, err := parseSchedule(spec); err == nil {
			for at := schedule.Next(saturday); !slices.Contains(days, at.Format("Mon")); at = schedule.Next(at) {
				days = append(days, at.Format("Mon"))
			}
		}
		if got := strings.Join(days, " "); got != want {
			t.Errorf("%s fires on %q, want %q", spec, got, want)
		}
	}
}

func TestAnIntervalCountsFromTheLastRun(t *testing.T) {
	t.Parallel()
	f := open(t)
	const hoursAgo = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now', '-HOURS hours')"
	ago := func(hours string) string { return strings.Replace(hoursAgo, "HOURS", hours, 1) }
	expectTick := func(instance string, hours time.Duration) {
		t.Helper()
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
			if next, _ := f.NextTick(instance); time.Until(next).Round(time.Hour) == hours*time.Hour {
				return
			}
		}
		t.Fatalf("the next tick of %s is not in %d hours", instance, hours)
	}

	// Before its first run it counts from when the instance was made.
	f.exec("UPDATE instances SET schedule = '@every 24h'")
	f.exec("UPDATE store_instances SET created_at = " + ago("25") + " WHERE name = 'a'")
	stop := f.serve()
	f.await("a cron target_gap")
	expectTick("a", 24)
	expectTick("b", 24)
	stop()

	f.exec("UPDATE demands SET quantity = 2; UPDATE store_runs SET queued_at = " + ago("20"))
	stop = f.serve()
	expectTick("a", 4)
	stop()

	f.exec("UPDATE store_runs SET queued_at = " + ago("30"))
	f.serve()
	f.await("a cron target_gap, a cron target_gap")
}

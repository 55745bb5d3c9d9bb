package api_test

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"siteplan/api"
)

// The colours of the first open site, of land, and of dense demand that has no plan.
var sitePixels, landPixels, unplannedPixels = pixels(0x00, 0x72, 0xb2), pixels(0xfb, 0xfb, 0xf8), pixels(177, 185, 192)

func TestDashboardFiles(t *testing.T) {
	t.Parallel()
	c := serve(t)
	for path, kind := range map[string]string{
		"/":                 "text/html",
		"/assets/main.js":   "javascript",
		"/assets/style.css": "text/css",
	} {
		status, header, _ := c.do("GET "+path, "")
		confined := strings.Contains(header.Get("Content-Security-Policy"), "default-src 'self'")
		if status != 200 || !strings.Contains(header.Get("Content-Type"), kind) || !confined {
			t.Errorf("%s: %d %v", path, status, header)
		}
	}
	c.play(step{"GET /assets/missing.js", "", 404, "not_found"})
}

func TestDashboardReplans(t *testing.T) {
	b := browse(t)
	b.visit("/")
	b.sees("main", "No instances yet")
	b.play(planned...)
	b.sees("tbody", "Up to date", "21", "On request") // without a reload
	b.click("tbody a")
	b.sees(".figures", "Total cost21", "1 unserved")
	b.until(sitePixels + " > 100")

	b.act(chromedp.Focus(chromedp.CSS("canvas")), chromedp.KeyEvent("++++")) // the middle of the map is empty
	b.until(sitePixels + " === 0")
	b.act(chromedp.KeyEvent("0"))
	b.until(sitePixels + " > 100")

	b.act(chromedp.KeyEvent("n"))
	b.sees(".site-detail", "If it closed", "Its load would go to")
	b.click("[name=excluded]")
	b.sees("#state", "Stale")
	b.click("#replan")
	b.sees(".figures", "Total cost212", "+191 since the last plan")
	b.sees("#state", "Up to date")
	b.sees(".run", "succeeded")
	b.sees("[aria-label='Since the last plan']", "Openede", "Closedw", "2 demands moved")
	b.until(element("[aria-label=History] polyline") + "?.points.length === 2")

	b.click("#sweep")
	b.until(element("[aria-label=Sweep] polyline") + "?.points.length === 7")

	b.click(".site-detail .back")
	b.click(".site .link")
	b.sees(".site-detail h2", "e")
	b.click("[name=excluded]")
	b.sees("#state", "Stale")
	b.click("#replan")
	b.sees(".run", "infeasible")
	b.click("nav a")
	b.until(element(".last-error") + "?.textContent")
}

func TestDashboardFollowsARun(t *testing.T) {
	// Tight capacities and whole demands leave a gap that the run cannot close. There are
	// enough demands for the map to draw them as pixels.
	sites, demands := []string{"id,x,y,fixed_cost,capacity"}, []string{"id,x,y,quantity"}
	for k := range 3000 {
		demands = append(demands, fmt.Sprintf("%d,%d,%d,%d", k, k*k%997, k*31%701, 1+k%9))
		if k < 80 {
			sites = append(sites, fmt.Sprintf("%d,%d,%d,20000,700", k, k*k*7%997, k*131%701))
		}
	}
	b := browse(t)
	const settings = `{"schedule": null, "distance": "euclidean", "single_source": true,
		"target_gap": 0, "time_limit": 600}`
	b.play(
		step{"PUT instances/a", settings, 201, ""},
		step{"PUT instances/a/facilities", strings.Join(sites, "\n"), 200, ""},
		step{"PUT instances/a/demands", strings.Join(demands, "\n"), 200, ""},
	)
	b.visit("/instance?name=a")
	b.sees("#state", "No plan")
	b.until(unplannedPixels + " > 5000")
	b.click("#replan")
	b.sees(".run", "running", "Best", "Bound")
	b.click(".run button")
	b.sees(".run", "Took")
}

func TestDashboardKeepsTextAsText(t *testing.T) {
	const text = `<img src=x onerror=alert(1)>'"/?&#%`
	b := browse(t)
	path := "instances/" + url.PathEscape(text)
	row := fmt.Sprintf(`[{"id": %s, "lat": 48, "lon": 2}]`, quote(text))
	b.play(step{"PUT " + path, `{"schedule": null}`, 201, ""}, step{"PUT " + path + "/facilities", row, 200, ""},
		step{"PUT " + path + "/demands", row, 200, ""}, step{"POST " + path + "/runs?wait=true", "", 200, "succeeded"})
	check := func(selector string) {
		t.Helper()
		b.sees(selector, text)
		if evaluate[bool](b, element("main img")+" !== null") {
			t.Errorf("text became markup near %s", selector)
		}
	}
	b.visit("/")
	check("tbody")
	b.click("tbody a")
	check("h1")
	check(".site-list")
	b.until(landPixels + " > 10000 && " + sitePixels + " > 100")
	b.sees(".viewport", "Natural Earth")

	// The only site is in the middle of the map.
	const centre = "r => [r.x + r.width / 2, r.y + r.height / 2]"
	at := evaluate[[2]float64](b, "("+centre+")("+element("canvas")+".getBoundingClientRect())")
	b.act(chromedp.MouseEvent("mouseMoved", at[0], at[1]))
	check(".tooltip")
	b.act(chromedp.MouseClickXY(at[0], at[1]))
	check(".site-detail")
	b.click(".heading .actions a")
	check(".results")
}

func TestDashboardUploads(t *testing.T) {
	b := browse(t, 400)
	b.play(planned[0])
	b.visit("/")
	b.click("#create")
	b.enter("[name=name]", "a")
	b.enter("[name=distance]", "lanes")
	b.attach("[name=facilities]", "id,fixed_cost\ndepot,10\n")
	b.attach("[name=demands]", "id,quantity\nshop,lots\n")
	b.click("dialog .primary")
	b.sees("dialog .error", "already an instance")

	b.enter("[name=name]", "b")
	b.click("dialog .primary")
	b.sees("dialog", "Sites: 1 added")
	b.sees("dialog .error", "row 2", "lots")
	b.attach("[name=demands]", "id,quantity (<b>000s</b>)\nshop,3\n")
	b.attach("[name=lanes]", "facility,demand,unit_cost\ndepot,shop,2\n")
	b.click("dialog .primary")
	b.sees("dialog", "Demand: 1 added", "Lanes: 1 added", "gives a scale")
	b.click("[name=close]")
	b.sees("#warnings", "The import left a doubt", `"quantity (<b>000s</b>)" gives a scale`)

	b.click("#replan")
	b.sees(".figures", "Total cost16")
	b.sees(".assignments tbody", "shopdepot3")
	b.act(chromedp.EmulateViewport(360, 700))
	b.until("innerWidth === 360 && document.documentElement.scrollWidth <= 360")
}

func TestDashboardConsole(t *testing.T) {
	b := browse(t, 400)
	b.play(planned...)
	b.visit("/sql")
	b.sees(".schema", "current_plans", "total_cost")
	for k := range evaluate[int](b, element(".examples")+".children.length") {
		b.click(fmt.Sprintf(".examples :nth-child(%d)", k+1))
		b.sees(".console [role=status]", " ms")
	}

	b.enter("#sql", "SELECT id || '&+#' AS label FROM demands ORDER BY id")
	b.click("#share")
	_, fragment, _ := strings.Cut(evaluate[string](b, element("#link")+".value"), "#")
	b.visit(fragment)
	b.sees(".results", "label", "2&+#")
	b.sees(".console [role=status]", "2 rows", "there are more")

	folder := t.TempDir()
	allow := browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder}
	must(chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, allow))
	b.click("#csv")
	var csv []byte
	deadline := time.Now().Add(patience)
	for ; len(csv) == 0 && time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		csv, _ = os.ReadFile(filepath.Clean(filepath.Join(folder, "query.csv"))) // missing until the download ends
	}
	if got := strings.Join(strings.Fields(string(csv)), " "); got != "label 1&+# 2&+# 3&+#" {
		t.Errorf("the CSV is %q", got)
	}

	b.visit("/sql?q=" + url.QueryEscape("DELETE FROM instances"))
	b.until(element(".error"))
	b.play(step{"GET instances/a", "", 200, `"name":"a"`})
}

func TestDashboardTakesATokenAsThePassword(t *testing.T) {
	b := browseTo(t, serveTo(t, api.Access{WriteTokens: []string{"writer"}}), 401, 404)
	b.do("PUT instances/secret", "{}", "Authorization", "Bearer writer")
	// A headless browser cannot show its prompt, but remembers a password from an address in the same way.
	b.act(chromedp.Navigate(strings.Replace(b.URL, "://", "://anyone:writer@", 1) + "/openapi.json"))
	b.visit("")
	b.sees("body", "secret", "Live")
}

func TestDashboardShowsOnePeriodAtATime(t *testing.T) {
	b := browse(t)
	const sites = "id,x,y,level,ships_direct,fixed_cost,cost_factor\nplant,0,0,2,1,0,1\ndepot,100,0,1,0,10,0.5\n"
	const quantities = "demand,product,period,quantity\nw,ale,,1\nw,rye,spring,2\ne,ale,autumn,5\ne,rye,autumn,1\n"
	b.play(
		step{"PUT instances/a", `{"schedule": null, "distance": "euclidean"}`, 201, ""},
		step{"PUT instances/a/facilities", sites, 200, ""},
		step{"PUT instances/a/demands", "id,x,y\nw,3,4\ne,140,0\n", 200, ""},
		step{"PUT instances/a/instance_periods", "period,position\nspring,1\nautumn,2\n", 200, ""},
		step{"PUT instances/a/demand_quantities", quantities, 200, ""},
		step{"PUT instances/a/side_constraints", `[{"id": "few", "measure": "open_count", "at_most": 2}]`, 200, ""},
		step{"POST instances/a/runs?wait=true", "", 200, `"total_cost":750`},
		step{"GET plans/1/periods?period=autumn", "", 200, `"total_cost":735`},
		step{"GET plans/1/constraint-values?period=spring", "", 200, `"period":"spring","value":1,`},
		step{"GET plans/1/assignments?period=autumn&product=rye", "", 200, `"quantity":1,"distance":40`},
		step{"GET plans/1/facilities?product=rye", "", 400, "not divided by product"},
	)
	b.visit("/instance?name=a")
	b.sees(".figures", "all periods750", "Open sites in spring1", "Mean distance in spring5")
	b.sees("[aria-label='Side constraints in spring']", "few1≤ 2Slack")
	b.until(sitePixels + " > 100") // The plant has a colour, since it ships direct.

	b.until("(e => (e.value = 'autumn', e.dispatchEvent(new Event('change'))))(" + element("#period") + ")")
	b.sees(".figures", "all periods750", "Open sites in autumn2", "Mean distance in autumn35")
	b.sees("[aria-label='Side constraints in autumn']", "few2≤ 2Tight")
	b.sees(".site-list", "plant7", "depot6")
}

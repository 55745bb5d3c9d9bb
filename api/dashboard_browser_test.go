package api_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// patience is how long a page may take to reach a state. It only bounds a failing test.
const patience = 30 * time.Second

// tab is a browser's page on a server of its own.
type tab struct {
	client
	ctx context.Context
}

func findBrowser(t *testing.T) string {
	t.Helper()
	for _, name := range []string{
		"chromium", "chromium-browser", "google-chrome", "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
	} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("CI needs chromium, to test the dashboard")
	}
	t.Skip("install chromium to test the dashboard")
	return ""
}

// browse starts a server and a browser. The test fails on any console message, other than
// the browser's own report of a response with one of the expected statuses.
func browse(t *testing.T, expected ...int) tab {
	t.Helper()
	return browseTo(t, serve(t), expected...)
}

func browseTo(t *testing.T, c client, expected ...int) tab {
	t.Helper()
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(findBrowser(t)),
		chromedp.WindowSize(1300, 1000),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stopTimer := context.WithTimeout(context.WithoutCancel(t.Context()), 4*patience)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	messages := chromedp.Console(ctx)
	var wg sync.WaitGroup
	wg.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			mentioned := func(status int) bool {
				return strings.Contains(message.Text, fmt.Sprint("status of ", status))
			}
			if !slices.ContainsFunc(expected, mentioned) {
				t.Errorf("console: %s", message)
			}
		}
	})
	t.Cleanup(func() { closeTab(); stopBrowser(); stopTimer(); wg.Wait() })
	return tab{c, ctx}
}

func (b tab) act(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

// visit loads the dashboard afresh, at a fragment.
func (b tab) visit(fragment string) {
	b.Helper()
	b.act(chromedp.Navigate("about:blank"), chromedp.Navigate(b.URL+"/#"+fragment))
}

func evaluate[T any](b tab, expression string) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	if err != nil {
		b.Fatalf("%s: %v", expression, err)
	}
	return value
}

// until waits for a JavaScript expression to be truthy.
func (b tab) until(expression string) {
	b.Helper()
	deadline := time.Now().Add(patience)
	for ; !evaluate[bool](b, "Boolean("+expression+")"); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("never true: %s\nthe page says:\n%s", expression, evaluate[string](b, "document.body.innerText"))
		}
	}
}

func quote(text string) string { return string(must(json.Marshal(text))) }

func element(selector string) string { return "document.querySelector(" + quote(selector) + ")" }

// sees waits for an element to hold each text.
func (b tab) sees(selector string, texts ...string) {
	b.Helper()
	for _, text := range texts {
		b.until(element(selector) + "?.textContent.includes(" + quote(text) + ")")
	}
}

// click finds and clicks in one step, since live pages replace their elements.
func (b tab) click(selector string) {
	b.Helper()
	b.until("(e => e?.checkVisibility() && !e.disabled && (e.click(), true))(" + element(selector) + ")")
}

func (b tab) enter(selector, value string) {
	b.Helper()
	enter := "e => e && (e.value = " + quote(value) + ", e.dispatchEvent(new Event('input')))"
	b.until("(" + enter + ")(" + element(selector) + ")")
}

func (b tab) attach(selector, content string) {
	b.Helper()
	path := filepath.Join(b.TempDir(), "upload.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		b.Fatal(err)
	}
	b.act(chromedp.SetUploadFiles(chromedp.CSS(selector), []string{path}))
}

// pixels is an expression for how many of the map's pixels are close to a colour.
func pixels(red, green, blue int) string {
	return fmt.Sprintf(`(c => {
		const p = c && new OffscreenCanvas(c.width, c.height).getContext("2d");
		if (!p) return 0;
		p.drawImage(c, 0, 0);
		const { data } = p.getImageData(0, 0, c.width, c.height);
		let n = 0;
		for (let k = 0; k < data.length; k += 4) n += Math.hypot(data[k] - %d, data[k + 1] - %d, data[k + 2] - %d) < 2;
		return n;
	})(document.querySelector("canvas"))`, red, green, blue)
}

package console

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/testenv"
)

// A tab is the page in a headless browser.
type tab struct {
	*testing.T
	ctx context.Context
}

func browse(t *testing.T, origin string) tab {
	if testing.Short() {
		t.Skip("a call in real time")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium", "chromium")), chromedp.DisableGPU, chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 5*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); stopBrowser(); stop() })
	p := tab{t, ctx}
	p.do(chromedp.EmulateViewport(1440, 860), chromedp.Navigate(origin))
	p.click(`[data-language="en"]`)
	p.await("#mode", "ERA")
	return p
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.Fatal(err)
	}
}

func (p tab) click(selector string) {
	p.Helper()
	p.do(chromedp.Click(chromedp.CSS(selector), chromedp.NodeVisible))
}

func (p tab) use(control string) { p.Helper(); p.click(`[data-control="` + control + `"]:enabled`) }

func evaluate[T any](p tab, expression string) T {
	p.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression))
	if err != nil {
		p.Fatal(err)
	}
	return value
}

func (p tab) text(selector string) string {
	p.Helper()
	return evaluate[string](p, fmt.Sprintf("document.querySelector(%q).textContent", selector))
}

func (p tab) await(selector, want string) {
	p.Helper()
	for limit := time.Now().Add(90 * time.Second); !strings.Contains(p.text(selector), want); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(limit) {
			p.Fatalf("%s does not come to hold %q; the page says:\n%s", selector, want, evaluate[string](p, "document.body.innerText"))
		}
	}
}

// inspect checks the page at a width, and keeps its picture in $ERAVD_SCREENSHOTS.
func (p tab) inspect(name string, width int64) {
	p.Helper()
	p.do(chromedp.EmulateViewport(width, 860))
	if over := evaluate[int](p, "document.documentElement.scrollWidth - innerWidth"); over > 0 {
		p.Errorf("at %d pixels the page is %d too wide", width, over)
	}
	if dir := os.Getenv("ERAVD_SCREENSHOTS"); dir != "" {
		picture, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name+".png"), picture, 0o644)
		}
		if err != nil {
			p.Error(err)
		}
	}
}

func TestSOSReachesTheOperatorsDesk(t *testing.T) {
	t.Parallel()
	c, origin := serve(t, Options{})
	p := browse(t, origin)
	p.click("#sos")
	p.await("#headline", "SOS was pressed")
	for _, want := range []string{world.VIN, "55.7", "37.6", "gasoline", "№ 1"} {
		p.await("#msd", want)
	}
	p.await("#call", "manual eCall")
	p.await("#timeline", "Voice open")
	if !evaluate[bool](p, `document.querySelector('[data-pin="radio_mute"]').classList.contains("lit") &&
		document.getElementById("up").getContext("2d").getImageData(0, 0, 500, 64).data.some((v, i) => i % 4 == 3 && v > 100)`) {
		t.Error("radio_mute or the modem's signal does not show")
	}
	p.use("request-msd")
	p.await("#msd", "№ 2")
	p.use("hang-up")
	p.await("#call", "call ended")

	const markup = `<img src="icon.svg" id="planted"> & </li>`
	c.sim.Timeline.Add(sim.Unit, sim.LifeKind, "%s", markup)
	p.await("#timeline", markup)
	if evaluate[bool](p, `!!document.getElementById("planted")`) {
		t.Error("the unit's text became an element")
	}

	p.click(`[data-language="ru"]`)
	p.await("#headline", "нажата кнопка SOS")
	p.await("#timeline", "МНД доставлен")
	p.inspect("console-ru", 1440)
	p.inspect("console-narrow", 390)
	if outside := evaluate[[]string](p, `performance.getEntriesByType("resource").map(r => r.name).filter(n => !n.startsWith(origin))`); len(outside) > 0 {
		t.Errorf("loaded from outside: %q", outside)
	}
}

func TestACrashIsPlottedAfterTheCall(t *testing.T) {
	t.Parallel()
	_, origin := serve(t, Options{Settings: world.Settings{"crash.track_time": `"2s"`}})
	p := browse(t, origin)
	p.use("frontal")
	p.await("#msd", "ASI15 2.4")
	p.await("#timeline", "Voice open")
	p.use("hang-up")
	p.await("#pulse-note", " g")
	p.await("#track-note", "54 km/h")
	p.use("call-back")
	p.await("#call", "call-back")
	p.await("#phase", "voice")
	p.click(`[data-switch="talking"]`)
	p.await("#timeline", "the operator hears the cabin")
	p.use("request-msd")
	p.await("#msd", "№ 2")
	p.await("#phase", "voice")
	p.inspect("console", 1440)
	p.inspect("console-middle", 900)
}

package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/motion"
)

const (
	svgWidth, svgHeight = 960, 640
	plotLeft, plotRight = 64.0, 930.0
	plotTop, plotBottom = 104.0, 590.0

	longestTitle = 60 // characters
	mostMarks    = 20

	inkColour, faintColour, gridColour = "#1a1a1a", "#595959", "#e3e3e3"
	alarmColour                        = "#c1121f"
)

var axisStyles = [3]struct{ name, colour string }{{"x, forward", "#0072b2"}, {"y, left", "#e69f00"}, {"z, up", "#009e73"}}

// scale maps values onto pixels.
type scale struct{ low, high, from, to float64 }

func (s scale) pixel(v float64) float64 { return s.from + (v-s.low)/(s.high-s.low)*(s.to-s.from) }

// ticks returns round values, at most about count of them.
func (s scale) ticks(count float64) (values []float64) {
	least := (s.high - s.low) / count
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	step := 10 * decade
	for _, factor := range []float64{5, 2, 1} {
		if factor*decade >= least {
			step = factor * decade
		}
	}
	for n := int(math.Ceil(s.low / step)); float64(n)*step <= s.high; n++ {
		values = append(values, float64(n)*step)
	}
	return values
}

// crashPicture is two panels over one axis of time.
type crashPicture struct {
	strings.Builder
	curve   []sensor.Point
	seconds scale
}

// drawCrash returns the SVG of a verdict, which has at least two points.
func drawCrash(title string, v sensor.Verdict, cfg motion.Config) string {
	p := &crashPicture{curve: v.Curve, seconds: scale{0, v.Curve[len(v.Curve)-1].Time.Seconds(), plotLeft, plotRight}}
	fmt.Fprintf(p, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13">
<rect width="100%%" height="100%%" fill="#fff"/>
`, svgWidth, svgHeight)
	if name := []rune(cli.Printable(title)); len(name) > longestTitle {
		title = string(name[:longestTitle-1]) + "…"
	}
	p.text(plotLeft, 32, inkColour, `font-size="18" font-weight="bold"`, title)
	p.text(plotLeft, 54, faintColour, "", summarise(v, cfg))
	p.drawAcceleration()
	p.drawASI(v.ASI15, cfg.Threshold)
	for _, t := range p.seconds.ticks(12) {
		p.text(p.seconds.pixel(t), plotBottom+18, faintColour, `text-anchor="middle"`, tickLabel(t))
	}
	p.text((plotLeft+plotRight)/2, plotBottom+38, faintColour, `text-anchor="middle"`, "time, s")
	for i, c := range v.Collisions[:min(len(v.Collisions), mostMarks)] {
		p.markTrigger(c, i)
	}
	return p.String() + "</svg>\n"
}

func summarise(v sensor.Verdict, cfg motion.Config) string {
	outcome := "No crash"
	if n := len(v.Collisions); n == 1 {
		outcome = "Crash: " + nameCollision(v.Collisions[0])
	} else if n > 1 {
		outcome = fmt.Sprintf("%d crashes", n)
	}
	parts := []string{outcome, fmt.Sprintf("peak ASI15 %.2f", v.ASI15), describeDeltaV(v, cfg)}
	if cfg.Range > 0 {
		parts = append(parts, fmt.Sprintf("clipped at ±%g g", cfg.Range))
	}
	if v.Fault != nil {
		parts = append(parts, "ended by a sensor fault")
	}
	return strings.Join(parts, " · ")
}

func (p *crashPicture) drawAcceleration() {
	low, high := -0.5, 0.5
	for _, point := range p.curve {
		low, high = min(low, slices.Min(point.Acceleration[:])), max(high, slices.Max(point.Acceleration[:]))
	}
	margin := (high - low) / 20
	g := scale{low - margin, high + margin, 340, plotTop}
	p.frame(g, "Acceleration without gravity, g")
	for axis := len(axisStyles) - 1; axis >= 0; axis-- { // x, which matters most, on top
		style, x := axisStyles[axis], plotRight-290+110*float64(axis)
		p.plot(p.curve, g, style.colour, 1, func(point sensor.Point) float64 { return point.Acceleration[axis] })
		p.line(x, plotTop-14, x+18, plotTop-14, style.colour, `stroke-width="3"`)
		p.text(x+24, plotTop-10, inkColour, "", style.name)
	}
}

func (p *crashPicture) drawASI(peak, threshold float64) {
	asi := scale{0, 1.15 * max(peak, threshold), plotBottom, 384}
	p.frame(asi, "ASI15")
	y := asi.pixel(threshold)
	p.line(plotLeft, y, plotRight, y, alarmColour, `stroke-dasharray="6 4"`)
	p.line(plotRight-125, asi.to-14, plotRight-99, asi.to-14, alarmColour, `stroke-dasharray="6 4"`)
	p.text(plotRight, asi.to-10, inkColour, `text-anchor="end"`, fmt.Sprintf("threshold %g", threshold))
	// ASI15 moves once a millisecond, which a faster trace would show as stairs.
	moves := slices.CompactFunc(slices.Clone(p.curve), func(a, b sensor.Point) bool {
		return a.Time.Milliseconds() == b.Time.Milliseconds()
	})
	p.plot(moves, asi, inkColour, 2, func(point sensor.Point) float64 { return point.ASI15 })
}

// markTrigger labels the first trigger alone, as more would overlap.
func (p *crashPicture) markTrigger(c motion.Collision, index int) {
	x := p.seconds.pixel(c.At.Seconds())
	p.line(x, plotTop, x, plotBottom, alarmColour, `stroke-width="1.5"`)
	if index > 0 {
		return
	}
	anchor, offset := `text-anchor="start"`, 6.0
	if x > (plotLeft+plotRight)/2 {
		anchor, offset = `text-anchor="end"`, -6
	}
	p.text(x+offset, 357, alarmColour, anchor+` font-weight="bold"`, fmt.Sprintf("trigger at %.3f s, by %s", c.At.Seconds(), c.By))
}

func (p *crashPicture) frame(values scale, heading string) {
	for _, t := range p.seconds.ticks(12) {
		p.line(p.seconds.pixel(t), values.from, p.seconds.pixel(t), values.to, gridColour, "")
	}
	for _, v := range values.ticks(8) {
		p.line(plotLeft, values.pixel(v), plotRight, values.pixel(v), gridColour, "")
		p.text(plotLeft-8, values.pixel(v)+4, faintColour, `text-anchor="end"`, tickLabel(v))
	}
	fmt.Fprintf(p, `<path d="M%g %gH%gV%gH%[1]gz" fill="none" stroke="#999"/>`+"\n", plotLeft, values.from, plotRight, values.to)
	p.text(plotLeft, values.to-10, inkColour, `font-weight="bold"`, heading)
}

// plot keeps only the least and greatest point of each column of pixels, so a
// long trace makes a small file and loses no peak.
func (p *crashPicture) plot(curve []sensor.Point, values scale, colour string, width float64, of func(sensor.Point) float64) {
	x := func(i int) float64 { return p.seconds.pixel(curve[i].Time.Seconds()) }
	fmt.Fprintf(p, `<polyline fill="none" stroke="%s" stroke-width="%g" stroke-linejoin="round" points="`, colour, width)
	for i := 0; i < len(curve); {
		least, greatest := i, i
		for column := int(x(i)); i < len(curve) && int(x(i)) == column; i++ {
			if v := of(curve[i]); v < of(curve[least]) {
				least = i
			} else if v > of(curve[greatest]) {
				greatest = i
			}
		}
		for _, kept := range slices.Compact([]int{min(least, greatest), max(least, greatest)}) {
			fmt.Fprintf(p, "%.1f,%.1f ", x(kept), values.pixel(of(curve[kept])))
		}
	}
	p.WriteString("\"/>\n")
}

func (p *crashPicture) line(x1, y1, x2, y2 float64, colour, attributes string) {
	fmt.Fprintf(p, `<line x1="%.1f" y1="%.1f" x2="%.1f" y2="%.1f" stroke="%s" %s/>`+"\n", x1, y1, x2, y2, colour, attributes)
}

func (p *crashPicture) text(x, y float64, colour, attributes, words string) {
	fmt.Fprintf(p, `<text x="%.1f" y="%.1f" fill="%s" %s>%s</text>`+"\n", x, y, colour, attributes, html.EscapeString(cli.Printable(words)))
}

func tickLabel(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }

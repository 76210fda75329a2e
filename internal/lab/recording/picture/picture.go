// Package picture draws a recorded call with the modem's messages marked.
package picture

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"github.com/eravd/eravd/internal/lab/recording"
	"github.com/eravd/eravd/pkg/inband"
)

// Sizes in pixels.
const (
	margin     = 24
	plotWidth  = 1400
	headHeight = 72
	bandHeight = 22
	waveHeight = 110
	axisHeight = 40
	gap        = 4
	textSize   = 12
	titleSize  = 17
)

const (
	rowSamples = 10 * inband.SampleRate
	maxRows    = 12
)

var (
	paper = color.RGBA{255, 255, 255, 255}
	panel = color.RGBA{245, 246, 248, 255}
	ink   = color.RGBA{33, 37, 41, 255}
	faint = color.RGBA{108, 117, 125, 255}
	quiet = color.RGBA{173, 181, 189, 255}

	colours = map[inband.EventKind]color.RGBA{
		inband.EventPush: {134, 76, 191, 255}, inband.EventSync: {11, 114, 133, 255},
		inband.EventMSD: {43, 138, 62, 255}, inband.EventFailed: {201, 42, 42, 255},
		inband.EventSTART: {25, 103, 194, 255}, inband.EventNACK: {204, 102, 0, 255},
		inband.EventACK: {43, 138, 62, 255}, inband.EventHLACK: {166, 30, 107, 255},
		inband.EventUnreadable: faint,
	}
)

// Picture is boxes with text on top of them.
type Picture struct {
	size  image.Point
	boxes []box
	texts []text
}

type box struct {
	image.Rectangle
	colour color.RGBA
}

type text struct {
	at      image.Point // on the baseline
	words   string
	size    int
	centred bool
	colour  color.RGBA
}

// New draws the tracks one above the other, in rows of up to 10 s. It leaves out
// seconds between rows in which the modem is silent, and rows after the twelfth.
func New(title, subtitle string, d *inband.Description, tracks []recording.Track) *Picture {
	lanes := make([]lane, len(tracks))
	for i := range tracks {
		lanes[i] = newLane(d, &tracks[i])
		if len(tracks) > 1 {
			lanes[i].name = [...]string{"left channel", "right channel"}[i]
		}
	}
	length := int64(len(tracks[0].PCM))
	span := min(max(length, 1), rowSamples)
	rows := rowsWithMarks(lanes, length, span)
	if len(rows) > maxRows {
		subtitle += fmt.Sprintf("; the first %d of %d rows", maxRows, len(rows))
		rows = rows[:maxRows]
	}

	p := &Picture{}
	p.texts = append(p.texts,
		text{at: image.Pt(margin, margin+10), words: title, size: titleSize, colour: ink},
		text{at: image.Pt(margin, margin+30), words: subtitle, size: textSize, colour: faint})
	y := headHeight
	for _, from := range rows {
		s := scale{from, span}
		for i := range lanes {
			y = p.drawLane(&lanes[i], s, y) + 2*gap
		}
		p.drawAxis(s, y-gap)
		y += axisHeight
	}
	p.size = image.Pt(plotWidth+2*margin, y)
	return p
}

func rowsWithMarks(lanes []lane, length, span int64) (rows []int64) {
	var marks []mark
	for _, l := range lanes {
		marks = append(marks, slices.Concat(l.bands...)...)
	}
	for from := int64(0); from < length; from += inband.SampleRate {
		if slices.ContainsFunc(marks, func(m mark) bool { return m.from < from+inband.SampleRate && m.to > from }) {
			rows = append(rows, from)
			from += span - inband.SampleRate
		}
	}
	if rows == nil || span == length {
		return []int64{0}
	}
	return rows
}

// scale maps the samples of one row to pixels.
type scale struct{ from, span int64 }

func (s scale) x(sample int64) int {
	return margin + int(min(max(sample-s.from, 0), s.span)*plotWidth/s.span)
}

func (p *Picture) fill(left, top, right, bottom int, colour color.RGBA) {
	p.boxes = append(p.boxes, box{image.Rect(left, top, right, bottom), colour})
}

// drawLane returns where the lane ends.
func (p *Picture) drawLane(l *lane, s scale, y int) int {
	for _, band := range l.bands {
		for _, m := range band {
			p.drawMark(m, s, y)
		}
		y += bandHeight + gap/2
	}
	p.fill(margin, y, margin+plotWidth, y+waveHeight, panel)
	marks := slices.Concat(l.bands...)
	height := func(sample int16) int { return y + waveHeight/2 - int(sample)*(waveHeight/2)/math.MaxInt16 }
	for column := range int64(plotWidth) {
		from := s.from + column*s.span/plotWidth
		if from >= int64(len(l.pcm)) {
			break
		}
		samples := l.pcm[from:min(from+s.span/plotWidth+1, int64(len(l.pcm)))]
		colour := quiet
		if i := slices.IndexFunc(marks, func(m mark) bool { return m.from <= from && from < m.to }); i >= 0 {
			colour = marks[i].colour
		}
		x := margin + int(column)
		p.fill(x, height(slices.Max(samples)), x+1, height(slices.Min(samples))+1, lighter(colour))
	}
	if l.name != "" {
		p.texts = append(p.texts, text{at: image.Pt(margin+gap, y+textSize+1), words: l.name, size: textSize, colour: ink})
	}
	return y + waveHeight
}

func lighter(c color.RGBA) color.RGBA {
	return color.RGBA{c.R + (255-c.R)/4, c.G + (255-c.G)/4, c.B + (255-c.B)/4, 255}
}

func (p *Picture) drawMark(m mark, s scale, y int) {
	left, right := s.x(m.from), s.x(m.to)-1
	if right <= left {
		return
	}
	p.fill(left, y, right, y+bandHeight, m.colour)
	if i := slices.IndexFunc(m.labels, func(label string) bool { return textWidth(label) <= right-left-2 }); i >= 0 {
		at := image.Pt((left+right)/2, y+(bandHeight+textSize)/2-2)
		p.texts = append(p.texts, text{at: at, words: m.labels[i], size: textSize, centred: true, colour: paper})
	}
}

func (p *Picture) drawAxis(s scale, y int) {
	step := int64(inband.SampleRate)
	if s.span < 3*step {
		step /= 10
	}
	p.fill(margin, y, margin+plotWidth, y+1, faint)
	for sample := s.from; sample <= s.from+s.span; sample += step {
		x := s.x(sample)
		p.fill(x, y, x+1, y+gap+1, faint)
		label := fmt.Sprintf("%g s", float64(sample)/inband.SampleRate)
		p.texts = append(p.texts, text{at: image.Pt(x, y+gap+textSize+3), words: label, size: textSize, centred: true, colour: faint})
	}
}

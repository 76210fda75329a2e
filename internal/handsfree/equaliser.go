package handsfree

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

const (
	maxBands = 8
	// flatQ is the highest with which a pass has no hump.
	flatQ = math.Sqrt2 / 2
)

// An Equaliser is a chain of at most eight bands.
type Equaliser []Band

// Shape is the kind of a band.
type Shape string

// The shapes. Only a peak has a gain.
const (
	HighPass Shape = "highpass"
	LowPass  Shape = "lowpass"
	Peak     Shape = "peak"
)

// A Band is a filter of the second order.
type Band struct {
	Shape Shape
	Hertz float64
	Gain  Decibels
	// Q is the frequency over the bandwidth.
	Q float64
}

// BandSyntax is how a band is written.
const BandSyntax = `"highpass HZ [Q]", "lowpass HZ [Q]" or "peak HZ DB [Q]"`

// ParseEqualiser reads the bands of an equaliser for a sample rate.
func ParseEqualiser(bands []string, rate int) (e Equaliser, err error) {
	for i, text := range bands {
		band, err := parseBand(text)
		if err != nil {
			return nil, fmt.Errorf("band %d: %w", i+1, err)
		}
		e = append(e, band)
	}
	return e, e.validate(rate)
}

// asTyped drops units, and takes a decimal comma and a typeset minus.
var asTyped = strings.NewReplacer("hz", " ", "db", " ", ", ", " ", ",", ".", "−", "-", "-pass", "pass", "_pass", "pass", " pass", "pass")

func parseBand(text string) (Band, error) {
	wrong := fmt.Errorf("found %.40q; want %s", text, BandSyntax)
	words := strings.Fields(asTyped.Replace(strings.ToLower(text)))
	if len(words) == 0 {
		return Band{}, wrong
	}
	b := Band{Shape: Shape(words[0]), Q: flatQ}
	fields := []*float64{&b.Hertz, &b.Q}
	if b.Shape == Peak {
		fields = []*float64{&b.Hertz, (*float64)(&b.Gain), &b.Q}
	}
	if numbers := len(words) - 1; !b.Shape.known() || numbers < len(fields)-1 || numbers > len(fields) {
		return Band{}, wrong
	}
	for i, word := range words[1:] {
		var err error
		if *fields[i], err = strconv.ParseFloat(word, 64); err != nil {
			return Band{}, wrong
		}
	}
	return b, nil
}

// String returns the band in [BandSyntax].
func (b Band) String() string {
	text := fmt.Sprintf("%s %g", b.Shape, b.Hertz)
	if b.Shape == Peak {
		text += fmt.Sprintf(" %g", b.Gain)
	}
	if b.Q != flatQ {
		text += fmt.Sprintf(" %g", b.Q)
	}
	return text
}

func (s Shape) known() bool { return s == HighPass || s == LowPass || s == Peak }

// validate has limits that keep a slip of the pen from silencing a call.
func (e Equaliser) validate(rate int) error {
	if len(e) > maxBands {
		return fmt.Errorf("there are %d bands; at most %d fit", len(e), maxBands)
	}
	for i, b := range e {
		if err := b.validate(rate); err != nil {
			return fmt.Errorf("band %d: %w", i+1, err)
		}
	}
	return nil
}

func (b Band) validate(rate int) error {
	low, high := 50.0, 0.475*float64(rate)
	switch b.Shape {
	case HighPass:
		high = 600
	case LowPass:
		low = 2000
	case Peak:
	default:
		return fmt.Errorf("the shape is %q; it must be %s, %s or %s", b.Shape, HighPass, LowPass, Peak)
	}
	if err := within("the frequency", b.Hertz, low, high, "Hz"); err != nil {
		return err
	}
	if err := within("the gain", b.Gain, -12, 12, "dB"); err != nil {
		return err
	}
	return within("Q", b.Q, 0.3, 8, "times the bandwidth")
}

// A section is a band at work, by the bilinear transform.
type section struct{ b0, b1, b2, a1, a2, s1, s2 float64 }

type sections []section

func (e Equaliser) sections(rate int) (chain sections) {
	for _, b := range e {
		k := math.Tan(math.Pi * b.Hertz / float64(rate))
		// The analogue filter is (high·s² + band·s + low) / (s² + damping·s + 1).
		high, band, low, damping := 1.0, 0.0, 1.0, 1/b.Q
		switch b.Shape {
		case HighPass:
			low = 0
		case LowPass:
			high = 0
		case Peak:
			root := float64((b.Gain / 2).factor())
			band, damping = damping*root, damping/root
		}
		a0 := 1 + damping*k + k*k
		chain = append(chain, section{
			b0: (high + band*k + low*k*k) / a0, b1: 2 * (low*k*k - high) / a0, b2: (high - band*k + low*k*k) / a0,
			a1: 2 * (k*k - 1) / a0, a2: (1 - damping*k + k*k) / a0,
		})
	}
	return chain
}

func (chain sections) filter(samples []float32) {
	for n := range chain {
		s := &chain[n]
		s1, s2 := s.s1+1e-20, s.s2 // never denormal
		for i, v := range samples {
			in := float64(v)
			out := s.b0*in + s1
			s1, s2 = s.b1*in+s2-s.a1*out, s.b2*in-s.a2*out
			samples[i] = float32(out)
		}
		s.s1, s.s2 = s1, s2
	}
}

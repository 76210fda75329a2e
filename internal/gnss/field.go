package gnss

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// optional is a field's value. An empty or unreadable field is not zero.
type optional[T any] struct {
	value T
	ok    bool
}

func some[T any](v T) optional[T] { return optional[T]{v, true} }

// decimal reads plain digits with at most one point, up to limit: no sign,
// exponent or NaN.
func decimal(field string, limit float64) optional[float64] {
	if field == "" || strings.TrimLeft(field, "0123456789.") != "" {
		return optional[float64]{}
	}
	v, err := strconv.ParseFloat(field, 64)
	if err != nil || v > limit {
		return optional[float64]{}
	}
	return some(v)
}

// whole reads digits, and returns -1 for anything else.
func whole(field string) int {
	n, err := strconv.ParseUint(field, 10, 16)
	if err != nil {
		return -1
	}
	return int(n)
}

// timeOfDay reads hhmmss with any decimals.
func timeOfDay(field string) optional[time.Duration] {
	if digits, _, _ := strings.Cut(field, "."); len(digits) != len("hhmmss") {
		return optional[time.Duration]{}
	}
	hour, minute, second := whole(field[:2]), whole(field[2:4]), decimal(field[4:], 61)
	secondsInMinute := 60.0
	if hour == 23 && minute == 59 {
		secondsInMinute++ // a leap second
	}
	if hour < 0 || hour > 23 || minute < 0 || minute > 59 || !second.ok || second.value >= secondsInMinute {
		return optional[time.Duration]{}
	}
	milliseconds := math.Round(second.value * 1000)
	return some(time.Duration(hour*60+minute)*time.Minute + time.Duration(milliseconds)*time.Millisecond)
}

const firstYear = 1980 // of GPS time

// shortDate reads ddmmyy.
func shortDate(field string) optional[time.Time] {
	if len(field) != len("ddmmyy") || whole(field[4:]) < 0 {
		return optional[time.Time]{}
	}
	year := 1900 + whole(field[4:])
	if year < firstYear {
		year += 100
	}
	return date(year, whole(field[2:4]), whole(field[:2]))
}

func date(year, month, day int) optional[time.Time] {
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if year < firstYear || year >= firstYear+200 || int(t.Month()) != month || t.Day() != day {
		return optional[time.Time]{}
	}
	return some(t)
}

type position struct{ latitude, longitude core.Degrees }

// coordinates reads the four fields ddmm.m, N or S, dddmm.m, E or W.
func coordinates(f []string) optional[position] {
	lat := signed(degreesAndMinutes(f[0], 90), f[1], "N", "S")
	lon := signed(degreesAndMinutes(f[2], 180), f[3], "E", "W")
	// Zeros stand for no position, and no road leads to the true 0°, 0°.
	if !lat.ok || !lon.ok || (lat.value == 0 && lon.value == 0) {
		return optional[position]{}
	}
	return some(position{core.Degrees(lat.value), core.Degrees(lon.value)})
}

func degreesAndMinutes(field string, limit float64) optional[float64] {
	v := decimal(field, limit*100)
	degrees := math.Floor(v.value / 100)
	minutes := v.value - degrees*100
	// Leading zeros may be left out, but with no digit of degrees at all the field
	// is in decimal degrees, or has lost some.
	digits, _, _ := strings.Cut(field, ".")
	if !v.ok || minutes >= 60 || len(digits) < len("dmm") {
		return optional[float64]{}
	}
	return some(degrees + minutes/60)
}

func signed(v optional[float64], letter, positive, negative string) optional[float64] {
	switch {
	case v.ok && letter == positive:
		return v
	case v.ok && letter == negative:
		return some(0 - v.value) // not -v.value, which may be -0
	}
	return optional[float64]{}
}

func course(field string) optional[float64] {
	v := decimal(field, 360)
	v.value = math.Mod(v.value, 360)
	return v
}

// Units of speed, in metres a second.
const (
	knot             = 1852.0 / 3600
	kilometrePerHour = 1000.0 / 3600
)

func speed(field string, unit float64) optional[float64] {
	const fastest = 515 // m/s; civil receivers stop there
	v := decimal(field, fastest/unit)
	v.value *= unit
	return v
}

// radiusFromErrors gives a 95 % radius from the standard deviations of latitude
// and longitude: twice their root sum square holds 95 to 98 % of positions.
func radiusFromErrors(latitude, longitude string) optional[core.Metres] {
	const largest = 1e30 // a huge error must not read as no estimate
	lat, lon := decimal(latitude, largest), decimal(longitude, largest)
	r := 2 * math.Hypot(lat.value, lon.value)
	if !lat.ok || !lon.ok || r == 0 {
		return optional[core.Metres]{}
	}
	return some(core.Metres(r))
}

// radiusFromHDOP guesses a 95 % radius. HDOP 10 gives the 150 m up to which
// GOST R 54620 table V.1 trusts a position.
func radiusFromHDOP(field string) optional[core.Metres] {
	const rangeError = 7.5 // metres, one sigma
	hdop := decimal(field, 1e4)
	return optional[core.Metres]{core.Metres(2 * hdop.value * rangeError), hdop.value > 0}
}

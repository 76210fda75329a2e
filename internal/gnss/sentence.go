package gnss

import (
	"strings"
	"time"

	"github.com/eravd/eravd/internal/core"
)

type sentenceType uint8

const (
	unused sentenceType = iota
	rmc
	gga
	gll
	gns
	vtg
	zda
	gst
	gbs
)

// validity is what a sentence says of its position.
type validity uint8

const (
	noFix     validity = iota
	simulated          // or typed in
	estimated          // by dead reckoning
	measured
)

// sentence is what one sentence tells. A field that is empty, unreadable or out
// of range is left out.
type sentence struct {
	kind      sentenceType
	combined  bool // from all constellations together
	validity  validity
	timeOfDay optional[time.Duration]
	date      optional[time.Time]
	position  optional[position]
	radius    optional[core.Metres]
	travel    travel
}

type travel struct {
	speed             optional[float64] // m/s
	course, variation optional[float64] // degrees
}

// parseSentence reads what lies between "$" and "*". It alone knows the layout
// of sentences, so an NMEA library could take its place.
func parseSentence(body []byte) sentence {
	const talker, address = len("GP"), len("GPRMC,")
	if len(body) < address || body[0] == 'P' || body[address-1] != ',' {
		return sentence{}
	}
	parse := parsers[string(body[talker:address-1])]
	if parse == nil {
		return sentence{}
	}
	var f fields
	for i, rest := 0, string(body); i < len(f) && rest != ""; i++ {
		f[i], rest, _ = strings.Cut(rest, ",")
		f[i] = strings.TrimSpace(f[i])
	}
	s := parse(f)
	s.combined = string(body[:talker]) == "GN"
	return s
}

// fields are numbered as in NMEA 0183, after the address. Those that a short
// sentence lacks are empty.
type fields [13]string

var parsers = map[string]func(fields) sentence{
	"RMC": parseRMC, "GGA": parseGGA, "GLL": parseGLL, "GNS": parseGNS,
	"VTG": parseVTG, "ZDA": parseZDA, "GST": parseGST, "GBS": parseGBS,
}

// parseRMC leaves the navigational status of NMEA 4.10 unread: most receivers
// say "not valid" there with every good fix.
func parseRMC(f fields) sentence {
	mode := f[12]
	// Some receivers leave a variation field out. "E" in that place could be
	// east or estimated; it is east only after a number.
	if mode == "" && f[11] != "W" && (f[11] != "E" || f[10] == "") {
		mode = f[11]
	}
	return sentence{
		kind: rmc, timeOfDay: timeOfDay(f[1]), validity: statusValidity(f[2], mode),
		position: coordinates(f[3:]), date: shortDate(f[9]),
		travel: travel{speed(f[7], knot), course(f[8]), signed(decimal(f[10], 180), f[11], "E", "W")},
	}
}

func parseGGA(f fields) sentence {
	s := sentence{kind: gga, timeOfDay: timeOfDay(f[1]), position: coordinates(f[2:]), radius: radiusFromHDOP(f[8])}
	switch whole(f[6]) {
	case 1, 2, 3, 4, 5:
		s.validity = measured
	case 6:
		s.validity = estimated
	case 7, 8:
		s.validity = simulated
	}
	return s
}

func parseGLL(f fields) sentence {
	return sentence{kind: gll, position: coordinates(f[1:]), timeOfDay: timeOfDay(f[5]), validity: statusValidity(f[6], f[7])}
}

func parseGNS(f fields) sentence {
	return sentence{
		kind: gns, timeOfDay: timeOfDay(f[1]), position: coordinates(f[2:]),
		validity: modeValidity(f[6]), radius: radiusFromHDOP(f[8]),
	}
}

func parseVTG(f fields) sentence {
	if f[2] != "T" && f[2] != "" { // the layout before NMEA 2.0
		return sentence{}
	}
	s := sentence{kind: vtg, validity: statusValidity("A", f[9]), travel: travel{speed: speed(f[5], knot), course: course(f[1])}}
	if !s.travel.speed.ok {
		s.travel.speed = speed(f[7], kilometrePerHour)
	}
	return s
}

func parseZDA(f fields) sentence {
	return sentence{kind: zda, timeOfDay: timeOfDay(f[1]), date: date(whole(f[4]), whole(f[3]), whole(f[2]))}
}

// parseGST passes over the error ellipse, which is often empty.
func parseGST(f fields) sentence {
	return sentence{kind: gst, timeOfDay: timeOfDay(f[1]), radius: radiusFromErrors(f[6], f[7])}
}

// parseGBS goes by the expected errors: a fix can be good while RAIM suspects a
// satellite.
func parseGBS(f fields) sentence {
	return sentence{kind: gbs, timeOfDay: timeOfDay(f[1]), radius: radiusFromErrors(f[2], f[3])}
}

func statusValidity(status, mode string) validity {
	v := measured // before NMEA 2.3 there is no mode
	if mode != "" {
		v = modeValidity(mode)
	}
	if status != "A" && v != simulated {
		return noFix
	}
	return v
}

// modeValidity reads a mode letter, or one for each constellation.
func modeValidity(letters string) validity {
	switch {
	case strings.ContainsAny(letters, "ADFRP"):
		return measured
	case strings.Contains(letters, "E"):
		return estimated
	case strings.ContainsAny(letters, "MS"):
		return simulated
	}
	return noFix
}

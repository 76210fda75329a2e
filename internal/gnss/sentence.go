package gnss

import (
	"bytes"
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
	dtm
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
	talker    talker
	validity  validity
	timeOfDay optional[time.Duration]
	date      optional[time.Time]
	position  optional[position]
	radius    optional[core.Metres]
	travel    travel
	integrity integrity
	datum     datum
	notice    notice
}

// talker is the constellation that a sentence speaks for.
type talker [2]byte

func (t talker) combined() bool { return t == talker{'G', 'N'} }

// integrity is RAIM's verdict on a fix.
type integrity uint8

const (
	unchecked integrity = iota
	sound
	unsafe
)

type travel struct {
	speed             optional[float64] // m/s
	course, variation optional[float64] // degrees
}

// parseSentence reads what lies between "$" and "*". It alone knows the layout
// of sentences, so an NMEA library could take its place.
func parseSentence(body []byte) sentence {
	address, _, _ := bytes.Cut(body, []byte{','})
	var parse func(fields) sentence
	if address[0] == 'P' { // the framer has seen to its length
		parse = proprietaryParsers[string(address)]
	} else {
		parse = parsers[string(address[len(talker{}):])]
	}
	if parse == nil {
		return sentence{}
	}
	var f fields
	for i, rest := 0, string(body); i < len(f) && rest != ""; i++ {
		f[i], rest, _ = strings.Cut(rest, ",")
		f[i] = strings.TrimSpace(f[i])
	}
	s := parse(f)
	s.talker = talker(address)
	return s
}

// fields are numbered as in NMEA 0183, after the address. Those that a short
// sentence lacks are empty.
type fields [14]string

var parsers = map[string]func(fields) sentence{
	"RMC": parseRMC, "GGA": parseGGA, "GLL": parseGLL, "GNS": parseGNS,
	"VTG": parseVTG, "ZDA": parseZDA, "GST": parseGST, "GBS": parseGBS,
	"DTM": parseDTM, "TXT": parseTXT,
}

// navigationalStatus reads the last field of NMEA 4.10. "Caution" and "not
// valid" only say that there is no RAIM, and come with most good fixes.
func navigationalStatus(letter string) integrity {
	switch letter {
	case "S":
		return sound
	case "U":
		return unsafe
	}
	return unchecked
}

func parseRMC(f fields) sentence {
	mode := f[12]
	// Some receivers leave a variation field out. "E" in that place could be
	// east or estimated; it is east only after a number.
	if mode == "" && f[11] != "W" && (f[11] != "E" || f[10] == "") {
		mode = f[11]
	}
	return sentence{
		kind: rmc, timeOfDay: timeOfDay(f[1]), validity: statusValidity(f[2], mode),
		position: coordinates(f[3:]), date: shortDate(f[9]), integrity: navigationalStatus(f[13]),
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
		validity: modeValidity(f[6]), radius: radiusFromHDOP(f[8]), integrity: navigationalStatus(f[13]),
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

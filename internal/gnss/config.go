package gnss

import (
	"cmp"
	"time"
)

// Config sets up an [Actor]. The zero value reads any receiver and sends it nothing.
type Config struct {
	Receiver Receiver
	// Rate is GNSS_DATA_RATE, in fixes a second; 0 is [DefaultRate].
	Rate int
	// MinElevation is GNSS_MIN_ELEVATION, in degrees; 0 is [DefaultMinElevation].
	MinElevation   int
	Constellations Constellations
	// Datum is that of the receiver's output. Fixes are always in WGS-84.
	Datum Datum
	// PassiveAntenna says that the antenna draws no current, so that an open
	// circuit is no fault.
	PassiveAntenna bool
}

// The defaults of GOST R 54620, Annex A.
const (
	DefaultRate         = 1
	DefaultMinElevation = 5
)

// Receiver is a family of receivers with one set of commands.
type Receiver string

// The receivers.
const (
	Generic Receiver = "generic" // is sent nothing
	UBlox   Receiver = "ublox"
	MTK     Receiver = "mtk"  // $PMTK
	PAIR    Receiver = "pair" // $PAIR: Airoha's chips, as in Quectel's LC76G
)

// Constellations are those that a receiver navigates by.
type Constellations string

// The choices of constellations.
const (
	Unchanged  Constellations = "unchanged" // the receiver's own choice
	GPS        Constellations = "gps"
	GLONASS    Constellations = "glonass"
	GPSGLONASS Constellations = "gps+glonass"
)

// Datum is a system of coordinates.
type Datum string

// The datums. Only [UBlox] can be set to PZ90.
const (
	WGS84 Datum = "wgs-84"
	PZ90  Datum = "pz-90.11"
)

// satelliteDivisor sends GSA and GSV with every fifth fix only. They are the
// longest sentences, and a full line delays the position.
const satelliteDivisor = 5

// LeastBaud returns about how many bit/s the receiver sends once it is set up.
func (c Config) LeastBaud() int {
	const fixBytes, satelliteBytes, bitsPerByte = 340, 600, 10
	return c.rate() * (fixBytes + satelliteBytes/satelliteDivisor) * bitsPerByte
}

func (c Config) rate() int { return cmp.Or(c.Rate, DefaultRate) }

func (c Config) periodMilliseconds() int { return int(time.Second.Milliseconds()) / c.rate() }

func (c Config) minElevation() int { return cmp.Or(c.MinElevation, DefaultMinElevation) }

// uses returns 1 for a constellation that is to be on, as the commands want it.
// Both are 0 if the receiver is to choose.
func (c Config) uses() (gps, glonass byte) {
	switch c.Constellations {
	case GPS:
		return 1, 0
	case GLONASS:
		return 0, 1
	case GPSGLONASS:
		return 1, 1
	default:
		return 0, 0
	}
}

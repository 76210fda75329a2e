package gnss

import (
	"fmt"
	"strings"
	"time"
)

// A command is one message to the receiver.
type command struct {
	wire []byte
	id   int // as its answer names it
}

// A setting has a command for each kind of firmware, tried until one is accepted.
type setting struct {
	name     string
	commands []command
}

func set(name string, commands ...command) setting { return setting{name, commands} }

// A script is all that one receiver is ever sent.
type script struct {
	// constellations goes first and apart, because it may restart the receiver.
	constellations optional[setting]
	settings       []setting
	// No answer to the rest is awaited.
	requests, sleep, wake []command
	erase                 command // a cold start
}

// commandGap follows a command that gets no answer; it lets a receiver wake.
const commandGap = 500 * time.Millisecond

func (c Config) script() optional[script] {
	switch c.Receiver {
	case UBlox:
		return some(ubloxScript(c))
	case MTK:
		return some(mtkScript(c))
	case PAIR:
		return some(pairScript(c))
	default:
		return optional[script]{}
	}
}

func nmeaCommand(body string) command {
	var sum byte
	for i := range len(body) {
		sum ^= body[i]
	}
	address, _, _ := strings.Cut(body, ",")
	return command{fmt.Appendf(nil, "$%s*%02X\r\n", body, sum), whole(address[len("PMTK"):])}
}

func mtkScript(c Config) script {
	gps, glonass := c.uses()
	return script{
		constellations: optional[setting]{set("constellations", nmeaCommand(fmt.Sprintf("PMTK353,%d,%d,0,0,0", gps, glonass))), gps+glonass > 0},
		settings: []setting{
			// GLL, RMC, VTG, GGA, GSA, GSV, GRS, GST and eleven more. There is no GBS or DTM.
			set("sentences", nmeaCommand(fmt.Sprintf("PMTK314,0,1,1,1,%[1]d,%[1]d,0,1%s", satelliteDivisor, strings.Repeat(",0", 11)))),
			set("datum", nmeaCommand("PMTK330,0")),
			set("elevation mask", nmeaCommand(fmt.Sprintf("PMTK311,%d", c.minElevation()))),
			set("automotive model", nmeaCommand("PMTK886,0")),
			set("rate", nmeaCommand(fmt.Sprintf("PMTK220,%d", c.periodMilliseconds())),
				nmeaCommand(fmt.Sprintf("PMTK300,%d,0,0,0,0", c.periodMilliseconds()))),
		},
		requests: []command{nmeaCommand("PGCMD,33,1"), nmeaCommand("CDCMD,33,1"), nmeaCommand("PMTK605")}, // the antenna's state, the versions
		erase:    nmeaCommand("PMTK103"),
		sleep:    []command{nmeaCommand("PMTK161,0")},
		wake:     []command{nmeaCommand("PMTK000")}, // any byte would do
	}
}

func pairScript(c Config) script {
	gps, glonass := c.uses()
	return script{
		constellations: optional[setting]{set("constellations", nmeaCommand(fmt.Sprintf("PAIR066,%d,%d,0,0,0,0", gps, glonass))), gps+glonass > 0},
		settings: []setting{
			set("GST", nmeaCommand("PAIR062,8,1")),
			set("elevation mask", nmeaCommand(fmt.Sprintf("PAIR072,%d", c.minElevation()))),
			set("rate", nmeaCommand(fmt.Sprintf("PAIR050,%d", c.periodMilliseconds()))),
		},
		requests: []command{nmeaCommand("PAIR021")},
		erase:    nmeaCommand("PAIR006"),
		// The first keeps the processor listening, or nothing would wake it.
		sleep: []command{nmeaCommand("PAIR382,1"), nmeaCommand("PAIR003")},
		wake:  []command{nmeaCommand("PAIR002")},
	}
}

package gnss

import "strings"

// notice is what a receiver says of itself.
type notice struct {
	antenna   antennaState
	restarted bool
	answer    optional[answer]
	identity  optional[identity]
}

type antennaState uint8

const (
	antennaUnknown antennaState = iota
	antennaGood
	antennaOpen // it draws no current; a module with its own antenna falls back on that
	antennaShorted
)

// answer is a receiver's reply to the command with that id.
type answer struct {
	id       int
	accepted bool
}

var proprietaryParsers = map[string]func(fields) sentence{
	"PMTK001":           parsePMTKAnswer,
	"PAIR001":           parsePAIRAnswer,
	"PMTK705":           parsePMTKRelease,
	"PAIR021":           parsePAIRVersion,
	"PMTK010":           func(f fields) sentence { return sentence{notice: notice{restarted: whole(f[1]) == 1}} },
	"PAIR010":           func(fields) sentence { return sentence{notice: notice{restarted: true}} }, // asks for aiding, as at each start
	"PGTOP":             antennaAdvisor(antennaShorted, antennaOpen, antennaGood),
	"PCD":               antennaAdvisor(antennaOpen, antennaGood, antennaShorted),
	"PSTMANTENNASTATUS": func(f fields) sentence { return antennaByNumber(whole(f[1]), antennaGood, antennaOpen, antennaShorted) },
}

func parsePMTKAnswer(f fields) sentence {
	const done = "3"
	return sentence{notice: notice{answer: some(answer{whole(f[1]), f[2] == done})}}
}

func parsePAIRAnswer(f fields) sentence {
	const done, underWay = "0", "1"
	if f[2] == underWay {
		return sentence{notice: notice{answer: some(answer{id: -1})}} // of no command: the true answer follows
	}
	return sentence{notice: notice{answer: some(answer{whole(f[1]), f[2] == done})}}
}

// antennaAdvisor reads GlobalTop's and CDTop's report, which number the states
// differently, from 1.
func antennaAdvisor(states ...antennaState) func(fields) sentence {
	return func(f fields) sentence {
		if f[1] != "11" {
			return sentence{}
		}
		return antennaByNumber(whole(f[2])-1, states...)
	}
}

func antennaByNumber(n int, states ...antennaState) sentence {
	if n < 0 || n >= len(states) {
		return sentence{}
	}
	return sentence{notice: notice{antenna: states[n]}}
}

var antennaWords = map[string]antennaState{"OK": antennaGood, "OPEN": antennaOpen, "SHORT": antennaShorted}

func parseTXT(f fields) sentence {
	text := strings.ToUpper(f[4])
	for _, prefix := range [...]string{"ANTSTATUS=", "ANTENNA ", "ANT_"} {
		if word, ok := strings.CutPrefix(text, prefix); ok {
			return sentence{notice: notice{antenna: antennaWords[word]}}
		}
	}
	return sentence{notice: notice{restarted: strings.HasPrefix(text, "U-BLOX AG")}}
}

package cellular

import (
	"fmt"
	"strings"
)

// Dialect is a maker's command set. [UBlox] and [Telit] serve both forms of
// eCall: as on the real ones, the host's commands decide who sends the MSD.
type Dialect uint8

// The dialects.
const (
	// ThreeGPP has AT+CECALL and leaves the MSD to the host.
	ThreeGPP Dialect = iota
	// Plain knows no eCall: ATD112; is all it has.
	Plain
	// Quectel passes PCM after AT+QPCMV=1.
	Quectel
	// SIMCom passes PCM after AT+CPCMREG=1, in each connected call.
	SIMCom
	// SIMComECall is [SIMCom] with the firmware that has AT+CECALLS.
	SIMComECall
	// UBlox sends the MSD itself once AT+UECALLDATA has armed it.
	UBlox
	// Telit sends the MSD itself unless told AT#ECALL=0, and passes PCM after
	// AT#DVI=1.
	Telit
)

// maker is what sets a dialect apart, beside its commands.
type maker struct {
	name       string
	cecall     bool
	firstIndex int // of the SMS store
	bootURCs   []string
	simURCs    []string // once the SIM is ready
	commands   map[string]handler
	settings   map[string]setting
}

func (d Dialect) maker() maker {
	switch d {
	case Plain:
		return maker{name: "plain", firstIndex: 1}
	case Quectel:
		return quectel()
	case SIMCom:
		return simcom()
	case SIMComECall:
		return simcomECall()
	case UBlox:
		return ublox()
	case Telit:
		return telit()
	default:
		return maker{name: "3gpp", cecall: true, firstIndex: 1}
	}
}

// String returns what [ParseDialect] reads.
func (d Dialect) String() string { return d.maker().name }

// ParseDialect reads the name of a dialect, in any letter case.
func ParseDialect(name string) (Dialect, error) {
	var names []string
	for d := range Telit + 1 {
		if strings.EqualFold(name, d.String()) {
			return d, nil
		}
		names = append(names, d.String())
	}
	return 0, fmt.Errorf("no modem dialect %q; want one of %s", name, strings.Join(names, ", "))
}

// announceCall raises the maker's URCs for a call that has changed state.
func (m *Module) announceCall(c *call) {
	switch m.opt.Dialect {
	case Quectel:
		m.quectelCallURCs(c)
	case SIMCom, SIMComECall:
		m.simcomCallURCs(c)
	case UBlox:
		m.ubloxCallURCs(c)
	case Telit:
		m.telitCallURCs(c)
	default:
	}
}

// announceTone raises the maker's URC for a DTMF tone from the far end.
func (m *Module) announceTone(digit byte) {
	switch {
	case m.opt.Dialect == SIMCom || m.opt.Dialect == SIMComECall:
		m.urc(fmt.Sprintf("+RXDTMF: %c", digit))
	case m.value("+QTONEDET") == 1:
		m.urc(fmt.Sprintf("+QTONEDET: %d", digit))
	case m.value("+UDTMFD") == 1:
		m.urc(fmt.Sprintf("+UUDTMFD: %c", digit))
	}
}

// routed reports whether the call's PCM reaches the host.
func (m *Module) routed() bool {
	if m.pcmCut {
		return false
	}
	switch m.opt.Dialect {
	case Quectel:
		return m.value("+QPCMV") == 1 && !m.pcmDead
	case SIMCom, SIMComECall:
		return m.value("+CPCMREG") == 1 && m.value("+CPCMFRM") == 0
	case Telit:
		return m.value("#DVI") == 1
	default:
		return true
	}
}

package cellular

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/eravd/eravd/internal/lab/timeline"
)

// Quirk is a misbehaviour reported of a real module. Each strikes by itself
// when its moment comes. One that strikes once does not return after a reset.
type Quirk uint8

// The quirks.
const (
	// M1: the stale URC "+CREG: 2" precedes every answer to AT+CREG?.
	M1 Quirk = iota + 1
	// M2: ATE0 says OK but echo stays; a NUL precedes each result; lines are
	// framed by CR CR LF.
	M2
	// M3: the prompt is "\r\n>\r\n", with no space.
	M3
	// M4: SMS commands give +CMS ERROR 314 for 10 s after the SIM is ready.
	M4
	// M5: the first AT+CMGS holds its port for 3 min after Ctrl-Z, deaf to
	// everything, then fails with +CMS ERROR 332. The other port works.
	M5
	// M6: AT+CLCC always lists an active data bearer as call 1.
	M6
	// M7: in a connected call, of every three AT+CLCC one is never answered,
	// the next gives +CME ERROR 100, and the third works.
	M7
	// M8: 1 s into the first connected call the module resets. Its ports stay
	// open, and it says RDY in any dialect.
	M8
	// M9: the module leaves USB for 3 s, once 1 s into the first connected call
	// and once at the first incoming call. Calls and settings survive.
	M9
	// M10: AT+COPS=0, when already automatic, holds the port for 3 min. The
	// first byte sent to abort it is missed.
	M10
	// M11: the module boots with +COPS=2 in force, and the search that
	// AT+COPS=0 then starts takes 20 s longer.
	M11
	// M12: AT+CFUN= takes 14.5 s and AT+CGACT= 145 s.
	M12
	// M13: the module boots with +CVHU=1, so ATH says OK and ends no call.
	M13
	// M14: AT+CEER says "normal clearing" during a call, and after it gives the
	// cause of the call before, or a packet cause if there was none.
	M14
	// M15: the cell is LTE without voice. +CEREG is 1 and +CREG 6 (SMS only);
	// SMS works, and every call fails.
	M15
	// M16: +CNMI mode 2 is listed but refused with +CMS ERROR 303; a status
	// report comes as "+CDS: ,<length>", and AT+CNMA after it is refused.
	M16
	// M17 (Quectel): AT+QPCMV=1,2 while unregistered says OK, and no PCM passes
	// until a reset.
	M17
	// M18 (SIMCom): from the second connected call until a reset,
	// AT+CPCMREG=1 gives ERROR and no PCM passes.
	M18
	// M19: the downlink is good. The uplink is not read in the first call, so
	// that writes stall; is lost in the second; has its bytes swapped in the
	// third; and so on round.
	M19
	// M20: both SMS stores start full of old, read text messages. The service
	// centre holds new ones until the host deletes some.
	M20
	// M21: stored messages are announced in turn as "+CMTI: ,-1" and under an
	// index that reads as +CMS ERROR 321. AT+CMGL finds them.
	M21
	// M22: every +CMT needs AT+CNMA, whatever +CSMS says, and one missed stops
	// SMS both ways until a reset.
	M22
	// M23: an incoming call gives +CLIP but no RING.
	M23
	// M24: each +CLCC line has extra fields after the number's type.
	M24
	// M25: +CGREG stays 3 (denied) and packet data fails until [Module.Reset].
	M25
)

// String returns what [ParseQuirk] reads.
func (q Quirk) String() string { return "M" + strconv.Itoa(int(q)) }

// ParseQuirk reads "M1" to "M25", in any letter case.
func ParseQuirk(name string) (Quirk, error) {
	for q := M1; q <= M25; q++ {
		if strings.EqualFold(name, q.String()) {
			return q, nil
		}
	}
	return 0, fmt.Errorf("no modem quirk %q; want %v to %v", name, M1, M25)
}

func (m *Module) has(q Quirk) bool { return slices.Contains(m.opt.Quirks, q) }

// strikes is has, for the moment when q takes effect.
func (m *Module) strikes(q Quirk) bool {
	if !m.has(q) {
		return false
	}
	if m.struck[q]++; m.struck[q] == 1 {
		m.log.Add(timeline.Modem, timeline.Quirk, "%v strikes", q)
	}
	return true
}

func (m *Module) strikesOnce(q Quirk) bool { return m.struck[q] == 0 && m.strikes(q) }

package cellular

import (
	"encoding/hex"
	"time"

	"github.com/eravd/eravd/pkg/inband"
)

// ecallSetup is what the host has told the module's own in-band modem.
type ecallSetup struct {
	msd        []byte // replaced, never changed in place
	push       bool
	t5, t6, t7 time.Duration // EN 16062, annex A
}

func (e *ecallSetup) load(text string) bool {
	msd, err := hex.DecodeString(text)
	if err != nil || len(msd) == 0 || len(msd) > inband.MSDSize {
		return false
	}
	e.msd = msd
	return true
}

// role is how the module's own modem starts a call.
type role uint8

const (
	listen   role = iota // the audio is the host's; if armed, answer a request
	awaitMSD             // take the audio and wait for the request
	pushMSD              // take the audio and prompt the PSAP
)

// ecallRole decides the role in a call about to be dialled.
func (m *Module) ecallRole(c Call) role {
	switch e := &m.ecall; {
	case c.Category == NoCategory && !c.Test:
	case m.opt.Dialect == UBlox && e.msd != nil, m.opt.Dialect == Telit && m.value("#ECALL") != 0:
		push := e.push
		if m.opt.Dialect == Telit {
			e.push = false // #MSDPUSH lasts for one dial
		}
		if push {
			return pushMSD
		}
		return awaitMSD
	}
	return listen
}

// armedMSD returns what the module's own modem would send now, or nil.
func (m *Module) armedMSD(r role) []byte {
	switch {
	case m.opt.Dialect != Telit:
	case m.value("#ECALL") == 0:
		return nil
	case m.ecall.msd == nil && r != listen:
		return []byte{0} // the modem is on, and the host has given it nothing
	}
	return m.ecall.msd
}

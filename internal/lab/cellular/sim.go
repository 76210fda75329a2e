package cellular

import (
	"fmt"
	"time"
)

const pinAttempts = 3

// simFault returns why the SIM cannot be used, or 0.
func (m *Module) simFault() errorCode {
	switch {
	case m.opt.SIM == NoSIM:
		return errNoSIM
	case m.function == minimumFunction:
		return errSIMFailure
	case m.simReadyAt.IsZero():
		return errSIMBusy
	case m.opt.SIM != LockedSIM || m.unlocked:
		return 0
	case m.pinTries < pinAttempts:
		return errPIN
	}
	return errPUK
}

func (m *Module) startSIM() {
	m.simTimer = m.after(m.opt.Delays.SIMBusy, func() {
		m.simReadyAt = time.Now()
		if m.simFault() == 0 {
			m.urcs(m.maker.simURCs)
			if m.value("#QSS") == 2 {
				m.urc("#QSS: 3")
			}
		}
		m.settle()
	})
}

func needsSIM(h handler) handler {
	return func(r *request) result {
		if code := r.m.simFault(); code != 0 {
			return cme(code)
		}
		return h(r)
	}
}

func fromSIM(line string) handler { return needsSIM(says(line)) }

func (r *request) pinState() result {
	switch code := r.m.simFault(); code {
	case 0:
		return r.reply("+CPIN: READY")
	case errPIN:
		return r.reply("+CPIN: SIM PIN")
	case errPUK:
		return r.reply("+CPIN: SIM PUK")
	default:
		return cme(code)
	}
}

func (r *request) enterPIN() result {
	switch code := r.m.simFault(); code {
	case 0:
		return cme(errNotAllowed)
	case errPIN:
		if len(r.args) != 1 || r.args[0] != (arg{PIN, true}) {
			r.m.pinTries++
			return cme(errPassword)
		}
		r.m.pinTries, r.m.unlocked, r.m.simReadyAt = 0, true, time.Time{}
		r.m.startSIM()
		return ok
	default:
		return cme(code)
	}
}

// pinRetries serves +CPINR, TS 27.007 8.65.
func (r *request) pinRetries() result {
	if len(r.args) != 1 || r.args[0] != (arg{"SIM PIN", true}) {
		return invalid
	}
	return r.reply("+CPINR: SIM PIN,%d,%d", pinAttempts-r.m.pinTries, pinAttempts)
}

// readSIMFile serves READ BINARY on the files of TS 31.102 that tell of eCall.
func (r *request) readSIMFile() result {
	const readBinary, iccid, serviceTable, enabledServices = 176, 0x2FE2, 0x6F38, 0x6F56
	v, valid := numbers(r.args, 5, span{readBinary, readBinary}, upTo(0xFFFF), upTo(255), upTo(255), upTo(255))
	if !valid {
		return invalid
	}
	var file []byte
	switch v[1] {
	case iccid:
		file = appendDigits(nil, ICCID)
	case serviceTable: // 2 fixed dialling, 4 service numbers, 10 SMS, 89 eCall data
		file = []byte{0x0A, 0x02, 11: 0x01}
	case enabledServices:
		if file = []byte{0}; r.m.opt.SIM == ECallOnlySIM {
			file[0] = 1 // fixed dialling
		}
	default:
		return r.reply(`+CRSM: 106,130,""`) // file not found
	}
	from, to := v[2]<<8|v[3], len(file)
	if v[4] > 0 {
		to = from + v[4]
	}
	if from >= to || to > len(file) {
		return r.reply(`+CRSM: 103,0,""`) // wrong length
	}
	return r.reply(`+CRSM: 144,0,"%X"`, file[from:to])
}

func (r *request) fixedDialling() result {
	if len(r.args) != 2 || r.args[0] != (arg{"FD", true}) || r.args[1] != (arg{text: "2"}) {
		return invalid
	}
	return r.reply("+CLCK: %d", bit(r.m.opt.SIM == ECallOnlySIM))
}

func (r *request) selectPhonebook() result {
	name := r.args[0].text
	if len(r.args) != 1 || !r.args[0].quoted || name != "SM" && name != "FD" && name != "SD" {
		return invalid
	}
	r.m.phonebook = name
	return ok
}

func (r *request) readPhonebook() result {
	v, valid := numbers(r.args, 1, span{1, 250}, span{1, 250})
	if !valid {
		return invalid
	}
	home := "SD"
	if r.m.opt.SIM == ECallOnlySIM {
		home = "FD"
	}
	for i, number := range []string{TestNumber, ReconfigurationNumber} {
		if r.m.phonebook == home && v[0] <= i+1 && i+1 <= v[len(v)-1] {
			r.port.say(fmt.Sprintf(`+CPBR: %d,"%s",145,""`, i+1, number))
		}
	}
	return ok
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

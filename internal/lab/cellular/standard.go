package cellular

import "time"

// standardSettings and standardCommands are those of V.250, TS 27.007 and
// TS 27.005 that every dialect has.
func standardSettings() map[string]setting {
	return map[string]setting{
		"&C":     takes(1, upTo(1)).from(1),
		"&D":     takes(1, upTo(2)).from(2),
		"V":      takes(1, span{1, 1}),
		"Q":      takes(1, upTo(0)),
		"S0":     takes(1, upTo(255)),
		"+CLIP":  takes(1, upTo(1)),
		"+CRC":   takes(1, upTo(1)),
		"+CCWA":  takes(1, upTo(1)),
		"+CVHU":  takes(1, upTo(1)),
		"+CMUT":  takes(1, upTo(1)),
		"+VTD":   takes(1, upTo(255)).from(3),
		"+CREG":  takes(1, upTo(2)),
		"+CGREG": takes(1, upTo(2)),
		"+CEREG": takes(1, upTo(2)),
		"+CMGF":  takes(1, upTo(1)).from(1),
		"+CSMS":  takes(1, upTo(1)),
		"+CNMI":  takes(1, upTo(2), upTo(3), upTo(2), upTo(2), upTo(1)),
		"+CGSMS": takes(1, upTo(3)).from(1),
	}
}

func standardCommands() map[string]handler {
	model := func(r *request) result { return r.reply("%s emulator", r.m.maker.name) }
	return map[string]handler{
		"":        func(*request) result { return ok },
		"E=":      (*request).setEcho,
		"Z=":      func(r *request) result { r.hangUp(); return r.factoryDefaults() },
		"&F=":     (*request).factoryDefaults,
		"I=":      model,
		"+CMEE=":  (*request).setErrorForm,
		"+CMEE?":  func(r *request) result { return r.reply("+CMEE: %d", r.port.errorForm) },
		"+CMEE=?": says("+CMEE: (0-2)"),
		"+CGMI":   says("eravlab"),
		"+CGMM":   model,
		"+CGMR":   says("Revision: 1.0"),
		"+CGSN":   says(IMEI),

		"+CIMI":   fromSIM(IMSI),
		"+CNUM":   fromSIM(`+CNUM: "","` + OwnNumber + `",145`),
		"+CPIN?":  (*request).pinState,
		"+CPIN=":  (*request).enterPIN,
		"+CPINR=": (*request).pinRetries,
		"+CRSM=":  needsSIM((*request).readSIMFile),
		"+CLCK=":  needsSIM((*request).fixedDialling),
		"+CPBS=":  needsSIM((*request).selectPhonebook),
		"+CPBR=":  needsSIM((*request).readPhonebook),

		"+CFUN=":    (*request).setFunction,
		"+CFUN?":    func(r *request) result { return r.reply("+CFUN: %d", r.m.function) },
		"+COPS=":    needsSIM((*request).selectOperator),
		"+COPS?":    (*request).operator,
		"+CREG?":    (*request).registration,
		"+CGREG?":   (*request).registration,
		"+CEREG?":   (*request).registration,
		"+CSQ":      (*request).signal,
		"+CGDCONT=": (*request).defineContext,
		"+CGDCONT?": (*request).listContexts,
		"+CGATT=":   (*request).attachPacket,
		"+CGACT=":   (*request).activateContext,
		"+CGPADDR=": (*request).contextAddress,

		"D=":    (*request).dialNumber,
		"A=":    (*request).answer,
		"H=":    (*request).hookOn,
		"+CHUP": (*request).hangUp,
		"+CLCC": (*request).listCalls,
		"+CEER": (*request).lastCause,
		"+VTS=": (*request).sendTone,

		"+CMGF=": needsSMS((*request).store),
		"+CSMS=": needsSMS((*request).selectService),
		"+CNMI=": needsSMS((*request).setIndications),
		"+CPMS=": needsSMS((*request).selectMemories),
		"+CPMS?": needsSMS((*request).memoryUse),
		"+CSCA?": needsSMS(says(`+CSCA: "` + ServiceCentre + `",145`)),
		"+CMGS=": needsPDUMode((*request).sendMessage),
		"+CMGR=": needsPDUMode((*request).readMessage),
		"+CMGL=": needsPDUMode((*request).listMessages),
		"+CMGL":  needsPDUMode((*request).listMessages),
		"+CMGD=": needsSMS((*request).deleteMessage),
		"+CNMA":  needsSMS((*request).acknowledge),
		"+CNMA=": needsSMS((*request).acknowledge),
	}
}

func (r *request) setEcho() result {
	v, valid := numbers(r.args, 1, upTo(1))
	if !valid {
		return invalid
	}
	r.port.echo = v[0] == 1
	return ok
}

func (r *request) setErrorForm() result {
	v, valid := numbers(r.args, 1, upTo(2))
	if !valid {
		return invalid
	}
	r.port.errorForm = v[0]
	return ok
}

func (r *request) factoryDefaults() result {
	clear(r.m.values)
	r.port.restoreDefaults()
	return ok
}

// restart resets the module just after its OK.
func (r *request) restart() result {
	r.m.after(time.Millisecond, r.m.reset)
	return ok
}

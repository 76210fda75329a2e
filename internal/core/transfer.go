package core

import (
	"bytes"
	"time"
)

const (
	// moduleGrace is how long a module may keep the audio after its transfer.
	moduleGrace = 2 * time.Second
	// The MSD on offer follows the vehicle this often. Each change costs a
	// module a dialogue on the AT port.
	ownRefresh    = time.Second
	moduleRefresh = 10 * time.Second
)

type stage uint8

const (
	resting     stage = iota // listening for a request, at most
	prompting                // the push is out, and no START has come
	sending                  // until the link ACK
	awaitingApp              // until the AL-ACK
)

// transfer is the state of the MSD in the voice channel of one call.
type transfer struct {
	stage   stage
	failAt  time.Time
	voiceAt time.Time // when voice opens, unless the PSAP acts first
	// announced is true once the prompt that precedes voice has been given.
	announced bool
	offer     offer
	// carried is the record whose MSD went out last; nil if that is in doubt.
	carried *record
	began   bool
}

// unanswered reports whether the PSAP has yet to acknowledge a transfer.
func (t transfer) unanswered() bool { return t.stage == prompting || t.stage == sending }

// An offer is the MSD that the modem holds ready for the PSAP's next request.
type offer struct {
	record    *record
	messageID uint8
	wire      []byte
	madeAt    time.Time
	// doubtUntil covers a request that crossed a change of record.
	doubtUntil time.Time
}

// renewOffer makes the next MSD the offer, and reports whether its bytes changed.
func (m *Machine) renewOffer() bool {
	o := &m.call.transfer.offer
	switch {
	case o.record == nil || o.record == m.subject:
	case m.call.connected:
		o.doubtUntil = m.after(moduleGrace)
	default: // a module takes nothing while it dials, and may start before it has
		o.doubtUntil = m.session.DialUntil.Add(m.settings.Timers.TransferLimit)
	}
	id := nextMessageID(m.session.MessageID)
	wire := m.currentMSD(id)
	changed := !bytes.Equal(wire, o.wire)
	o.record, o.messageID, o.wire, o.madeAt = m.subject, id, wire, m.now.Steady
	return changed
}

// offerToModule returns the MSD to load before a call, or nil if the module
// does not send it.
func (m *Machine) offerToModule() []byte {
	if m.settings.Way != ModuleModem {
		return nil
	}
	m.renewOffer()
	return m.call.transfer.offer.wire
}

// refreshOffer keeps the answer to a later request up to date (GOST R 54620
// 9.1.5, 7.5.3.36). It is left alone while a transfer may be under way.
func (m *Machine) refreshOffer() {
	c := m.call
	o, period := &c.transfer.offer, ownRefresh
	if m.settings.Way == ModuleModem {
		period = moduleRefresh
	}
	if o.record == nil || c.transfer.stage != resting {
		return
	}
	overtaken := o.record != m.subject || o.messageID != nextMessageID(m.session.MessageID)
	if overtaken || m.reached(o.madeAt.Add(period)) {
		if m.renewOffer() {
			m.sendOffer()
		}
		m.reached(o.madeAt.Add(period))
	}
}

func (m *Machine) sendOffer() {
	id, wire := m.call.id, m.call.transfer.offer.wire
	if m.settings.Way == ModuleModem {
		m.do(LoadMSD{Call: id, MSD: wire})
	} else {
		m.do(OfferMSD{Call: id, MSD: wire})
	}
}

// startTransfer follows GOST R 54620 9.1.1 when a call is connected.
func (m *Machine) startTransfer() {
	c, way := m.call, m.settings.Way
	t := &c.transfer
	push := m.session.Push && !m.session.Callback && way != NoWay

	audio := StartAudio{Call: c.id}
	if way == OwnModem {
		m.renewOffer()
		audio.MSD, audio.Push = t.offer.wire, push
	}
	m.do(audio)

	switch {
	case t.stage != resting: // a module's report has overtaken the answer
	case push:
		timers := m.settings.Timers
		t.stage, t.failAt = prompting, m.after(timers.RequestWait)
		m.openVoiceAfter(timers.RequestWait)
		m.prompt(PromptSendingMSD) // GOST R 54620 7.5.3.6
		if m.settings.Profile.SMS {
			// Voice opens all the same, but a late START is still in time:
			// only MSD_MAX_TRANSMISSION_TIME makes a failure (9.1.5, 7.5.1.2).
			t.failAt = m.after(timers.TransferLimit)
		}
	default:
		t.voiceAt = m.now.Steady
		if !m.session.Callback {
			m.session.Push = false
			m.fallBackToSMS(m.subject, 0)
		}
	}
}

func (m *Machine) openVoiceAfter(d time.Duration) {
	if m.settings.Way == ModuleModem {
		d += moduleGrace
	}
	m.call.transfer.voiceAt = m.after(d)
}

func (m *Machine) transferStep(e Transfer) {
	c := m.call
	if !c.is(e.Call) {
		m.lateTransferStep(e)
		return
	}
	t := &c.transfer
	switch e.Step {
	case TransferStarted:
		m.transferStarted()
	case TransferLinkAck:
		m.assumeStarted()
		if t.stage == sending {
			t.stage, t.failAt = awaitingApp, m.after(m.settings.Timers.AppAckWait)
			m.report(StepLinkAck, "")
		}
	case TransferAppAck, TransferClearDown:
		m.assumeStarted()
		m.acknowledged(c)
		switch {
		case e.Step == TransferAppAck:
			m.openVoiceAfter(0)
		case m.missedCrash(c):
			m.hangUp()
			m.dropped()
		default:
			m.clear("the PSAP sent a clear-down")
		}
	case TransferFailed:
		if t.stage != resting || !c.connected {
			m.transferFailed("the modem could not send it")
		}
	case TransferVoiceFree:
		t.voiceAt = m.now.Steady
	}
}

// assumeStarted covers a module that reports only the acknowledgement.
func (m *Machine) assumeStarted() {
	if t := m.call.transfer; t.stage == prompting || t.stage == resting && !t.began {
		m.transferStarted()
	}
}

func (m *Machine) transferStarted() {
	c := m.call
	t := &c.transfer
	if t.stage == sending {
		return // a restart does not wind up T7
	}
	t.stage, t.failAt, t.voiceAt = sending, m.after(m.settings.Timers.TransferLimit), time.Time{}
	t.carried, t.began, t.announced = nil, true, false
	if !m.now.Steady.Before(t.offer.doubtUntil) {
		t.carried = t.offer.record
	}
	if t.offer.record == m.subject {
		m.session.MessageID = t.offer.messageID
	}
	if c.voice {
		c.voice = false
		m.do(SetVoice{Call: c.id, Open: false})
		m.prompt(PromptSendingMSD)
	}
	m.report(StepMSDSending, "")
}

// acknowledged takes an AL-ACK, which alone proves that the MSD has reached
// the operator (GOST R 54620 7.5.1.2, 8.10.16).
func (m *Machine) acknowledged(c *call) {
	c.transfer.stage, c.transfer.failAt = resting, time.Time{}
	m.delivered(c.transfer.carried, DeliveredInband)
	if c.transfer.carried == nil {
		m.fallBackToSMS(m.subject, 0)
	}
	if c.transfer.carried == m.subject && (c == m.call || !m.settings.Profile.PushOnEveryRedial) {
		m.session.Push = false
	}
}

// lateTransferStep takes an acknowledgement that the end of its call has
// overtaken: the two come from different devices, in either order.
func (m *Machine) lateTransferStep(e Transfer) {
	c := m.lastCall
	if !c.is(e.Call) || e.Step != TransferLinkAck && e.Step != TransferAppAck && e.Step != TransferClearDown {
		return
	}
	if c.transfer.stage == prompting {
		c.transfer.carried = c.transfer.offer.record
	}
	if e.Step != TransferLinkAck {
		m.acknowledged(c)
	}
	ended := e.Step == TransferClearDown || c.clearedEarly
	if ended && m.session.Owed && m.call == nil && c.transfer.carried == m.subject {
		m.report(StepEnded, "the PSAP had ended the call")
		m.finish(m.now.Steady)
	}
}

// transferFailed follows GOST R 54620 9.1.6: voice, and the SMS beside it.
func (m *Machine) transferFailed(why string) {
	t := &m.call.transfer
	t.stage, t.failAt = resting, time.Time{}
	if t.offer.record == nil || t.offer.record == m.subject {
		m.session.Push = false
	}
	m.report(StepMSDFailed, why)
	m.leaveOlderToSMS()
	m.fallBackToSMS(m.subject, 0)
	m.openVoiceAfter(0)
}

func (m *Machine) watchTransfer() {
	c := m.call
	if c == nil {
		return
	}
	t := &c.transfer
	if m.expired(t.failAt) {
		if t.stage == awaitingApp && !m.settings.Profile.SMS {
			m.delivered(t.carried, DeliveredInband) // the link ACK is all there will be
		}
		m.transferFailed([...]string{
			prompting:   "the PSAP did not ask for it",
			sending:     "the PSAP did not acknowledge it",
			awaitingApp: "no AL-ACK followed the link ACK",
		}[t.stage])
	}
	m.refreshOffer()
	if !c.connected || c.voice || m.test != nil || !m.expired(t.voiceAt) {
		return
	}
	if !t.announced { // GOST R 54620 7.5.3.7
		t.announced = true
		m.prompt(PromptConnected)
	}
	if m.radioIsSilent() && !m.speaking(promptLimit) {
		c.voice = true
		m.do(SetVoice{Call: c.id, Open: true})
		m.report(StepVoiceOpen, "")
	}
}

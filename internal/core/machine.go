package core

import "time"

// Machine is the unit's state. It is not safe for concurrent use.
type Machine struct {
	// settings are in force, and given the latest that came.
	settings, given Settings
	// way is the one that the devices were opened for.
	way Way

	// Within one Step.
	now      Now
	actions  []Action
	deadline time.Time

	records      []*record // oldest first
	lastRecordID RecordID
	// subject is the latest emergency, and session the state of its call.
	subject *record
	session Session

	call       *call // being dialled or connected
	lastCall   *call // ended; its audio may still report
	lastCallID CallID
	dialling   dialling

	modemReady   bool
	modemWorked  bool // at any time since the start
	registration Registration
	inputs       inputs
	outputs      outputs
	track        track
	clock        utcClock
	sms          smsQueue
	commands     commands
	health       health
	display      display
	power        power
	passengers   Passengers

	state        UnitState
	placeSavedAt time.Time
	trail        []loggedFix
	recordings   []*recording

	test     *testRun // nil outside Test mode
	tests    tests
	setup    setup
	link     link
	updates  updates
	restarts restarts
	tester   switches
	volume   volume
}

// New returns a unit that has just been switched on. Its first event is
// [Started].
func New(settings Settings) *Machine {
	return &Machine{
		settings: settings, given: settings, way: settings.Way, power: power{battery: BatteryUnknown},
		link: link{state: LinkOff}, updates: updates{Update: Update{Stage: UpdateIdle}},
		health: health{raised: map[Fault]string{}, checked: map[Fault]bool{}},
	}
}

// Step takes an event and returns what is to be done. Time must not go back.
func (m *Machine) Step(now Now, event Event) []Action {
	m.now, m.actions = now, nil
	if deadline, ok := m.Deadline(); ok && !now.Steady.Before(deadline) {
		m.settle() // what ran out before the event comes before it
	}
	m.handle(event)
	m.settle()
	m.saveRecords()
	return m.actions
}

// Deadline returns when the machine next needs a [Tick].
func (m *Machine) Deadline() (time.Time, bool) { return m.deadline, !m.deadline.IsZero() }

func (m *Machine) handle(event Event) {
	switch e := event.(type) {
	case Started:
		m.restore(e)
	case SettingsChanged:
		m.given = e.Settings
		m.adoptSettings()
	case FaultChanged:
		m.health.set(e.Fault, e.Active, e.Detail)
	case FaultsForgotten:
		m.health.forget(e.Faults)
	case InputChanged:
		m.inputChanged(e)
	case InputsLost:
		m.inputsLost(e.Inputs)
	case SOSRequested:
		m.sosConfirmed()
	case CancelRequested:
		m.cancel()
	case Crash:
		m.sensorCrash(e)
	case Fix:
		m.fixed(e)
	case AccelerationProfile:
		m.profileArrived(e)
	case Passengers:
		m.passengers = e
	case PowerChanged:
		m.powerChanged(e)
	case TestRequested:
		if e.On {
			m.startTest()
		} else {
			m.endTest("on request")
		}
	case TestAnswered:
		m.testAnswered(e.Yes)
	case GarageRequested:
		m.setGarage(e.On)
	case VolumeRequested:
		m.chooseVolume(e.Level)
	case PromptsPlayed:
		m.promptsPlayed(e.ID)
	case RecordSaved:
		m.recordSaved(e)
	case ModemReady:
		m.modemStarted(e.Call)
	case ModemLost:
		m.modemReady, m.registration = false, Unregistered
	case RegistrationChanged:
		m.registrationChanged(e.State)
	case Ringing:
		m.ringing()
	case CallAlerting:
		m.alerting(e.Call)
	case CallConnected:
		m.connected(e.Call)
	case CallEnded:
		m.ended(e.Call, e.Cause)
	case Transfer:
		m.transferStep(e)
	case SMSResult:
		m.smsResult(e)
	case SMSReceived:
		m.smsReceived(e)
	case SMSDiscarded:
		m.rejectSMS("not a whole 8-bit message")
	default:
		m.handleService(event)
	}
}

// handleService takes what comes from the operator, the updater and the tester.
func (m *Machine) handleService(event Event) {
	switch e := event.(type) {
	case ParameterDone:
		m.commands.asked--
		m.confirm(e.Command.command, e.Answer)
	case ConfigurationDone:
		m.commands.asked--
		m.configurationDone(e.Configure, e.Result)
	case LinkChanged:
		m.linkChanged(e)
	case LinkDelivered:
		m.linkDelivered(e)
	case LinkCommand:
		m.linkCommand(e)
	case ConfigurationOffered:
		m.configurationOffered(e)
	case DownloadOffered:
		m.downloadOffered(e)
	case UpdateChanged:
		m.updateChanged(e)
	case InstallRequested:
		if !m.installRequested() {
			m.report(StepRefused, "no image is waiting to be installed")
		}
	case RestartRequested:
		m.restarts.requested = true
	case CrashSimulated:
		m.crashed(trigger{automatic: true, simulated: true}, true, m.crashFollowUp())
	case SelfTestRequested:
		m.startSelfTest()
	case MemoryCleared:
		m.clearMemory()
	case PositionErased:
		m.erasePosition()
	case TransportsSwitched:
		m.switchTransports(e.Off)
		m.adoptSettings()
	}
}

// settle lets every rule act on the present state and time. A rule that acts
// can change what an earlier one sees, so they run until none does; the last
// round leaves the deadline.
func (m *Machine) settle() {
	for {
		acted := len(m.actions)
		m.deadline = time.Time{}
		m.watchTransports()
		m.adoptSettings()
		m.watchPower()
		m.watchSOS()
		m.watchAux()
		m.watchGarage()
		m.watchTest()
		m.watchCommandedCall()
		m.eraseExpired()
		m.trimRecords()
		m.watchCall()
		m.watchTransfer()
		m.driveOutputs()
		m.watchWindow()
		m.driveNetwork()
		m.driveLink()
		m.watchDialling()
		m.sendSMS()
		m.watchRecordings()
		m.driveLamps()
		m.driveParts()
		m.driveLevels()
		m.watchUpdate()
		m.watchRestart()
		if len(m.actions) == acted {
			return
		}
	}
}

// reached reports whether t has come, and otherwise asks for a Tick at t. The
// zero time has always come.
func (m *Machine) reached(t time.Time) bool {
	if !m.now.Steady.Before(t) {
		return true
	}
	if m.deadline.IsZero() || t.Before(m.deadline) {
		m.deadline = t
	}
	return false
}

// expired is reached for a timer that is off when zero.
func (m *Machine) expired(t time.Time) bool { return !t.IsZero() && m.reached(t) }

func (m *Machine) after(d time.Duration) time.Time { return m.now.Steady.Add(d) }

func (m *Machine) do(a Action) { m.actions = append(m.actions, a) }

func (m *Machine) report(step StepKind, detail string) { m.do(Report{Step: step, Detail: detail}) }

// Status returns what the unit shows of itself after the last Step.
func (m *Machine) Status() Status {
	health := m.health.current()
	s := Status{
		Mode:             m.mode(),
		Phase:            m.phase(),
		Registration:     m.registration,
		AwaitingCallback: m.awaitingCallback(),
		RejectedSMS:      m.commands.rejected,
		Faults:           health.faults,
		Indication:       m.display.shown,
		FaultLamp:        m.display.faultLamp,
		TestStep:         m.test.step(),
		Checks:           health.checks,
		ExternalPower:    m.power.external(),
		Battery:          m.power.battery,
		Link:             m.link.state,
		Update:           m.updates.Update,
		Volume:           m.speakerLevel(),
		Passengers:       m.passengers,
		TransportsOff:    m.tester.off,
	}
	for _, r := range m.records {
		if r.Delivery == Pending {
			s.Outbox++
		}
	}
	return s
}

func (m *Machine) phase() Phase {
	switch {
	case m.call.isConnected() && m.call.voice:
		return PhaseVoice
	case m.call.isConnected():
		return PhaseSendingMSD
	case m.call != nil:
		return PhaseDialling
	case !m.session.Owed || m.power.off:
		return PhaseIdle
	case m.dialling.tried:
		return PhaseRedialWait
	}
	return PhaseRegistering
}

package core

import "time"

const (
	// lampCheck is within the 3 to 10 s of GOST R 54620 8.9.2.
	lampCheck = 5 * time.Second
	// impossibleHold is how long a call that was given up stays shown.
	impossibleHold = 30 * time.Second
	// beat is how long each mark of a pattern lasts.
	beat = 125 * time.Millisecond
	// promptLimit is the longest that a prompt may hold voice or the radio back.
	promptLimit  = 2 * time.Second
	promptsLimit = 20 * time.Second
)

// patterns is how the status lamp shows each indication: # is lit. The red lamp
// may not blink (GOST R 54620 8.9.2), and so cannot serve.
var patterns = map[Indication]string{
	ShowNothing:    ".",
	ShowReady:      "#",
	ShowConnecting: "####....",
	ShowImpossible: "#.#.#...........",
	ShowSendingMSD: "#.",
	ShowVoice:      "##############..",
	ShowTest:       "##..##..........",
	ShowGarage:     "#.......................",
}

// display is the state of the lamps and prompts.
type display struct {
	shown          Indication
	since          time.Time
	checkUntil     time.Time
	impossibleTill time.Time
	faultLamp      bool

	promptID PromptID
	// promptAt is zero unless prompts are playing.
	promptAt time.Time
}

// indication follows GOST R 54620 8.9.3.
func (m *Machine) indication() Indication {
	switch mode := m.mode(); {
	case mode == ModeOff:
		return ShowNothing
	case mode == ModeTest:
		return ShowTest
	case m.call.isConnected() && m.call.voice:
		return ShowVoice
	case m.call.isConnected():
		return ShowSendingMSD
	case mode == ModeEmergency && m.dialling.failed && m.call == nil, mode != ModeEmergency && !m.reached(m.display.impossibleTill):
		return ShowImpossible
	case mode == ModeEmergency:
		return ShowConnecting
	case mode == ModePassive || !m.ignitionOn():
		return ShowNothing
	case m.state.Garage:
		return ShowGarage
	}
	return ShowReady
}

// driveLamps follows GOST R 54620 8.9.2 and 8.8.1.19. With the vehicle asleep
// they are dark, or they would drain its battery.
func (m *Machine) driveLamps() {
	d := &m.display
	if now := m.indication(); now != d.shown {
		d.shown, d.since = now, m.now.Steady
	}
	awake := !m.power.off && (m.ignitionOn() || m.inEmergency())
	d.faultLamp = awake && (m.health.failed() != 0 || !m.reached(d.checkUntil) || m.test.step() == TestLamps)
	m.setOutput(OutputFaultLamp, d.faultLamp)
	m.setOutput(OutputBacklight, awake)
	if m.settings.Fitted.StatusLamp {
		m.setOutput(OutputStatusLamp, m.blink(patterns[d.shown], d.since))
	}
}

// blink returns the pattern's present level, and asks for a Tick at its change.
func (m *Machine) blink(pattern string, since time.Time) bool {
	beats := int64(m.now.Steady.Sub(since) / beat)
	at := func(ahead int64) byte { return pattern[(beats+ahead)%int64(len(pattern))] }
	for ahead := range int64(len(pattern)) {
		if at(ahead) != at(0) {
			m.reached(since.Add(time.Duration(beats+ahead) * beat))
			break
		}
	}
	return at(0) == '#'
}

// prompt replaces whatever is playing. Nothing but voice ever waits for it.
func (m *Machine) prompt(prompts ...Prompt) {
	d := &m.display
	if !m.settings.Fitted.Cabin || len(prompts) == 0 && d.promptAt.IsZero() {
		return
	}
	d.promptID++
	if d.promptAt = m.now.Steady; len(prompts) == 0 {
		d.promptAt = time.Time{}
	}
	m.outputs.unplayed = &PlayPrompts{ID: d.promptID, Prompts: prompts}
}

func (m *Machine) promptsPlayed(id PromptID) {
	if id == m.display.promptID {
		m.display.promptAt = time.Time{}
	}
}

// speaking reports whether prompts are playing, and began less than limit ago.
func (m *Machine) speaking(limit time.Duration) bool {
	at := m.display.promptAt
	return !at.IsZero() && !m.reached(at.Add(limit))
}

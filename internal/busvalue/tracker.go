package busvalue

import "github.com/eravd/eravd/internal/core"

// A Tracker follows one item, and tells core of its changes.
type Tracker struct {
	meaning Meaning
	emit    core.Emit

	known bool // core has been told stable
	// assumed says that stable was not read, so that a change from it is no edge.
	assumed   bool
	stable    level
	candidate level
	streak    int // readings in a row that gave candidate
}

// NewTracker returns a tracker that knows nothing yet.
func NewTracker(m Meaning, emit core.Emit) *Tracker { return &Tracker{meaning: m, emit: emit} }

// Known reports whether the item has a level.
func (t *Tracker) Known() bool { return t.known }

// Active reports whether the item's level is known and not 0.
func (t *Tracker) Active() bool { return t.known && t.stable != 0 }

// Observe takes a reading, and reports whether it is valid. The first level,
// and the first after [Tracker.Lose], is no edge.
func (t *Tracker) Observe(n uint32) (valid bool) {
	l, valid := t.meaning.decode(n)
	if !valid {
		t.Miss()
		return false
	}
	if l != t.candidate {
		t.candidate, t.streak = l, 0
	}
	if t.streak = min(t.streak+1, t.meaning.Agreeing); t.streak == t.meaning.Agreeing {
		t.believe(l, !t.known || t.assumed)
		t.assumed = false
	}
	return true
}

// Miss notes a reading that failed. It lets a held SOS button go, for a release
// that is not seen must not make a short press long.
func (t *Tracker) Miss() {
	t.streak = 0
	if t.meaning.Item == SOS && t.Active() {
		t.Lose()
	}
}

// Rest takes the item as inactive without a reading. If armed, the next active
// level is an edge.
func (t *Tracker) Rest(armed bool) {
	t.believe(0, true)
	t.streak, t.assumed = 0, !armed
}

// Lose takes back the level that core was told, if any.
func (t *Tracker) Lose() {
	told := t.known
	t.known, t.streak = false, 0
	switch {
	case !told:
	case t.meaning.Item == Belts:
		t.emit(core.Passengers{})
	default:
		t.emit(core.InputsLost{Inputs: 1 << coreInputs[t.meaning.Item]})
	}
}

func (t *Tracker) believe(l level, initial bool) {
	if t.known && l == t.stable {
		return
	}
	t.known, t.stable = true, l
	if t.meaning.Item == Belts {
		t.emit(core.Passengers{Count: uint8(l), Known: true})
	} else {
		t.emit(core.InputChanged{Input: coreInputs[t.meaning.Item], Active: l != 0, Initial: initial})
	}
}

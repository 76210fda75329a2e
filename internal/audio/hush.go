package audio

// In frames.
const (
	// maxHush outlasts the acknowledgements that follow an MSD.
	maxHush = 200
	// hushCost is the frames without modem signal that earn one more of hush.
	hushCost = 4
)

// A hush keeps the PSAP's modem signal from the loudspeaker, on a budget: a
// modem that never stops, or speech mistaken for one, must not silence the
// operator. The zero value has the full budget.
type hush struct{ spent int }

func (h *hush) mutes(modemSignal bool) bool {
	if !modemSignal {
		h.spent = max(0, h.spent-1)
		return false
	}
	if h.spent+hushCost > maxHush*hushCost {
		return false
	}
	h.spent += hushCost
	return true
}

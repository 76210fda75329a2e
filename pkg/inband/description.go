package inband

// Status says how far a set of tables can be trusted.
type Status string

// The statuses.
const (
	// Provisional tables are not the standard's: only this modem reads them.
	Provisional Status = "provisional"
	// Imported tables come from a copy of TS 26.268.
	Imported Status = "imported"
	// Verified tables have decoded a recording of real equipment.
	Verified Status = "verified"
)

// Description holds every constant and convention of the signal. Take one from
// [Tables.Description], change it, and pass it to [NewTables].
type Description struct {
	Status Status `json:"status"`
	// Source is a note for people on where the tables came from.
	Source   string   `json:"source"`
	Coding   Coding   `json:"coding"`
	Preamble Preamble `json:"preamble"`
	Uplink   Uplink   `json:"uplink"`
	Downlink Downlink `json:"downlink"`
	Counts   Counts   `json:"counts"`
}

// Coding turns an MSD into the bits of the redundancy versions (TS 26.267
// 5.1.1 to 5.1.3).
type Coding struct {
	// LSBFirst sends each byte of the MSD from its least significant bit.
	LSBFirst bool `json:"lsb_first"`
	// CRCGenerator has bit i set for each term of degree i, 28 included.
	CRCGenerator uint32 `json:"crc_generator"`
	// Scrambler is the 1148 bits that are added to the MSD and its CRC.
	Scrambler []int `json:"scrambler"`
	// Feedback and Output are the turbo encoders' polynomials, with bit i set
	// for the term Dⁱ. Both must have the terms 1 and D³.
	Feedback int `json:"feedback"`
	Output   int `json:"output"`
	// Interleaver lists the bit that the second encoder takes at each step.
	Interleaver []int `json:"interleaver"`
	// BlockOrder lists the seven parts of the 3456-bit coded block.
	BlockOrder []BlockPart `json:"block_order"`
	// RVs lists, for each of the 8 redundancy versions, the 1380 indices into
	// the coded block in the order sent.
	RVs [][]int `json:"rvs"`
}

// BlockPart is a part of the coded block.
type BlockPart string

// The parts. The first three have 1148 bits each, the tails 3.
const (
	PartSystematic  BlockPart = "systematic"
	PartParity1     BlockPart = "parity1"
	PartParity2     BlockPart = "parity2"
	PartTail1       BlockPart = "tail1"
	PartTail2       BlockPart = "tail2"
	PartTailParity1 BlockPart = "tail_parity1"
	PartTailParity2 BlockPart = "tail_parity2"
)

// Preamble is the train of one-sample pulses that follows the tone in every
// sync frame (TS 26.267 5.1.6).
type Preamble struct {
	// Signs has a '+' or '-' for each of the 69 pulses.
	Signs string `json:"signs"`
	// Samples is the preamble's length. With a tone it must fill whole frames,
	// 14 at most.
	Samples int `json:"samples"`
	// First is the position of the first pulse, Spacing that of each from the
	// one before.
	First   int `json:"first"`
	Spacing int `json:"spacing"`
}

// Levels are the samples of a preamble.
type Levels struct {
	Plus  int16 `json:"plus"`
	Minus int16 `json:"minus"`
	// Rest is every sample that is no pulse.
	Rest int16 `json:"rest"`
}

// Uplink is the signal that carries the MSD (TS 26.267 5.1.4 to 5.1.6).
type Uplink struct {
	Levels Levels `json:"levels"`
	// FragmentSamples is how much of the preamble's end a sync fragment
	// repeats. Silence before it fills the fragment's frames.
	FragmentSamples int `json:"fragment_samples"`
	// SymbolLSBFirst makes the first of a symbol's three bits the least
	// significant.
	SymbolLSBFirst bool       `json:"symbol_lsb_first"`
	Fast           Modulation `json:"fast"`
	Robust         Modulation `json:"robust"`
}

// Modulation is the uplink in one [Mode].
type Modulation struct {
	// Tone is every sample of the sine that opens the sync frame.
	Tone []int16 `json:"tone"`
	// Symbols is the 8 waveforms, of 16 or 32 samples.
	Symbols [][]int16 `json:"symbols"`
	// Layout is one redundancy version.
	Layout []Segment `json:"layout"`
}

// Segment is a stretch of a redundancy version.
type Segment struct {
	Kind   SegmentKind `json:"kind"`
	Frames int         `json:"frames"`
}

// SegmentKind says what a [Segment] holds.
type SegmentKind string

// The kinds of segment.
const (
	SegmentSilence  SegmentKind = "silence"
	SegmentData     SegmentKind = "data"
	SegmentFragment SegmentKind = "fragment"
)

// Downlink is the PSAP's messages (TS 26.267 6.1), and the push request, which
// has their form. Frames count from the start of the message.
type Downlink struct {
	// Tone is every sample of the sine that opens the sync frame.
	Tone   []int16 `json:"tone"`
	Levels Levels  `json:"levels"`
	// Codewords is the 15 symbols of each code: START, NACK, ACK and reserved.
	Codewords [][]int `json:"codewords"`
	// Symbols is the 16 waveforms, of 32 samples.
	Symbols       [][]int16 `json:"symbols"`
	MessageFrames int       `json:"message_frames"`
	// DataFrame is where the codeword of START, NACK, ACK and push begins.
	DataFrame int `json:"data_frame"`
	// HLACKFrames is where each of the two codewords of HL-ACK begins.
	HLACKFrames []int `json:"hlack_frames"`
	// HLACKBits names the bit of the value, 0 being the least significant, that
	// is the high and the low bit of the first code, then of the second.
	HLACKBits    []int    `json:"hlack_bits"`
	HLACKNegated Negation `json:"hlack_negated"`
	PushCode     int      `json:"push_code"`
	PushNegated  Negation `json:"push_negated"`
}

// Negation says which parts of a message are sent with every sample negated.
type Negation struct {
	Sync bool `json:"sync"`
	Data bool `json:"data"`
}

// Counts are the numbers of the protocol (TS 26.267 5.2, 6.2 and 7).
type Counts struct {
	// PushRequests is how many the IVS sends at most.
	PushRequests int `json:"push_requests"`
	// LockPreambles in step make the IVS act on messages, until UnlockMisses
	// in a row are missing.
	LockPreambles int `json:"lock_preambles"`
	UnlockMisses  int `json:"unlock_misses"`
	// UnreadableAsStart preambles without readable data start an idle IVS.
	UnreadableAsStart int `json:"unreadable_as_start"`
	// RestartStarts in a row make the IVS send again. It does not count the
	// first StaleStarts, which were under way before the PSAP could hear it.
	RestartStarts int `json:"restart_starts"`
	StaleStarts   int `json:"stale_starts"`
	// RobustNACKs in a transfer make its restart robust.
	RobustNACKs int `json:"robust_nacks"`
	// AcceptACKs in a row are believed; so are AcceptHLACKs that are equal and
	// well read, or AcceptPoorHLACKs that are equal.
	AcceptACKs       int `json:"accept_acks"`
	AcceptHLACKs     int `json:"accept_hlacks"`
	AcceptPoorHLACKs int `json:"accept_poor_hlacks"`
	// PushPreambles in step, one with the push code, make the PSAP ask; so do
	// UnreadableAsPush without readable data.
	PushPreambles    int `json:"push_preambles"`
	UnreadableAsPush int `json:"unreadable_as_push"`
	// LostFragments in a row make the PSAP give up a transfer.
	LostFragments int `json:"lost_fragments"`
	// SendACKs and SendHLACKs are how many of each the PSAP sends.
	SendACKs   int `json:"send_acks"`
	SendHLACKs int `json:"send_hlacks"`
}

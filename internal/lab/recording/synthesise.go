package recording

import (
	"slices"

	"github.com/eravd/eravd/pkg/inband"
)

// piece is a stretch of a signal as it was sent, but for its level and sign. It
// is short enough for a line to treat all of it alike.
type piece struct {
	at      int64
	samples []int16
}

// synthesiser makes the signals that events stand for.
type synthesiser struct {
	tables *inband.Tables
	d      inband.Description
	start  []int16 // the PSAP's first message
}

func newSynthesiser(t *inband.Tables) *synthesiser {
	s := &synthesiser{tables: t, d: t.Description()}
	psap := inband.NewPSAP(t)
	psap.Pull()
	for range s.d.Downlink.MessageFrames {
		var frame inband.Frame
		psap.Process(&frame, &frame)
		s.start = append(s.start, frame[:]...)
	}
	return s
}

// SyncSamples is the length of a sync frame.
func SyncSamples(d *inband.Description) int { return len(d.Downlink.Tone) + d.Preamble.Samples }

// Modulation returns the uplink's signal in a mode.
func Modulation(d *inband.Description, mode inband.Mode) *inband.Modulation {
	if mode == inband.Robust {
		return &d.Uplink.Robust
	}
	return &d.Uplink.Fast
}

func (s *synthesiser) syncFrame(at int64, signal []int16) []piece {
	tone := len(s.d.Downlink.Tone)
	return []piece{{at, signal[:tone]}, {at + int64(tone), signal[tone:SyncSamples(&s.d)]}}
}

// message returns a message's sync frame, and its codewords if they were read.
func (s *synthesiser) message(e inband.Event) []piece {
	down := &s.d.Downlink
	word := func(frame, code int) piece {
		return piece{e.Sample + int64(frame)*inband.FrameSamples, codeword(down, code)}
	}
	pieces := s.syncFrame(e.Sample, s.start)
	codes := map[inband.EventKind]int{inband.EventSTART: 0, inband.EventNACK: 1, inband.EventACK: 2, inband.EventPush: down.PushCode}
	if code, plain := codes[e.Kind]; plain {
		return append(pieces, word(down.DataFrame, code))
	}
	if e.Kind == inband.EventHLACK {
		for i, code := range HLACKCodes(down.HLACKBits, e.Value) {
			pieces = append(pieces, word(down.HLACKFrames[i], code))
		}
	}
	return pieces
}

// HLACKCodes returns the two codes that carry a value, for an order of its bits.
func HLACKCodes(order []int, value inband.HLACK) (codes [2]int) {
	for i, bit := range order {
		codes[i/2] = codes[i/2]<<1 | int(value>>bit&1)
	}
	return codes
}

func codeword(down *inband.Downlink, code int) (samples []int16) {
	for _, symbol := range down.Codewords[code] {
		samples = append(samples, down.Symbols[symbol]...)
	}
	return samples
}

// transfer returns the sync frame of a transfer, and the rest if its MSD is known.
func (s *synthesiser) transfer(t Transfer, msd []byte) []piece {
	const pieceSamples = 8 * inband.FrameSamples
	var content [inband.MSDSize]byte
	copy(content[:], msd)
	signal := Transmit(s.tables, content, t.Sync.Mode)
	pieces := s.syncFrame(t.Sync.Sample, signal)
	at := t.Sync.Sample + int64(SyncSamples(&s.d))
	for samples := range slices.Chunk(signal[SyncSamples(&s.d):], pieceSamples) {
		if msd == nil || at >= t.Limit {
			break
		}
		pieces = append(pieces, piece{at, samples})
		at += pieceSamples
	}
	return pieces
}

// Transmit returns the sync frame and all redundancy versions of an MSD, as the
// vehicle's modem sends them.
func Transmit(t *inband.Tables, msd [inband.MSDSize]byte, mode inband.Mode) []int16 {
	ivs, psap := inband.NewIVS(t), inband.NewPSAP(t)
	_ = ivs.SetMSD(msd[:]) // its size is right
	ivs.SetFirstMode(mode)
	psap.Pull()
	d := t.Description()
	var frame inband.Frame
	for range 2 * (d.Counts.LockPreambles + 1) * d.Downlink.MessageFrames {
		psap.Process(&inband.Frame{}, &frame)
		if ivs.Process(&frame, &frame); ivs.Sending() {
			break
		}
	}
	length := SyncSamples(&d)
	for _, segment := range Modulation(&d, mode).Layout {
		length += len(d.Coding.RVs) * segment.Frames * inband.FrameSamples
	}
	signal := slices.Clone(frame[:])
	for len(signal) < length {
		ivs.Process(&inband.Frame{}, &frame)
		signal = append(signal, frame[:]...)
	}
	return signal
}

package inband

import (
	"math"

	"github.com/eravd/eravd/pkg/inband/internal/turbo"
)

// The codes of TS 26.267 6.1.2.
const (
	codeSTART = iota
	codeNACK
	codeACK
	codeReserved
)

// message is a downlink message or a push, ready to be sent.
type message struct {
	negated Negation
	fields  int
	frames  [2]int // where each codeword begins
	codes   [2]int
}

func (t *Tables) plainMessage(code int) message {
	return message{fields: 1, frames: [2]int{t.d.Downlink.DataFrame}, codes: [2]int{code}}
}

func (t *Tables) pushMessage() message {
	m := t.plainMessage(t.d.Downlink.PushCode)
	m.negated = t.d.Downlink.PushNegated
	return m
}

func (t *Tables) hlackMessage(value HLACK) message {
	down := &t.d.Downlink
	m := message{negated: down.HLACKNegated, fields: 2, frames: [2]int(down.HLACKFrames)}
	for i, bit := range down.HLACKBits {
		m.codes[i/2] |= int(value>>bit&1) << (1 - i%2)
	}
	return m
}

func (t *Tables) hlackValue(codes [2]int) (value HLACK) {
	for i, bit := range t.d.Downlink.HLACKBits {
		value |= HLACK(codes[i/2]>>(1-i%2)&1) << bit
	}
	return value
}

func (t *Tables) syncFrames() int { return int(t.syncSamples / FrameSamples) }

// writeMessage writes frame n of a message.
func (t *Tables) writeMessage(out *Frame, m *message, n int) {
	if n < t.syncFrames() {
		writeSigned(out, t.downlinkSync[n*FrameSamples:], m.negated.Sync)
		return
	}
	for field := range m.fields {
		if i := n - m.frames[field]; i >= 0 && i < wordFrames {
			writeSigned(out, t.words[m.codes[field]][i*FrameSamples:], m.negated.Data)
			return
		}
	}
	*out = Frame{}
}

func writeSigned(out *Frame, samples []int16, negate bool) {
	*out = Frame(samples)
	if negate {
		for i, x := range out {
			out[i] = -max(x, -math.MaxInt16)
		}
	}
}

func (t *Tables) encode(coded *turbo.Coded, msd *[MSDSize]byte) {
	var block turbo.Block
	t.d.Coding.pack(&block, msd)
	t.code.Encode(coded, &block)
}

// transferFrames is the length of the sync frame and all redundancy versions.
func (t *Tables) transferFrames(mode Mode) int {
	return t.syncFrames() + rvCount*len(t.modes[mode].frames)
}

// writeTransfer writes frame n of a transfer.
func (t *Tables) writeTransfer(out *Frame, coded *turbo.Coded, mode Mode, n int) {
	m := &t.modes[mode]
	if n < t.syncFrames() {
		*out = Frame(m.sync[n*FrameSamples:])
		return
	}
	n -= t.syncFrames()
	role := &m.frames[n%len(m.frames)]
	if role.samples != nil {
		*out = *role.samples
		return
	}
	slots := t.slots[n/len(m.frames)][role.firstBit:]
	for rest := out[:]; len(rest) > 0; slots = slots[symbolBits:] {
		symbol := coded[slots[0]]<<2 | coded[slots[1]]<<1 | coded[slots[2]]
		rest = rest[copy(rest, m.symbols[symbol]):]
	}
}

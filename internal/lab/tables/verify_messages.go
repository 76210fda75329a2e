package tables

import (
	"fmt"
	"math"
	"slices"

	"github.com/eravd/eravd/internal/lab/recording"
	"github.com/eravd/eravd/pkg/inband"
)

const codeReserved = 3

// message is a preamble and its codewords, read with no conventions assumed.
type message struct {
	start    int64
	strength float64 // negative for a negated sync frame
	words    []recording.Word
}

func (v *verifier) messagesOf(track *recording.Track) (all []message) {
	for _, e := range track.Events {
		if e.Kind == inband.EventMSD || e.Kind == inband.EventFailed {
			continue
		}
		if words := track.Words(&v.d, e.Sample); len(words) > 0 {
			all = append(all, message{e.Sample, track.Strength(&v.d, e.Sample), words})
		}
	}
	return all
}

// agreed returns the value that at least two, and more than half, of the votes have.
func agreed[T comparable](votes []T) (value T, ok bool) {
	counts := map[T]int{}
	for _, vote := range votes {
		if counts[vote]++; counts[vote] >= 2 && 2*counts[vote] > len(votes) {
			return vote, true
		}
	}
	return value, false
}

// settleMessages reads the conventions of the push and the downlink. No CRC
// guards them, so each needs two messages that agree.
func (v *verifier) settleMessages(t *transfer) {
	var downlink []message
	pushes := v.pushesBefore(t)
	for i := range v.tracks {
		if messages := v.messagesOf(&v.tracks[i]); &v.tracks[i] != t.track {
			downlink = append(downlink, messages...)
		} else if len(v.tracks) == 1 {
			downlink = slices.DeleteFunc(messages, func(m message) bool {
				return slices.ContainsFunc(pushes, func(p message) bool { return p.start == m.start })
			})
		}
	}
	v.settlePush(pushes, t.Sync.Inverted)
	v.settleDownlink(downlink)
}

// pushesBefore returns the vehicle's messages. Where the PSAP is heard in the
// same channel, or as a weak echo, only the reserved code is surely not its own.
func (v *verifier) pushesBefore(t *transfer) []message {
	all := v.messagesOf(t.track)
	mixed := slices.ContainsFunc(all, func(m message) bool { return m.start > t.Sync.Sample })
	loud := math.Abs(t.track.Strength(&v.d, t.Sync.Sample)) / 2
	return slices.DeleteFunc(all, func(m message) bool {
		return m.start >= t.Sync.Sample || len(m.words) != 1 ||
			m.words[0].Code != codeReserved && (mixed || math.Abs(m.strength) < loud)
	})
}

func negationText(n inband.Negation) string {
	words := map[bool]string{false: "plain", true: "negated"}
	return fmt.Sprintf("sync frame %s, data %s", words[n.Sync], words[n.Data])
}

func (v *verifier) settlePush(pushes []message, lineInverted bool) {
	type form struct {
		code    int
		negated inband.Negation
	}
	var votes []form
	for _, m := range pushes {
		votes = append(votes, form{m.words[0].Code, inband.Negation{Sync: m.strength < 0 != lineInverted, Data: m.words[0].Negated != lineInverted}})
	}
	f, ok := agreed(votes)
	if !ok {
		v.open("push", "the recording has no two push requests that agree")
		return
	}
	down := &v.d.Downlink
	v.settled("push", fmt.Sprintf("code %d, %s", f.code, negationText(f.negated)), f != form{down.PushCode, down.PushNegated})
	down.PushCode, down.PushNegated = f.code, f.negated
}

func (v *verifier) settleDownlink(messages []message) {
	type plainForm struct {
		frame    int
		inverted bool
	}
	var votes []plainForm
	for _, m := range messages {
		if len(m.words) == 1 && m.words[0].Code != codeReserved && m.words[0].Negated == (m.strength < 0) {
			votes = append(votes, plainForm{m.words[0].Frame, m.words[0].Negated})
		}
	}
	plain, ok := agreed(votes)
	if !ok {
		v.open("downlink", "the recording has no readable messages of the PSAP: its signal and HL-ACK are unproven")
		return
	}
	down := &v.d.Downlink
	v.settled("downlink", fmt.Sprintf("preamble and symbols; the codeword at frame %d", plain.frame), plain.frame != down.DataFrame)
	down.DataFrame = plain.frame
	v.settleHLACK(messages, plain.inverted)
}

func (v *verifier) settleHLACK(messages []message, lineInverted bool) {
	type form struct {
		frames, codes [2]int
		negated       inband.Negation
	}
	var votes []form
	for _, m := range messages {
		if w := m.words; len(w) == 2 && w[0].Negated == w[1].Negated {
			votes = append(votes, form{[2]int{w[0].Frame, w[1].Frame}, [2]int{w[0].Code, w[1].Code},
				inband.Negation{Sync: m.strength < 0 != lineInverted, Data: w[0].Negated != lineInverted}})
		}
	}
	f, ok := agreed(votes)
	if !ok {
		v.open("HL-ACK", "the recording has no two that agree: its form and bit order are unproven")
		return
	}
	down := &v.d.Downlink
	v.settled("HL-ACK", fmt.Sprintf("%s, codewords at frames %d and %d", negationText(f.negated), f.frames[0], f.frames[1]),
		f.negated != down.HLACKNegated || f.frames != [2]int(down.HLACKFrames))
	down.HLACKNegated, down.HLACKFrames = f.negated, f.frames[:]
	v.settleHLACKBits(f.codes)
}

// settleHLACKBits needs to be told the value: any order gives some value, and a
// guess could turn a positive answer into a clear-down.
func (v *verifier) settleHLACKBits(codes [2]int) {
	const what = "HL-ACK bit order"
	down := &v.d.Downlink
	heard := fmt.Sprintf("codes %d and %d were sent", codes[0], codes[1])
	if v.HLACK == nil {
		v.open(what, heard+"; record a clear-down, and give its value with --hlack")
		return
	}
	// Either half of the value may go first, and either end of each half.
	orders := slices.DeleteFunc([][]int{{3, 2, 1, 0}, {0, 1, 2, 3}, {1, 0, 3, 2}, {2, 3, 0, 1}}, func(order []int) bool {
		return recording.HLACKCodes(order, *v.HLACK) != codes
	})
	switch len(orders) {
	case 0:
		v.open(what, fmt.Sprintf("%s, which is %d in no order; check --hlack", heard, *v.HLACK))
	case 1:
		v.settled(what, fmt.Sprintf("bits %v, of the four regular orders", orders[0]), !slices.Equal(orders[0], down.HLACKBits))
		down.HLACKBits = orders[0]
	default:
		v.open(what, fmt.Sprintf("%s, which is %d in several orders; record a clear-down (2)", heard, *v.HLACK))
	}
}

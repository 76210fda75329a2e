package recording

import (
	"context"
	"slices"

	"github.com/eravd/eravd/pkg/inband"
)

const (
	// rounds is how often each direction is read with the other taken away.
	rounds = 3
	// inStep is how many samples a message may lie from where it is due.
	inStep = 6
)

// separate reads a channel. Where both ends send at once neither is readable as
// it is, so it takes away what it knows of one direction, reads the other, and
// goes round again with more to take away.
func separate(ctx context.Context, t *inband.Tables, pcm []int16) Track {
	heard := Monitor(ctx, t, pcm)
	best := Track{PCM: pcm, Uplink: pcm, Events: heard}
	if len(Only(heard, fromPSAP...)) == 0 {
		return best
	}
	s := newSynthesiser(t)
	downlink := pcm
	for range rounds {
		messages := s.sentByPSAP(heard)
		uplink := subtract(pcm, downlink, s.messages(messages))
		up := sentByVehicle(Monitor(ctx, t, uplink), messages)
		if len(up) == 0 {
			break
		}
		downlink = subtract(pcm, uplink, s.uplink(up, len(pcm)))
		heard = Monitor(ctx, t, downlink)
		events := inOrder(up, Only(heard, fromPSAP...))
		track := Track{PCM: pcm, Uplink: uplink, Events: inOrder(events, unexplained(heard, events))}
		if worth(track.Events) >= worth(best.Events) {
			best = track
		}
	}
	return best
}

// worth ranks readings of one channel: by MSDs, then transfers, then messages.
func worth(events []inband.Event) int {
	weights := map[inband.EventKind]int{inband.EventMSD: 1000, inband.EventSync: 10, inband.EventFailed: -1, inband.EventUnreadable: -1}
	sum := len(events)
	for _, e := range events {
		sum += weights[e.Kind]
	}
	return sum
}

// isRemains reports whether e is what subtracting a known signal left of it.
func isRemains(e inband.Event, known []inband.Event) bool {
	return slices.ContainsFunc(known, func(k inband.Event) bool { return distance(e, k) <= 4*reach })
}

func distance(a, b inband.Event) int64 { return max(a.Sample-b.Sample, b.Sample-a.Sample) }

// unexplained returns the unreadable preambles that are signals of their own.
func unexplained(heard, known []inband.Event) []inband.Event {
	return slices.DeleteFunc(Only(heard, inband.EventUnreadable), func(e inband.Event) bool { return isRemains(e, known) })
}

// sentByVehicle returns the pushes and transfers among what was heard once the
// PSAP's messages were subtracted.
func sentByVehicle(heard, subtracted []inband.Event) []inband.Event {
	events := slices.DeleteFunc(Only(heard, inband.EventPush), func(e inband.Event) bool { return isRemains(e, subtracted) })
	for _, t := range transfers(heard, 0) {
		if t.Outcome.Kind == inband.EventMSD || !isRemains(t.Sync, subtracted) {
			events = append(events, t.Sync, t.Outcome)
		}
	}
	return inOrder(events)
}

// sentByPSAP returns the PSAP's messages, and the unreadable preambles that are
// in step with one nearby.
func (s *synthesiser) sentByPSAP(heard []inband.Event) []inband.Event {
	const nearby = 8
	period := int64(s.d.Downlink.MessageFrames) * inband.FrameSamples
	messages := Only(heard, fromPSAP...)
	return inOrder(messages, slices.DeleteFunc(Only(heard, inband.EventUnreadable), func(u inband.Event) bool {
		return !slices.ContainsFunc(messages, func(e inband.Event) bool {
			gap := distance(e, u) + inStep
			return gap%period <= 2*inStep && gap < nearby*period
		})
	}))
}

func (s *synthesiser) messages(events []inband.Event) (pieces []piece) {
	for _, e := range events {
		pieces = append(pieces, s.message(e)...)
	}
	return pieces
}

// uplink returns the vehicle's signal as far as the events tell it.
func (s *synthesiser) uplink(events []inband.Event, samples int) []piece {
	pieces := s.messages(Only(events, inband.EventPush))
	all := transfers(events, samples)
	for i, transfer := range all {
		// A transfer that failed is likely to hold the MSD of its restart.
		var msd []byte
		if j := slices.IndexFunc(all[i:], func(t Transfer) bool { return t.Outcome.Kind == inband.EventMSD }); j >= 0 {
			msd = all[i+j].Outcome.MSD[:]
		}
		pieces = append(pieces, s.transfer(transfer, msd)...)
	}
	return pieces
}

// Package recording finds the in-band modem's signals in a recorded call. A
// channel may hold either direction, or both mixed.
package recording

import (
	"cmp"
	"context"
	"slices"

	"github.com/eravd/eravd/pkg/inband"
)

// Track is one channel of a recording, and what it holds.
type Track struct {
	PCM []int16
	// Uplink is PCM less the PSAP's messages, if it has both directions.
	Uplink []int16
	// Events are in the order of their samples.
	Events []inband.Event
}

// Read finds the messages and MSDs in each channel.
func Read(ctx context.Context, t *inband.Tables, channels [][]int16) ([]Track, error) {
	tracks := make([]Track, len(channels))
	for i, pcm := range channels {
		tracks[i] = separate(ctx, t, pcm)
	}
	return tracks, ctx.Err()
}

// Monitor returns what an [inband.Monitor] hears in pcm, in order. It stops
// early if ctx ends.
func Monitor(ctx context.Context, t *inband.Tables, pcm []int16) []inband.Event {
	monitor := inband.NewMonitor(t)
	var events []inband.Event
	for samples := range slices.Chunk(pcm, inband.FrameSamples) {
		if ctx.Err() != nil {
			break
		}
		var frame inband.Frame
		copy(frame[:], samples)
		events = append(events, monitor.Process(&frame)...)
	}
	return inOrder(events, monitor.Flush())
}

func inOrder(lists ...[]inband.Event) []inband.Event {
	events := slices.Concat(lists...)
	slices.SortStableFunc(events, func(a, b inband.Event) int { return cmp.Compare(a.Sample, b.Sample) })
	return events
}

// Only returns the events of some kinds.
func Only(events []inband.Event, kinds ...inband.EventKind) []inband.Event {
	return slices.DeleteFunc(slices.Clone(events), func(e inband.Event) bool { return !slices.Contains(kinds, e.Kind) })
}

var fromPSAP = []inband.EventKind{inband.EventSTART, inband.EventNACK, inband.EventACK, inband.EventHLACK}

// Transfer is a sync frame of the uplink, and what came of it.
type Transfer struct {
	Sync inband.Event
	// Outcome is EventMSD or EventFailed.
	Outcome inband.Event
	// Limit is the sample at which the next transfer begins or the track ends.
	Limit int64
}

// Transfers returns the track's transfers in order.
func (t *Track) Transfers() []Transfer { return transfers(t.Events, len(t.PCM)) }

func transfers(events []inband.Event, samples int) []Transfer {
	// Paired by count, as an outcome may lie after the sync frame that broke its transfer off.
	syncs, outcomes := Only(events, inband.EventSync), Only(events, inband.EventMSD, inband.EventFailed)
	all := make([]Transfer, min(len(syncs), len(outcomes)))
	for i := range all {
		all[i] = Transfer{Sync: syncs[i], Outcome: outcomes[i], Limit: int64(samples)}
		if i+1 < len(syncs) {
			all[i].Limit = syncs[i+1].Sample
		}
	}
	return all
}

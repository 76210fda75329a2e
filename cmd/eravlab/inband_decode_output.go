package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/eravd/eravd/internal/lab/recording"
	"github.com/eravd/eravd/internal/msdview"
	"github.com/eravd/eravd/pkg/inband"
	"github.com/eravd/eravd/pkg/msd"
)

type decodedCall []timelineEntry

type timelineEntry struct {
	inband.Event
	channel int
}

func newDecodedCall(tracks []recording.Track) (entries decodedCall) {
	for channel, track := range tracks {
		for _, e := range track.Events {
			entries = append(entries, timelineEntry{e, channel})
		}
	}
	slices.SortStableFunc(entries, func(a, b timelineEntry) int { return cmp.Compare(a.Sample, b.Sample) })
	return entries
}

func (t decodedCall) has(kind inband.EventKind) bool {
	return slices.ContainsFunc(t, func(e timelineEntry) bool { return e.Kind == kind })
}

func (e *timelineEntry) seconds() float64 { return float64(e.Sample) / inband.SampleRate }

// words returns who sent the signal, and what it says.
func (e *timelineEntry) words() (sender, what string) {
	switch e.Kind {
	case inband.EventPush:
		return "vehicle", "push request"
	case inband.EventSync:
		return "vehicle", fmt.Sprintf("sync frame, %s mode", e.Mode)
	case inband.EventMSD:
		return "vehicle", fmt.Sprintf("MSD, complete in rv%d", e.RV)
	case inband.EventFailed:
		return "vehicle", "transfer ends with no MSD"
	case inband.EventUnreadable:
		return "?", "preamble with nothing readable"
	case inband.EventHLACK:
		meaning := ""
		if e.Value == 0 {
			meaning = " (positive)"
		} else if e.Value.ClearDown() {
			meaning = " (clear-down)"
		}
		return "PSAP", fmt.Sprintf("HL-ACK %d%s", e.Value, meaning)
	default:
		return "PSAP", strings.ToUpper(e.Kind.String())
	}
}

func (t decodedCall) text(stereo bool) string {
	var b strings.Builder
	for _, e := range t {
		fmt.Fprintf(&b, "%8.3f s  ", e.seconds())
		if stereo {
			b.WriteString([...]string{"left   ", "right  "}[e.channel])
		}
		sender, what := e.words()
		if e.Inverted && e.Kind != inband.EventUnreadable {
			what += ", line inverted"
		}
		fmt.Fprintf(&b, "%-7s  %s\n", sender, what)
	}
	for _, e := range t {
		if e.Kind != inband.EventMSD {
			continue
		}
		fmt.Fprintf(&b, "\nMSD at %.3f s\n%x\n", e.seconds(), e.MSD)
		if m, err := msd.Decode(e.MSD[:]); err != nil {
			fmt.Fprintf(&b, "The CRC holds, but these bytes are no valid MSD: %v\n", err)
		} else {
			b.WriteString("\n" + msdview.Text(m))
		}
	}
	return b.String()
}

// timelineLine is a filter's line of JSON, with the place in the recording and
// the MSD's content.
type timelineLine struct {
	Seconds float64 `json:"seconds"`
	// Sample counts at 8 kHz, Channel from 1.
	Sample  int64 `json:"sample"`
	Channel int   `json:"channel"`
	filterEvent
	MSD      *msd.Message `json:"msd,omitempty"`
	MSDError string       `json:"msd_error,omitempty"`
}

func (e *timelineEntry) json() timelineLine {
	line := timelineLine{
		Seconds: e.seconds(), Sample: e.Sample, Channel: e.channel + 1,
		filterEvent: newFilterEvent(int(e.Sample/inband.FrameSamples), e.Event),
	}
	if e.Kind != inband.EventMSD {
		return line
	}
	if m, err := msd.Decode(e.MSD[:]); err != nil {
		line.MSDError = err.Error()
	} else {
		line.MSD = &m
	}
	return line
}

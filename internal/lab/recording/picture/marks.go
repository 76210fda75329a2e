package picture

import (
	"fmt"
	"image/color"
	"strings"

	"github.com/eravd/eravd/internal/lab/recording"
	"github.com/eravd/eravd/pkg/inband"
)

// lane is a track with a band of marks for each end that is heard in it.
type lane struct {
	name  string
	pcm   []int16
	bands [][]mark
}

type mark struct {
	from, to int64
	// labels get shorter; the first that fits is shown.
	labels []string
	colour color.RGBA
}

func newLane(d *inband.Description, track *recording.Track) lane {
	var vehicle, psap []mark
	for _, transfer := range track.Transfers() {
		vehicle = append(vehicle, transferMarks(d, track, transfer)...)
	}
	for _, e := range track.Events {
		m := mark{from: e.Sample, to: e.Sample + int64(d.Downlink.MessageFrames)*inband.FrameSamples, colour: colours[e.Kind]}
		switch e.Kind {
		case inband.EventPush:
			m.labels = []string{"push"}
			vehicle = append(vehicle, m)
			continue
		case inband.EventSTART, inband.EventNACK, inband.EventACK:
			m.labels = []string{strings.ToUpper(e.Kind.String())}
		case inband.EventHLACK:
			m.labels = []string{fmt.Sprintf("HL-ACK %d", e.Value), fmt.Sprintf("HL %d", e.Value)}
		case inband.EventUnreadable:
			m.labels, m.to = []string{"unreadable", "?"}, e.Sample+int64(recording.SyncSamples(d))
		default:
			continue
		}
		psap = append(psap, m)
	}
	l := lane{pcm: track.PCM}
	for _, band := range [][]mark{vehicle, psap} {
		if band != nil {
			l.bands = append(l.bands, band)
		}
	}
	return l
}

func transferMarks(d *inband.Description, track *recording.Track, t recording.Transfer) []mark {
	data := t.Sync.Sample + int64(recording.SyncSamples(d))
	_, end := track.Symbols(d, t)
	sync := mark{t.Sync.Sample, data, []string{"sync"}, colours[inband.EventSync]}
	if t.Outcome.Kind != inband.EventMSD {
		labels := []string{fmt.Sprintf("MSD, %s mode: not decoded", t.Sync.Mode), "not decoded", "MSD"}
		return []mark{sync, {data, end, labels, colours[inband.EventFailed]}}
	}
	decoded := fmt.Sprintf("decoded in rv%d", t.Outcome.RV)
	labels := []string{fmt.Sprintf("MSD, %s mode: %s", t.Sync.Mode, decoded), "MSD " + decoded, "MSD"}
	return []mark{
		sync,
		{data, t.Outcome.Sample, labels, colours[inband.EventMSD]},
		{t.Outcome.Sample, end, []string{"further redundancy", "more"}, lighter(colours[inband.EventMSD])},
	}
}

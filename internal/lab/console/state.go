package console

import (
	"maps"
	"slices"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/pkg/msd"
)

// state is all that the page shows as it stands now, but for crash data.
type state struct {
	Unit     *bus.Properties `json:"unit"`
	Pins     map[string]bool `json:"pins"`
	Switches map[string]bool `json:"switches"`
	Call     *call           `json:"call"`
	MSD      *receivedMSD    `json:"msd"`
}

// A call is the latest one that the operator had.
type call struct {
	Kind      string `json:"kind"`
	Connected int64  `json:"connected"`
	Ended     int64  `json:"ended,omitzero"`
}

type receivedMSD struct {
	Message    msd.Message `json:"message"`
	Via        psap.Via    `json:"via"`
	TransferMS int64       `json:"transfer_ms"`
}

func (c *Console) state() state {
	s := state{Unit: c.unit.Load(), Pins: map[string]bool{}}
	for pin := pins.SOS; pin <= pins.ModemReset; pin++ {
		s.Pins[pin.String()] = c.sim.Board.Level(pin)
	}
	c.mu.Lock()
	s.Switches = maps.Clone(c.switches)
	c.mu.Unlock()
	for _, latest := range slices.Backward(c.sim.Module.Calls()) {
		if latest.Connected() && !latest.Unrelated {
			s.Call = &call{Kind: kindOf(latest), Connected: latest.ConnectedAt.UnixMilli()}
			if !latest.EndedAt.IsZero() {
				s.Call.Ended = latest.EndedAt.UnixMilli()
			}
			break
		}
	}
	for _, latest := range slices.Backward(c.sim.PSAP.MSDs()) {
		if latest.Err == nil {
			s.MSD = &receivedMSD{latest.Message, latest.Via, latest.Transfer.Milliseconds()}
			break
		}
	}
	return s
}

func kindOf(c cellular.Call) string {
	switch {
	case c.Incoming:
		return "call-back"
	case c.Category == cellular.Automatic:
		return "automatic"
	case c.Category == cellular.Manual:
		return "manual"
	case c.Emergency:
		return "plain"
	}
	return "test"
}

// crashData is the latest that the unit has sent to the platform.
type crashData struct {
	// Pulse is milliseconds, then x, y and z in g.
	Pulse [][4]float64 `json:"pulse"`
	// Track is latitude, longitude and km/h.
	Track [][3]float64 `json:"track"`
}

func latestCrash(crashes []platform.Crash) (data crashData) {
	const gravity = 9.80665
	if len(crashes) == 0 {
		return data
	}
	latest := crashes[len(crashes)-1]
	for _, s := range latest.Profile {
		data.Pulse = append(data.Pulse, [4]float64{float64(s.Offset / time.Millisecond), s.X / gravity, s.Y / gravity, s.Z / gravity})
	}
	for _, f := range latest.Track {
		data.Track = append(data.Track, [3]float64{f.Lat, f.Lon, f.Speed})
	}
	return data
}

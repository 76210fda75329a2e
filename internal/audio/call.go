package audio

import (
	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/core"
)

// A call is the audio of one call.
type call struct {
	router
	id    core.CallID
	line  monitor
	cabin *cabin

	frames     frames
	uplinkTrim trimmer
}

func newCall(id core.CallID, emit core.Emit) *call {
	return &call{
		router: router{report: func(step core.TransferStep) { emit(core.Transfer{Call: id, Step: step}) }},
		id:     id, line: monitor{endpoint: newEndpoint()}, cabin: newCabin(emit),
	}
}

// step answers the downlink frame in c.frames.line. It allocates nothing and
// waits for nothing.
func (c *call) step() {
	c.route(&c.frames)
	c.cabin.onLine = c.voiceOpen
	// Also while voice is closed, so that the canceller stays in step with the card.
	c.cabin.exchange(&c.frames.speaker, &c.frames.microphone)
	if c.voiceOpen {
		c.frames.line = c.frames.microphone
	}
	if !c.sending() { // a frame less would throw the PSAP's modem out of step
		c.uplinkTrim.trim(c.line.out)
	}
	c.line.send(&c.frames.line)
}

// apply carries out an action, unless it is meant for an earlier call.
func (c *call) apply(action core.AudioAction) error {
	switch action := action.(type) {
	case core.OfferMSD:
		if action.Call == c.id {
			return c.offer(action.MSD)
		}
	case core.SetVoice:
		if action.Call == c.id {
			c.setVoice(action.Open)
		}
	}
	return nil
}

func (c *call) totals() []zap.Field {
	return []zap.Field{
		zap.Int64("line_frames_in", c.line.read.Load()), zap.Int64("line_frames_out", c.line.written.Load()),
		zap.Int64("line_xruns", c.line.xruns.Load()),
		zap.Int64("cabin_frames_in", c.cabin.read.Load()), zap.Int64("cabin_frames_out", c.cabin.written.Load()),
		zap.Int64("cabin_xruns", c.cabin.xruns.Load()),
	}
}

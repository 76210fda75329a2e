package daemon_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"math"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/audio"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/acoustics"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/wav"
)

// An echoingCabin is the modelled cabin, behind 120 ms of buffers and two clocks.
type echoingCabin struct {
	mu         sync.Mutex // a probe's stream and the next overlap by a frame
	talking    atomic.Bool
	loudFrames atomic.Int64 // from the loudspeaker
}

func (c *echoingCabin) device(s *unit) audio.Device {
	model := acoustics.Saloon(wav.Rate)
	model.Buffer, model.DriftPPM, model.RoadNoise = 120*time.Millisecond, 100, -50
	room, speech := acoustics.NewRoom(model), acoustics.Voice(wav.Rate, 1, -22, 30)
	return audio.Stream(s.Wire(func(_ context.Context, card io.ReadWriteCloser) {
		var halves sync.WaitGroup
		defer halves.Wait()
		buffer := make(chan cellular.Frame, 500)
		halves.Go(func() {
			for f := (cellular.Frame{}); binary.Read(card, binary.LittleEndian, f[:]) == nil; {
				buffer <- f
			}
		})
		halves.Go(func() {
			time.Sleep(7 * time.Millisecond) // out of step with the line
			for err := error(nil); err == nil; time.Sleep(cellular.FramePeriod) {
				var speaker, microphone cellular.Frame
				c.mu.Lock()
				if len(buffer) > 0 {
					speaker = <-buffer
				}
				if c.talking.Load() {
					speech = speech[copy(microphone[:], speech):]
				}
				if acoustics.Level(speaker[:]) > -45 {
					c.loudFrames.Add(1)
				}
				room.Hear(speaker[:], microphone[:])
				c.mu.Unlock()
				err = binary.Write(card, binary.LittleEndian, microphone[:])
			}
		})
	}))
}

//
func TestHandsFreeSpeechAroundASecondMSD(t *testing.T) {
	o := talking()
	o.PSAP.KeepAudio = true
	simulate(t, o, func(s *unit) {
		var cabin echoingCabin
		s.Change = func(d *daemon.Devices) { d.Cabin = cabin.device(s) }
		s.start()
		// listen returns the levels in the next five seconds of the call's WAV file.
		listen := func(occupantTalks bool) (up, down float64) {
			cabin.talking.Store(occupantTalks)
			time.Sleep(time.Second)
			from, played := len(s.PSAP.Calls()[0].Uplink), cabin.loudFrames.Load()
			time.Sleep(5 * time.Second)
			if played = cabin.loudFrames.Load() - played; played < 80 { // of two phrases of 50
				s.t.Errorf("the cabin heard the operator in %d frames", played)
			}
			var file bytes.Buffer
			call := s.PSAP.Calls()[0]
			s.must(wav.Write(&file, wav.Rate, call.Uplink, call.Downlink))
			sound, err := wav.Read(&file)
			s.must(err)
			return levelOf(sound.Channels[0][from:]), levelOf(sound.Channels[1][from:])
		}
		converse := func(msds int) {
			s.awaitMSD(15*time.Second, msds)
			s.awaitStep(10*time.Second, core.StepVoiceOpen, msds)
			time.Sleep(3 * time.Second)
			if up, down := listen(false); down < -35 || up > -64 {
				s.t.Errorf("after MSD %d the operator, at %.0f dBov, gets back %.0f dBov", msds, down, up)
			}
			if up, _ := listen(true); up < -26 || up > -20 {
				s.t.Errorf("after MSD %d the occupant comes at %.0f dBov", msds, up)
			}
		}
		s.crash()
		converse(1)
		s.must(s.PSAP.RequestMSD()) // as the occupant talks on
		converse(2)
		if again := s.PSAP.MSDs()[1]; again.Message.ID != 2 || len(s.Module.SentSMS()) > 0 {
			s.t.Errorf("the second MSD: %+v", again)
		}
	})
}

func levelOf(sound []float32) float64 {
	var sum float64
	for _, v := range sound {
		sum += float64(v) * float64(v)
	}
	return 10 * math.Log10(sum/float64(len(sound)))
}

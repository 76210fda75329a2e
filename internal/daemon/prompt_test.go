package daemon_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/prompt"
	"github.com/eravd/eravd/internal/wav"
)

func (s *unit) wantPrompts(want ...core.Prompt) {
	s.t.Helper()
	if heard := s.Cabin.Heard(); !slices.Equal(heard.Prompts(), want) {
		s.t.Errorf("the cabin heard %v, want %v:\n%s", heard.Prompts(), want, heard)
	}
}

// R-7.5.3.5, R-7.5.3.6, R-7.5.3.7
func TestTheCabinHearsACallsPromptsAndThePSAPNone(t *testing.T) {
	o := talking()
	o.PSAP.KeepAudio, o.Module.Delays.Answer = true, 2*time.Second
	simulate(t, o, func(s *unit) {
		s.start()
		s.crash()
		s.awaitStep(15*time.Second, core.StepVoiceOpen, 1)
		s.wantPrompts(core.PromptDialling, core.PromptSendingMSD, core.PromptConnected)
		if heard := s.Cabin.Heard(); heard.Speech()+heard.Signal() > 0 {
			s.t.Errorf("before voice opened, the cabin heard more than prompts:\n%s", heard)
		}
		s.talk()

		s.must(s.PSAP.RequestMSD())
		s.awaitStep(15*time.Second, core.StepVoiceOpen, 2)
		s.wantPrompts(core.PromptDialling, core.PromptSendingMSD, core.PromptConnected, core.PromptSendingMSD, core.PromptConnected)
		if sent := world.Transcribe(s.PSAP.Calls()[0].Uplink); sent.Notes() > 0 || sent.Signal() == 0 {
			s.t.Errorf("the PSAP heard:\n%s", sent)
		}
	})
}

func TestNoEchoOfAPromptReachesThePSAP(t *testing.T) {
	var o world.Options
	o.PSAP.KeepAudio = true
	simulate(t, o, func(s *unit) {
		var cabin echoingCabin
		s.Change = func(d *daemon.Devices) { d.Cabin = cabin.device(s) }
		s.start()
		s.crash()
		s.awaitStep(15*time.Second, core.StepVoiceOpen, 1)
		from := len(s.PSAP.Calls()[0].Uplink)
		time.Sleep(time.Second)
		if sent := world.Transcribe(s.PSAP.Calls()[0].Uplink[from:]); sent.Notes()+sent.Signal()+sent.Speech() > 0 || cabin.loudFrames.Load() == 0 {
			s.t.Errorf("the cabin played %d frames, and the PSAP heard %s", cabin.loudFrames.Load(), sent)
		}
	})
}

// R-A.1d. Each file holds another prompt's tone, which the cabin can tell.
func TestPromptsComeFromTheLanguagesFiles(t *testing.T) {
	folder := t.TempDir()
	write := func(name string, p core.Prompt, cut int) {
		var file bytes.Buffer
		path := filepath.Join(folder, name)
		if wav.Write(&file, prompt.Rate, prompt.Tone(p)) != nil || os.MkdirAll(filepath.Dir(path), 0o700) != nil ||
			os.WriteFile(path, file.Bytes()[:file.Len()-cut], 0o600) != nil {
			t.Fatal("cannot write", path)
		}
	}
	write("ru/garage-on.wav", core.PromptTestFailed, 0)
	write("en/garage-on.wav", core.PromptTestPassed, 0)
	write("en/garage-off.wav", core.PromptCancelled, 100)
	o := world.Options{Settings: world.Settings{"prompts.folder": strconv.Quote(folder), "prompts.language": `"en"`}}
	simulate(t, o, func(s *unit) {
		s.parked()
		s.start()
		if s.logged("garage-off.wav: the file is cut off") != 1 || !s.faultLampStays() {
			s.t.Error("the damaged file raised no fault")
		}
		garageAndBack := func() {
			for range 2 {
				s.aux(11 * time.Second)
				time.Sleep(2 * time.Second)
			}
		}
		garageAndBack()
		s.wantPrompts(core.PromptTestPassed, core.PromptGarageOff)

		write("en/garage-off.wav", core.PromptCancelled, 0)
		for _, on := range []bool{false, true} {
			s.Board.Set(pins.Ignition, on)
			time.Sleep(time.Second)
		}
		if s.faultLampStays() {
			s.t.Error("G-6.8.26: the fault outlasts its cause")
		}
		garageAndBack()
		s.wantPrompts(core.PromptTestPassed, core.PromptGarageOff, core.PromptTestPassed, core.PromptCancelled)
	})
}

// faultLampStays outwaits the lamp's check at ignition on.
func (s *unit) faultLampStays() bool {
	time.Sleep(10 * time.Second)
	return s.Board.Level(pins.FaultLamp)
}

package handsfree

import (
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/handsfree/internal/echo"
)

// The sample rates, in hertz.
const (
	Narrowband = 8000
	Wideband   = 16000
)

// FrameTime is the length of a frame.
const FrameTime = 20 * time.Millisecond

// Decibels is a ratio, most often a gain.
type Decibels float64

// The limits of the settings. The volume's are the recommended RLRmax and RLRmin
// about a nominal RLR of -6 dB (GOST R 54620 7.5.3.10, 7.5.3.11, I.4.3), with the
// top raised within its tolerance of 4 dB.
const (
	MinVolume Decibels = -8
	MaxVolume Decibels = 10
	// MaxTrim bounds the microphone's trim either way (K.3).
	MaxTrim Decibels = 12
)

// Config says what is done to speech. With the zero value, nothing is.
type Config struct {
	// EchoCanceller subtracts the loudspeaker's sound from the microphone's.
	EchoCanceller bool
	// EchoSuppressor turns down what the canceller leaves. It needs the canceller.
	EchoSuppressor bool
	// NoiseSuppressor turns down steady noise.
	NoiseSuppressor bool
	// ComfortNoise fills the holes that the echo suppressor makes in the noise.
	ComfortNoise bool
	// SendAGC brings loud and faint occupants to the nominal level.
	SendAGC bool
	// ReceiveAGC raises the volume with the cabin's noise.
	ReceiveAGC bool

	// MicrophoneTrim is the fixed gain of the send path.
	MicrophoneTrim Decibels
	// Volume is the gain of the receive path; 0 is nominal.
	Volume Decibels
	// The equalisers fit a microphone and a loudspeaker to the masks.
	SendEqualiser, ReceiveEqualiser Equaliser
}

// Default returns every stage on, at nominal levels.
func Default() Config {
	return Config{
		EchoCanceller: true, EchoSuppressor: true, NoiseSuppressor: true, ComfortNoise: true,
		SendAGC: true, ReceiveAGC: true,
	}
}

// Validate returns an error for a setting that cannot be used at a sample rate.
func (c Config) Validate(rate int) error {
	if rate != Narrowband && rate != Wideband {
		return fmt.Errorf("the sample rate is %d Hz; it must be %d or %d", rate, Narrowband, Wideband)
	}
	if err := within("the microphone trim", c.MicrophoneTrim, -MaxTrim, MaxTrim, "dB"); err != nil {
		return err
	}
	if err := within("the volume", c.Volume, MinVolume, MaxVolume, "dB"); err != nil {
		return err
	}
	if err := c.SendEqualiser.validate(rate); err != nil {
		return fmt.Errorf("send equaliser: %w", err)
	}
	if err := c.ReceiveEqualiser.validate(rate); err != nil {
		return fmt.Errorf("receive equaliser: %w", err)
	}
	return nil
}

func within[T ~float64](what string, value, low, high T, unit string) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("%s is %g; it must be from %g to %g %s", what, value, low, high, unit)
}

// analyses tells whether the send path is taken apart into bins, which the AGCs
// need too.
func (c Config) analyses() bool {
	return c.EchoCanceller && c.EchoSuppressor || c.NoiseSuppressor || c.SendAGC || c.ReceiveAGC
}

// SendDelay returns the samples by which the send path lags. The receive path does not.
func (c Config) SendDelay(rate int) (samples int) {
	if c.EchoCanceller {
		samples += echo.Delay
	}
	if c.analyses() {
		samples += FrameSize(rate)
	}
	return samples
}

// FrameSize returns the number of samples in a frame.
func FrameSize(rate int) int { return rate / int(time.Second/FrameTime) }

package config

import (
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/handsfree"
)

var voiceParameters = []parameter{
	{Key: "voice.echo_canceller", Doc: "Subtract the loudspeaker's sound from the microphone's. Turn off each stage that the board has in a DSP of its own.",
		value: func(c *Config) value { return boolean{&c.Voice.EchoCanceller} }},
	{Key: "voice.echo_suppressor", Doc: "Turn down the echo that the canceller leaves. Without the canceller it does nothing.",
		value: func(c *Config) value { return boolean{&c.Voice.EchoSuppressor} }},
	{Key: "voice.noise_suppressor", Doc: "Turn down steady noise.",
		value: func(c *Config) value { return boolean{&c.Voice.NoiseSuppressor} }},
	{Key: "voice.comfort_noise", Doc: "Fill the holes that the echo suppressor makes in the noise.",
		value: func(c *Config) value { return boolean{&c.Voice.ComfortNoise} }},
	{Key: "voice.send_agc", Doc: "Bring loud and faint occupants to the nominal level.",
		value: func(c *Config) value { return boolean{&c.Voice.SendAGC} }},
	{Key: "voice.receive_agc", Doc: "Raise the volume with the cabin's noise.",
		value: func(c *Config) value { return boolean{&c.Voice.ReceiveAGC} }},
	{Key: "voice.microphone_trim", Doc: "The microphone's gain in dB, such that ordinary speech leaves at -16 dBm0.",
		value: func(c *Config) value {
			return number[handsfree.Decibels]{&c.Voice.MicrophoneTrim, -handsfree.MaxTrim, handsfree.MaxTrim}
		}},
	{Key: "voice.volume", Doc: "The volume at which each call starts, in dB over nominal.",
		value: func(c *Config) value {
			return number[handsfree.Decibels]{&c.Voice.Volume, handsfree.MinVolume, handsfree.MaxVolume}
		}},
	{Key: "voice.speaker_level", Standard: "EGTS_UNIT_SPK_LEVEL", Code: 0x0418, Settable: true,
		Doc:   "The operator's step of loudness. The default is voice.volume; no step is silence.",
		value: func(c *Config) value { return integer[core.Level]{&c.Rules.SpeakerLevel, 0, core.MaxLevel} }},
	{Key: "voice.microphone_level", Standard: "EGTS_UNIT_MIC_LEVEL", Code: 0x0417, Settable: true,
		Doc:   "The operator's step of the microphone's gain. The default is voice.microphone_trim; no step is silence.",
		value: func(c *Config) value { return integer[core.Level]{&c.Rules.MicrophoneLevel, 0, core.MaxLevel} }},
	{Key: "voice.send_equaliser", Doc: "Up to eight filters for the microphone.",
		value: func(c *Config) value { return equaliser{&c.Voice.SendEqualiser} }},
	{Key: "voice.receive_equaliser", Doc: "The same for the loudspeaker.",
		value: func(c *Config) value { return equaliser{&c.Voice.ReceiveEqualiser} }},
	{Key: "voice.check_microphone",
		Doc:   "In a self-test, listen for a second for a dead or stuck microphone. Turn it off if the board mutes a quiet cabin.",
		value: func(c *Config) value { return boolean{&c.CheckMicrophone} }},
}

// equaliser is a list of bands.
type equaliser struct{ field *handsfree.Equaliser }

func (v equaliser) asList() list {
	texts := []string{}
	for _, band := range *v.field {
		texts = append(texts, band.String())
	}
	return list{&texts, syntax[string]{handsfree.BandSyntax, func(s string) (string, error) { return s, nil }, same}}
}

func (v equaliser) set(l literal) error {
	texts := v.asList()
	if err := texts.set(l); err != nil {
		return err
	}
	bands, err := handsfree.ParseEqualiser(*texts.field, handsfree.Narrowband)
	if err == nil {
		*v.field = bands
	}
	return err
}

func (v equaliser) String() string  { return v.asList().String() }
func (v equaliser) accepts() string { return v.asList().accepts() }

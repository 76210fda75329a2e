package config

import (
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/motion"
)

var motionParameters = []parameter{
	{Key: "crash.rollover", Doc: "The accelerometer takes a rollover for a crash. On a two-wheeler a fall from the stand may count as one.",
		value: func(c *Config) value { return boolean{&c.Motion.Rollover} }},
	{Key: "crash.delta_v_kmh", Doc: "A horizontal change of speed within 250 ms, in km/h, that is a crash whatever ASI15 reads.",
		value: func(c *Config) value {
			return offOr[motion.KilometresPerHour]{number[motion.KilometresPerHour]{&c.Motion.DeltaV, motion.LeastDeltaV, motion.MostDeltaV}}
		}},
	{Key: "crash.record_time", Standard: "CRASH_RECORD_TIME", Code: 0x0251, Settable: true,
		Doc:   "The length of the acceleration profile's crash part. Less than the default does not conform.",
		value: func(c *Config) value { return milliseconds(&c.Motion.CrashRecord.Time, 0, 250) }},
	{Key: "crash.record_resolution", Standard: "CRASH_RECORD_RESOLUTION", Code: 0x0252, Settable: true, Doc: "Its step, cut to whole milliseconds.",
		value: func(c *Config) value { return milliseconds(&c.Motion.CrashRecord.Resolution, 1, 5) }},
	{Key: "crash.pre_record_time", Standard: "CRASH_PRE_RECORD_TIME", Code: 0x0253, Settable: true, Doc: "The length of the part before the crash.",
		value: func(c *Config) value { return milliseconds(&c.Motion.PreRecord.Time, 0, 20_000) }},
	{Key: "crash.pre_record_resolution", Standard: "CRASH_PRE_RECORD_RESOLUTION", Code: 0x0254, Settable: true, Doc: "Its step, cut to whole milliseconds.",
		value: func(c *Config) value { return milliseconds(&c.Motion.PreRecord.Resolution, 5, 100) }},
	{Key: "crash.track_time", Standard: "EGTS_TRACK_RECORD_TIME", Code: 0x025A, Settable: true,
		Doc:   "The track that is kept after a crash. Less than the default does not conform.",
		value: func(c *Config) value { return duration{&c.Rules.Track.After, 0, 180 * time.Second, time.Second} }},
	{Key: "crash.pre_track_time", Standard: "EGTS_TRACK_PRE_RECORD_TIME", Code: 0x025B, Settable: true,
		Doc:   "The track that is kept from before it. Less than the default does not conform.",
		value: func(c *Config) value { return duration{&c.Rules.Track.Before, 0, 600 * time.Second, time.Second} }},
	{Key: "crash.track_resolution", Standard: "EGTS_TRACK_RECORD_RESOLUTION", Code: 0x025C, Settable: true,
		Doc: "The step between its points. More than the default does not conform.",
		value: func(c *Config) value {
			const tenth = 100 * time.Millisecond
			return duration{&c.Rules.Track.Step, tenth, 30 * tenth, tenth}
		}},
}

func milliseconds(field *time.Duration, least, most int) value {
	return duration{field, time.Duration(least) * time.Millisecond, time.Duration(most) * time.Millisecond, time.Millisecond}
}

// offOr is a number that may also be 0, for off.
type offOr[T ~float64] struct{ number[T] }

func (v offOr[T]) set(l literal) error {
	if x, ok := parseNumber(l); ok && x == 0 {
		*v.field = 0
		return nil
	}
	if err := v.number.set(l); err != nil {
		return fmt.Errorf("%w, or 0 for off", err)
	}
	return nil
}

func (v offOr[T]) accepts() string { return v.number.accepts() + ", or 0 for off" }

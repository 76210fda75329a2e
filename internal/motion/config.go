package motion

import (
	"cmp"
	"time"
)

// DefaultThreshold is the default of ASI15_TRESHOLD, GOST R 54620 annex A.
const DefaultThreshold = 1.8

// Config sets up crash detection. The zero value judges by ASI15 alone, and
// records nothing.
type Config struct {
	// Threshold is the ASI15 at which a crash is declared. 0 is [DefaultThreshold].
	Threshold float64
	// DeltaV is the horizontal change of speed that is a crash too. 0 is none;
	// otherwise keep it from [LeastDeltaV] to [MostDeltaV].
	DeltaV KilometresPerHour
	// Rollover makes a rollover a crash too.
	Rollover bool
	// Mounting turns the board's axes into the vehicle's: x forward, y left, z
	// up. Check it with [Matrix.Validate].
	Mounting Matrix
	// Range is where the sensor clips by its data sheet, for a chip that does so
	// before its driver's numbers run out. 0 believes the driver.
	Range G
	// CrashRecord and PreRecord are the acceleration profile's two parts: the
	// crash, and the time before it (GOST R 54620 6.8.3).
	CrashRecord, PreRecord Record
}

// Record is a part of the acceleration profile, in whole milliseconds.
type Record struct{ Time, Resolution time.Duration }

// DefaultConfig returns the defaults of GOST R 54620 annex A, with rollover on.
func DefaultConfig() Config {
	return Config{
		Threshold: DefaultThreshold, Rollover: true, Mounting: Matrix{}.orIdentity(),
		CrashRecord: Record{250 * time.Millisecond, time.Millisecond},
		PreRecord:   Record{3500 * time.Millisecond, 5 * time.Millisecond},
	}
}

func (c Config) threshold() float64 { return cmp.Or(c.Threshold, DefaultThreshold) }

// FullScale returns where the sensor clips, or 0 if it never does.
func (c Config) FullScale(sensor Info) G {
	if c.Range > 0 && sensor.Range > 0 {
		return min(c.Range, sensor.Range)
	}
	return cmp.Or(c.Range, sensor.Range)
}

package power

import "time"

// Config sets up an [Actor].
type Config struct {
	// External and Battery are the supplies' names in the class. Either may be empty.
	External, Battery string
	// Charger is the supply that has charge_behaviour, if not Battery.
	Charger string
	// LossDelay is how long external power must be gone before that is reported.
	LossDelay time.Duration
	// At or under LowPercent the battery is low, and at or under EmptyPercent empty.
	LowPercent, EmptyPercent int
	// The same for a battery with no gauge. With a LowVolts of 0 its voltage is not judged.
	LowVolts, EmptyVolts Volts
	// Primary marks a battery that cannot be recharged.
	Primary bool
	// Charging stops outside these temperatures. If they are equal there are no limits.
	MinCharge, MaxCharge Celsius
}

// Units of a [Config].
type (
	// Volts is a voltage.
	Volts float64
	// Celsius is a temperature.
	Celsius float64
)

// Default returns the settings of a unit whose supplies are not yet named.
func Default() Config { return Config{LossDelay: 5 * time.Second, LowPercent: 30, EmptyPercent: 5} }

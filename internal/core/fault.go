package core

// A Fault names something wrong with the unit. None stops a call. The names
// appear on D-Bus and in logs, so they do not change.
type Fault string

// The faults. An actor whose Run returns an error gets its device's fault
// raised by the supervisor; the actor clears it once the device works again.
const (
	FaultConfig       Fault = "config"        // running on the last good configuration
	FaultStore        Fault = "store"         // records cannot be written
	FaultStoreDamaged Fault = "store-damaged" // a record was set aside
	FaultModem        Fault = "modem"
	FaultSIM          Fault = "sim"        // absent, locked or broken
	FaultPlainCall    Fault = "plain-call" // a call went out with no eCall category
	FaultGNSS         Fault = "gnss"
	FaultCrashSensor  Fault = "crash-sensor"
	FaultPins         Fault = "pins"
	FaultStuckSOS     Fault = "stuck-sos"
	FaultStuckCrash   Fault = "stuck-crash-signal"
	FaultLineAudio    Fault = "line-audio"    // the call's PCM
	FaultCabinAudio   Fault = "cabin-audio"   // microphone or loudspeaker
	FaultInbandTables Fault = "inband-tables" // the configured tables file was refused
	FaultBus          Fault = "bus"
)

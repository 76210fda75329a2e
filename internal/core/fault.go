package core

// A Fault names something wrong with the unit. None stops a call. The names
// appear on D-Bus and in logs, so they do not change.
type Fault string

// The faults. An actor whose Run returns an error gets its device's fault
// raised by the supervisor; the actor clears it once the device works again.
//
// Clearing a fault, raised or not, also says that its check was made and passed.
// An actor that cannot make a check says nothing, and it shows as not tested.
const (
	FaultConfig        Fault = "config"        // running on the last good configuration
	FaultStore         Fault = "store"         // records cannot be written
	FaultStoreDamaged  Fault = "store-damaged" // a record was set aside
	FaultModem         Fault = "modem"
	FaultSIM           Fault = "sim"        // absent, locked or broken
	FaultPlainCall     Fault = "plain-call" // a call went out with no eCall category
	FaultGNSS          Fault = "gnss"
	FaultCrashSensor   Fault = "crash-sensor"
	FaultPins          Fault = "pins"
	FaultStuckSOS      Fault = "stuck-sos"
	FaultStuckCrash    Fault = "stuck-crash-signal"
	FaultStuckRollover Fault = "stuck-rollover-signal"
	FaultLineAudio     Fault = "line-audio"    // the call's PCM
	FaultCabinAudio    Fault = "cabin-audio"   // microphone or loudspeaker
	FaultInbandTables  Fault = "inband-tables" // the configured tables file was refused
	FaultBus           Fault = "bus"
	FaultMicrophone    Fault = "microphone" // the card works, and the signal is dead
	FaultSpeaker       Fault = "speaker"    // the microphone does not hear it
	FaultGNSSAntenna   Fault = "gnss-antenna"
	FaultRAIM          Fault = "raim" // the receiver keeps calling its fixes unsafe
	FaultModemAntenna  Fault = "modem-antenna"
	FaultPower         Fault = "power"   // the supplies cannot be read
	FaultBattery       Fault = "battery" // absent, dead or due for replacement
	FaultBatteryLow    Fault = "battery-low"
	FaultImage         Fault = "image" // the software is not what was installed
	FaultCAN           Fault = "can"
	FaultModbus        Fault = "modbus"
	FaultPrompts       Fault = "prompts" // a file was refused; its tone serves
	FaultUpdate        Fault = "update"  // images cannot be staged, or the updater reached
)

package config

import (
	"math"
	"time"

	"github.com/eravd/eravd/internal/core"
)

// maxInt is the end of the type INT of GOST R 54620, Annex A.
const maxInt = math.MaxUint16

// counted is a duration that Annex A holds as a count of units.
func counted(field *time.Duration, least int, unit time.Duration) duration {
	return duration{field, time.Duration(least) * unit, maxInt * unit, unit}
}

// ruleParameters are those that core reads.
var ruleParameters = []parameter{
	{Key: configuredKey,
		Doc:   "The installer's commit. Until it is true the unit is passive and never dials.",
		value: func(c *Config) value { return boolean{&c.Rules.Configured} }},
	{Key: profileKey, FileOnly: true,
		Doc: "The region's rules: the MSD's version, whether there are SMS, and the defaults of the timers.",
		value: func(c *Config) value {
			return textOf(&c.Rules.Profile, oneOf(func(p core.Profile) string { return p.Name }, core.Profiles...))
		}},
	{Key: "unit.installation",
		Doc:   "A factory-fit unit takes SOS and crashes with the ignition on only, and always obeys the crash line.",
		value: func(c *Config) value { return textOf(&c.Rules.Installation, named(core.Retrofit, core.FactoryFit)) }},
	{Key: unitIDKey, Standard: "UNIT_ID", Code: 0x0404, FirstOnly: true,
		Doc:   "The number that the operator gave the unit; 0 is none. Commands for another number are ignored.",
		value: func(c *Config) value { return integer[uint32]{&c.Rules.Operator.UnitID, 0, math.MaxUint32} }},

	{Key: "vehicle.vin", Standard: "VIN", Code: 0x0311, FirstOnly: true,
		Doc:   "The vehicle identification number.",
		value: func(c *Config) value { return textOf(&c.Rules.Vehicle.VIN, vinSyntax) }},
	{Key: "vehicle.type", Standard: "VEHICLE_TYPE", Code: 0x0312, FirstOnly: true,
		Doc:   "The vehicle's category.",
		value: func(c *Config) value { return vehicleType{textOf(&c.Rules.Vehicle.Type, vehicleTypeSyntax)} }},
	{Key: "vehicle.propulsion", Standard: "VEHICLE_PROPULSION_STORAGE_TYPE", Code: 0x0313, FirstOnly: true,
		Doc:   "The energy stores on board. Electric means over 42 V and 100 Ah.",
		value: func(c *Config) value { return propulsion{&c.Rules.Vehicle.Propulsion} }},

	{Key: "trigger.sos_hold", Standard: "SOS_BUTTON_TIME", Code: 0x0213, Settable: true,
		Doc:   "SOS must be held for longer than this.",
		value: func(c *Config) value { return counted(&c.Rules.SOSHold, 0, time.Millisecond) }},
	{Key: crashSensorKey, Standard: "CRASH_SIGNAL_INTERNAL", Code: 0x0211, Settable: true,
		Doc:   "The unit's accelerometer starts calls.",
		value: func(c *Config) value { return boolean{&c.Rules.CrashSensor} }},
	{Key: crashSignalKey, Standard: "CRASH_SIGNAL_EXTERNAL", Code: 0x0212, Settable: true,
		Doc:   "The vehicle's crash line starts calls in a retrofit unit.",
		value: func(c *Config) value { return boolean{&c.Rules.CrashSignal} }},
	{Key: "trigger.no_automatic", Standard: "ECALL_NO_AUTOMATIC_TRIGGERING",
		Doc:   "No crash starts a call; SOS still does.",
		value: func(c *Config) value { return boolean{&c.Rules.NoAutomatic} }},
	{Key: "trigger.asi15_threshold", Standard: "ASI15_TRESHOLD",
		Doc:   "The acceleration severity index at which a crash is declared.",
		value: func(c *Config) value { return number[float64]{&c.Motion.Threshold, 0.5, 20} }},
	{Key: "trigger.crash_follow_up", Standard: "IGNITION_OFF_FOLLOW_UP_TIME2", Code: 0x0225, Settable: true,
		Doc:   "How long a retrofit unit's accelerometer still starts calls after the ignition goes off.",
		value: func(c *Config) value { return counted(&c.Rules.CrashFollowUp, 0, time.Minute) }},
	{Key: "trigger.record_follow_up", Standard: "IGNITION_OFF_FOLLOW_UP_TIME1", Code: 0x0224, Settable: true,
		Doc:   "How long the accelerometer stays powered after the ignition goes off, if longer than the above.",
		value: func(c *Config) value { return counted(&c.Rules.RecordFollowUp, 0, time.Minute) }},

	{Key: "call.dial_duration", Standard: "ECALL_DIAL_DURATION", Code: 0x021E, Settable: true,
		Doc:   "The longest time spent dialling. The attempts are spread over it.",
		value: func(c *Config) value { return counted(&c.Rules.Timers.DialDuration, 1, time.Minute) }},
	{Key: "call.automatic_attempts", Standard: "ECALL_AUTO_DIAL_ATTEMPTS", Code: 0x021F, Settable: true,
		Doc:   "Dial attempts after a crash. One that finds no network does not count.",
		value: func(c *Config) value { return integer[int]{&c.Rules.Timers.AutomaticAttempts, 1, maxInt} }},
	{Key: "call.manual_attempts", Standard: "ECALL_MANUAL_DIAL_ATTEMPTS", Code: 0x0220, Settable: true,
		Doc:   "Dial attempts after SOS.",
		value: func(c *Config) value { return integer[int]{&c.Rules.Timers.ManualAttempts, 1, maxInt} }},
	{Key: "call.can_cancel", Standard: "ECALL_MANUAL_CAN_CANCEL", Code: 0x0222, Settable: true,
		Doc:   "AUX or the user interface may cancel a manual call until it is connected.",
		value: func(c *Config) value { return boolean{&c.Rules.CanCancel} }},
	{Key: "call.max_drops",
		Doc:   "How many times a call that broke off is dialled again.",
		value: func(c *Config) value { return integer[int]{&c.Rules.MaxDrops, 1, maxInt} }},
	{Key: "call.time_limit", Standard: "CCFT", Code: 0x0217, Settable: true,
		Doc:   "The unit ends a call that has lasted this long (T2).",
		value: func(c *Config) value { return counted(&c.Rules.Timers.CallLimit, 1, time.Minute) }},
	{Key: autoAnswerKey, Standard: "CALL_AUTO_ANSWER_TIME",
		Doc:   "How long after a call the unit answers incoming calls (T9). Only diagnostics can set less than 20 minutes.",
		value: func(c *Config) value { return counted(&c.Rules.Timers.AutoAnswer, 0, time.Minute) }},
	{Key: "call.registration_time", Standard: "NAD_DEREGISTRATION_TIME", Code: 0x021D, Settable: true,
		Doc: "How long after a call the unit stays registered (T10), if longer than the above. EGTS carries it in hours.",
		value: func(c *Config) value {
			return duration{&c.Rules.Timers.Registered, time.Minute, 12 * time.Hour, time.Hour}
		}},
	{Key: "call.radio_mute_delay", Standard: "RADIO_MUTE_DELAY", Code: 0x0201, Settable: true,
		Doc:   "The least time from muting the radio to any sound.",
		value: func(c *Config) value { return counted(&c.Rules.MuteDelay, 0, time.Millisecond) }},
	{Key: "call.radio_unmute_delay", Standard: "RADIO_UNMUTE_DELAY", Code: 0x0202, Settable: true,
		Doc:   "From the end of the call to the radio's return.",
		value: func(c *Config) value { return counted(&c.Rules.UnmuteDelay, 0, time.Millisecond) }},

	{Key: "inband.tables", FileOnly: true,
		Doc:   "The in-band modem's tables, from `eravlab inband tables import`. With none, the provisional ones serve.",
		value: func(c *Config) value { return textOf(&c.TablesFile, pathSyntax.orUnset(isEmpty)) }},
	{Key: "inband.far_end",
		Doc:   "Only the lab reads provisional tables. With those and a real PSAP the in-band transfer is skipped.",
		value: func(c *Config) value { return textOf(&c.FarEnd, named(RealPSAP, Lab)) }},
	{Key: "inband.request_wait",
		Doc: "Voice opens if the PSAP has not asked for the MSD this long after answering (T5).",
		value: func(c *Config) value {
			return duration{&c.Rules.Timers.RequestWait, 3 * time.Second, 20 * time.Second, time.Second}
		}},
	{Key: "inband.ack_wait",
		Doc: "Voice opens if no AL-ACK has come this long after the link ACK (T6).",
		value: func(c *Config) value {
			return duration{&c.Rules.Timers.AppAckWait, 3 * time.Second, 20 * time.Second, time.Second}
		}},
	{Key: "inband.time_limit", Standard: "MSD_MAX_TRANSMISSION_TIME", Code: 0x021B, Settable: true,
		Doc:   "A transfer that takes longer has failed (T7): voice opens, and the MSD goes by SMS.",
		value: func(c *Config) value { return counted(&c.Rules.Timers.TransferLimit, 1, time.Second) }},

	{Key: "sms.number", Standard: "ECALL_SMS_FALLBACK_NUMBER", Code: 0x0223, Settable: true,
		Doc:   "Where an MSD is sent by SMS.",
		value: func(c *Config) value { return textOf(&c.Rules.SMSNumber, phoneSyntax) }},
	{Key: "sms.format",
		Doc:   "The EGTS subrecord for the MSD: its encoded bytes (40), or the fixed fields of GOST R 54619-2011 (50).",
		value: func(c *Config) value { return textOf(&c.Rules.SMSFormat, named(core.RawMSD, core.FixedMSD)) }},
	{Key: "sms.retry_interval", Standard: "INT_MEM_TRANSMIT_INTERVAL",
		Doc:   "The pause before a stored MSD is tried again.",
		value: func(c *Config) value { return counted(&c.Rules.RetryInterval, 1, time.Minute) }},
	{Key: "sms.retries", Standard: "INT_MEM_TRANSMIT_ATTEMPTS",
		Doc:   "How many times it is tried again.",
		value: func(c *Config) value { return integer[int]{&c.Rules.Retries, 0, maxInt} }},

	{Key: "test.number", Standard: "ECALL_TEST_NUMBER", Code: 0x020D, Settable: true,
		Doc:   "Where Test mode reports. With none it makes no call. Annex A's default, 112, is refused.",
		value: func(c *Config) value { return textOf(&c.Rules.Test.Number, phoneSyntax.orUnset(isEmpty)) }},
	{Key: "test.end_distance", Standard: "TEST_MODE_END_DISTANCE", Code: 0x020A, Settable: true,
		Doc:   "Test ends this many metres, and 45 more, from where it began.",
		value: func(c *Config) value { return integer[core.Metres]{&c.Rules.Test.Distance, 0, maxInt} }},
	{Key: "test.time_limit", Standard: "EGTS_TEST_MODE_WATCHDOG", Code: 0x020E, Settable: true,
		Doc:   "Test ends after this long.",
		value: func(c *Config) value { return counted(&c.Rules.Test.Limit, 1, time.Minute) }},
	{Key: "test.period", Standard: "TEST_REGISTRATION_PERIOD", Code: 0x0242, Settable: true,
		Doc:   "The least time from the start of one test to that of the next.",
		value: func(c *Config) value { return counted(&c.Rules.Test.Period, 0, time.Minute) }},
	{Key: "test.registration_time", Standard: "POST_TEST_REGISTRATION_TIME", Code: 0x0209, Settable: true,
		Doc:   "How long after a test the unit stays registered.",
		value: func(c *Config) value { return counted(&c.Rules.Test.Window, 0, time.Second) }},
	{Key: "garage.end_distance", Standard: "GARAGE_MODE_END_DISTANCE", Code: 0x020B, Settable: true,
		Doc:   "Garage ends this many metres, and 45 more, from where it began.",
		value: func(c *Config) value { return integer[core.Metres]{&c.Rules.GarageDistance, 0, maxInt} }},

	{Key: "operator.senders",
		Doc:   "The only numbers whose SMS commands are obeyed, as the network presents them. With none, any is.",
		value: func(c *Config) value { return list{&c.Rules.Operator.Senders, phoneSyntax} }},
	{Key: authCodeKey, Secret: true,
		Doc:   "The authorisation code that every command must carry, if set. EGTS_SET_AUTH_CODE changes it.",
		value: func(c *Config) value { return textOf(&c.Rules.Operator.AuthCode, authCodeSyntax) }},
	{Key: "operator.may_set",
		Doc:   "The operator may change parameters: in the first configuration, and after a call or test.",
		value: func(c *Config) value { return boolean{&c.Rules.Operator.MaySet} }},
}

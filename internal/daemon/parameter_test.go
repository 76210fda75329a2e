package daemon_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/pins"
	"github.com/eravd/eravd/internal/version"
	"github.com/eravd/eravd/pkg/egts"
)

// A standardParameter is a row of GOST R 54620, Annex A, or of GOST R 54619, as on
// the wire. It is written from those, not from the daemon's table.
type standardParameter struct {
	code    egts.Code
	name    string
	initial []byte
	// good are set in turn, and the last stays. With none the parameter is fixed.
	good, bad [][]byte
}

func wireInts(numbers ...int32) (values [][]byte) {
	for _, n := range numbers {
		values = append(values, egts.IntData(n))
	}
	return values
}

func intParameter(code egts.Code, name string, initial, least, most, final int32) standardParameter {
	return standardParameter{code, name, egts.IntData(initial), wireInts(least, most, final), append(wireInts(least-1, most+1), []byte{1})}
}

func boolParameter(code egts.Code, name string, initial, final bool) standardParameter {
	return standardParameter{code, name, egts.BoolData(initial), [][]byte{egts.BoolData(final)}, [][]byte{{2}, egts.IntData(1)}}
}

func textParameter(code egts.Code, name, initial, final, bad string) standardParameter {
	return standardParameter{code, name, []byte(initial), [][]byte{[]byte(final)}, [][]byte{[]byte(bad), bytes.Repeat([]byte("1"), 256)}}
}

func fixedParameter(code egts.Code, name string, value []byte) standardParameter {
	return standardParameter{code: code, name: name, initial: value}
}

const mostInt = 65535

// The time limits that begin at 1 begin at 0 in the standard, where they would end
// every call, transfer or test at once.
var standardParameters = []standardParameter{
	intParameter(0x0201, "RADIO_MUTE_DELAY", 0, 0, mostInt, 11),
	intParameter(0x0202, "RADIO_UNMUTE_DELAY", 0, 0, mostInt, 12),
	textParameter(0x0203, "EGTS_GPRS_APN", "", "era.test", "a\"\rATD112;"),
	textParameter(0x0204, "EGTS_SERVER_ADDRESS", "", "platform.test:7001", "platform.test"),
	intParameter(0x0205, "EGTS_SIM_PIN", 0, 0, mostInt, 123),
	intParameter(0x0209, "POST_TEST_REGISTRATION_TIME", 120, 0, mostInt, 13),
	intParameter(0x020A, "TEST_MODE_END_DISTANCE", 300, 0, mostInt, 14),
	intParameter(0x020B, "GARAGE_MODE_END_DISTANCE", 300, 0, mostInt, 15),
	intParameter(0x020C, "GARAGE_MODE_PIN", 0, 0, 8, 3),
	textParameter(0x020D, "ECALL_TEST_NUMBER", "", "+70000000009", "112"),
	intParameter(0x020E, "EGTS_TEST_MODE_WATCHDOG", 10, 1, mostInt, 16),
	boolParameter(0x0212, "CRASH_SIGNAL_EXTERNAL", false, true),
	boolParameter(0x0211, "CRASH_SIGNAL_INTERNAL", true, false),
	intParameter(0x0213, "SOS_BUTTON_TIME", 200, 0, mostInt, 17),
	intParameter(0x0216, "ECALL_MODE_PIN", 0, 0, 8, 4),
	intParameter(0x0217, "CCFT", 60, 1, mostInt, 18),
	intParameter(0x021B, "MSD_MAX_TRANSMISSION_TIME", 20, 1, mostInt, 19),
	intParameter(0x021D, "NAD_DEREGISTRATION_TIME", 2, 1, 12, 3),
	intParameter(0x021E, "ECALL_DIAL_DURATION", 5, 1, mostInt, 21),
	intParameter(0x021F, "ECALL_AUTO_DIAL_ATTEMPTS", 10, 1, mostInt, 22),
	intParameter(0x0220, "ECALL_MANUAL_DIAL_ATTEMPTS", 10, 1, mostInt, 23),
	boolParameter(0x0222, "ECALL_MANUAL_CAN_CANCEL", true, false),
	textParameter(0x0223, "ECALL_SMS_FALLBACK_NUMBER", "112", "+70000000008", ""),
	intParameter(0x0224, "IGNITION_OFF_FOLLOW_UP_TIME1", 120, 0, mostInt, 24),
	intParameter(0x0225, "IGNITION_OFF_FOLLOW_UP_TIME2", 240, 0, mostInt, 25),
	intParameter(0x0242, "TEST_REGISTRATION_PERIOD", 5, 0, mostInt, 26),
	intParameter(0x0251, "CRASH_RECORD_TIME", 250, 0, 250, 27),
	intParameter(0x0252, "CRASH_RECORD_RESOLUTION", 1, 1, 5, 2),
	intParameter(0x0253, "CRASH_PRE_RECORD_TIME", 3500, 0, 20000, 2800),
	intParameter(0x0254, "CRASH_PRE_RECORD_RESOLUTION", 5, 5, 100, 29),
	intParameter(0x025A, "EGTS_TRACK_RECORD_TIME", 10, 0, 180, 30),
	intParameter(0x025B, "EGTS_TRACK_PRE_RECORD_TIME", 60, 0, 600, 31),
	intParameter(0x025C, "EGTS_TRACK_RECORD_RESOLUTION", 10, 1, 30, 7),
	intParameter(0x0301, "GNSS_POWER_OFF_TIME", 500, 0, mostInt, 32),
	fixedParameter(0x0302, "GNSS_DATA_RATE", egts.IntData(1)),
	fixedParameter(0x0303, "GNSS_MIN_ELEVATION", egts.IntData(5)),
	fixedParameter(0x0311, "VIN", []byte(world.VIN)),
	fixedParameter(0x0312, "VEHICLE_TYPE", egts.IntData(1)),
	fixedParameter(0x0313, "VEHICLE_PROPULSION_STORAGE_TYPE", egts.IntData(1)),
	fixedParameter(0x0400, "SERIAL_NUMBER", []byte("\xb9 42")),
	fixedParameter(0x0401, "HW_VERSION", []byte("2.10")),
	fixedParameter(0x0402, "SW_VERSION", []byte(version.Number)),
	fixedParameter(0x0403, "VENDOR_ID", egts.IntData(0)),
	fixedParameter(0x0404, "UNIT_ID", egts.IntData(1)),
	fixedParameter(0x0405, "EGTS_UNIT_IMEI", []byte(cellular.IMEI)),
	{0x0406, "RS485_BAUD_RATE", egts.IntData(19200), wireInts(1200, 115200), wireInts(0, -1, 12345)},
	intParameter(0x0407, "RS485_STOP_BITS", 1, 1, 2, 2),
	intParameter(0x0408, "RS485_PARITY", 0, 0, 2, 1),
	fixedParameter(0x0410, "LANGUAGE_ID", egts.IntData(0x5F)),
	intParameter(0x0411, "EGTS_UNIT_HOME_DISPATCHER_ID", 0, 0, mostInt, 33),
	intParameter(0x0412, "EGTS_SERVICE_AUTH_METHOD", 1, 0, 1, 0),
	intParameter(0x0413, "EGTS_SERVER_CHECK_IN_PERIOD", 30, 0, mostInt, 34),
	intParameter(0x0414, "EGTS_SERVER_CHECK_IN_ATTEMPTS", 5, 0, mostInt, 35),
	intParameter(0x0415, "EGTS_SERVER_PACKET_TOUT", 5, 1, mostInt, 36),
	intParameter(0x0416, "EGTS_SERVER_PACKET_RETRANSMIT_ATTEMPTS", 3, 0, mostInt, 37),
	intParameter(0x0417, "EGTS_UNIT_MIC_LEVEL", 8, 0, 10, 9),
	intParameter(0x0418, "EGTS_UNIT_SPK_LEVEL", 6, 0, 10, 4),
}

// removedCodes are those that Amendment 1 struck out.
var removedCodes = []egts.Code{0x0206, 0x0207, 0x0208, 0x0210, 0x0218, 0x0219, 0x021A, 0x0230, 0x0231}

// confirmBySMS sends a command, and returns its confirmation.
func (s *unit) confirmBySMS(to psap.Unit, c psap.Command) (answer psap.Confirmation) {
	s.t.Helper()
	packet, id, err := s.PSAP.Encode(to, c)
	s.must(err)
	s.must(s.Module.DeliverSMS(psap.Number, packet))
	s.await(2*time.Minute, "confirmation of "+c.Code.String(), func() bool {
		if all := s.PSAP.Confirmations(); len(all) > 0 {
			answer = all[len(all)-1]
		}
		return answer.ID == id
	})
	return answer
}

func (s *unit) wantOutcome(c psap.Command, want egts.Outcome) {
	s.t.Helper()
	if got := s.confirmBySMS(psap.Unit{}, c).Outcome; got != want {
		s.t.Errorf("%v %v to % .8x: %v, want %v", c.Action, c.Code, c.Data, got, want)
	}
}

func (s *unit) wantParameter(p standardParameter, want []byte) {
	s.t.Helper()
	if got := s.confirmBySMS(psap.Unit{}, psap.ReadParameter(p.code)); got.Outcome != egts.OutcomeOK || got.Code != p.code || !bytes.Equal(got.Data, want) {
		s.t.Errorf("%s reads % x (%v), want % x", p.name, got.Data, got.Outcome, want)
	}
}

func (s *unit) callAndHangUp(msds int) {
	s.t.Helper()
	s.PressSOS()
	s.awaitMSD(time.Minute, msds)
	time.Sleep(5 * time.Second)
	s.hangUp()
}

// R-A.1a, R-9.2.3, G-6.17a, G-6.17b, U-A10.4.7.3.2e, U-A10.5.2.2.
func TestEveryParameterIsReadSetOrRefusedAndLasts(t *testing.T) {
	// The unit obeys 256 SMS after one call.
	for some := range slices.Chunk(standardParameters, 19) {
		t.Run("from "+some[0].name, func(t *testing.T) { readSetAndRestart(t, some) })
	}
}

func readSetAndRestart(t *testing.T, parameters []standardParameter) {
	simulate(t, world.Options{Settings: world.Settings{
		"unit.serial": `"№ 42"`, "unit.hardware_version": `"2.10"`, "sms.number": `"112"`,
		"pins.port": `""`, "pins.wired": "[]", "pins.connector": `["p1", "p2", "p3", "p4", "p5", "p6", "p7", "p8"]`,
		"gpio.sos.line": `"sos"`, "gpio.ignition.line": `"ignition"`, "gpio.crash.line": `"crash"`, "gpio.radio_mute.line": `"mute"`,
	}}, func(s *unit) {
		s.start()
		s.callAndHangUp(1)
		for _, p := range parameters {
			s.wantParameter(p, p.initial)
			for _, value := range p.good {
				s.wantOutcome(psap.SetParameter(p.code, value), egts.OutcomeOK)
				s.wantParameter(p, value)
			}
			for _, value := range p.bad {
				s.wantOutcome(psap.SetParameter(p.code, value), egts.OutcomeError)
			}
			if p.good == nil {
				s.wantOutcome(psap.SetParameter(p.code, p.initial), egts.OutcomeIllegal)
				s.wantOutcome(psap.Command{Action: egts.ActionDelete, Code: p.code}, egts.OutcomeIllegal)
			}
		}
		for _, code := range removedCodes {
			s.wantOutcome(psap.ReadParameter(code), egts.OutcomeIllegal)
			s.wantOutcome(psap.SetParameter(code, egts.IntData(1)), egts.OutcomeIllegal)
		}

		s.Kill()
		s.start()
		time.Sleep(time.Minute)
		for _, p := range parameters {
			values := append([][]byte{p.initial}, p.good...)
			s.wantParameter(p, values[len(values)-1])
		}
	})
}

// R-A.1c: the next call is held to what the operator set, with no restart between.
func TestSetParameterGovernsTheNextCall(t *testing.T) {
	simulate(t, world.Options{}, func(s *unit) {
		s.start()
		s.callAndHangUp(1)
		s.wantOutcome(psap.SetParameter(0x0213, egts.IntData(12000)), egts.OutcomeOK)
		s.wantOutcome(psap.SetParameter(0x0217, egts.IntData(1)), egts.OutcomeOK)
		time.Sleep(time.Minute)
		s.Board.Press(s.t.Context(), pins.SOS, 11*time.Second)
		time.Sleep(10 * time.Second)
		if dials := len(s.Module.Dials()); dials != 1 {
			s.t.Fatalf("%d dials after too short a press", dials)
		}
		s.Board.Press(s.t.Context(), pins.SOS, 13*time.Second)
		s.awaitMSD(time.Minute, 2)
		s.await(70*time.Second, "end of the call", func() bool { return !s.Board.Level(pins.RadioMute) })
	})
}

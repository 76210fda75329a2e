package cellular

import (
	"errors"
	"testing"
	"time"
)

const caller = "+12025550112"

func TestCategory(t *testing.T) {
	for _, tt := range []struct {
		opt       Options
		setUp     string
		dial      string
		category  Category
		emergency bool
	}{
		{Options{}, "AT", "AT+CECALL=2", 0x20, true},
		{Options{}, "AT", "AT+CECALL=3", 0x40, true},
		{Options{}, "AT", "AT+CECALL=0", 0, false},
		{Options{}, "AT", "ATD" + caller + ";", 0, false},
		{Options{Dialect: Plain}, "AT", "ATD112;", 0, true},
		{Options{Dialect: Quectel, CECALL: true}, "AT", "AT+CECALL=3", 0x40, true},
		{Options{Dialect: UBlox}, "AT+UECALLTYPE=1", "ATD112;", 0x20, true},
		{Options{Dialect: Telit}, "AT#ECALL=0", "AT#EMRGD=64", 0x40, true},
	} {
		ready(t, tt.opt, func(h *host) {
			h.play(tt.setUp + "|OK")
			at := time.Now()
			h.play(tt.dial, "1s|OK")
			c := h.lastCall()
			if c.Category != tt.category || c.Emergency != tt.emergency || c.Command != tt.dial || !c.At.Equal(at) || !c.Connected() {
				t.Errorf("%v %s: %+v", tt.opt.Dialect, tt.dial, c)
			}
		})
	}
}

func TestCallDialogues(t *testing.T) {
	playAll(t, []dialogue{
		{"progress", Options{}, []string{
			"AT+CECALL=3", "250ms|OK", `AT+CLCC|+CLCC: 1,0,3,0,0,"112",129|OK`, "1s", `AT+CLCC|+CLCC: 1,0,0,0,0,"112",129|OK`,
			"AT+CECALL?|+CECALL: 3|OK", "ATD112;|+CME ERROR: 3", "AT+CHUP|OK", "AT+CLCC|OK", "AT+CHUP|OK", "AT+VTS=1|+CME ERROR: 3",
		}},
		{"late result", Options{LateDialResult: true}, []string{"ATD112;", "450ms", "100ms|OK"}},
		{"no +CECALL", Options{Dialect: Plain}, []string{"AT+CECALL=?|ERROR", "AT+CECALL=2|ERROR"}},
		{"no coverage", Options{Coverage: NoCoverage}, []string{"AT+CREG?|+CREG: 0,2|OK", "ATD112;", "1s|NO CARRIER", "ATD5550142;|+CME ERROR: 30"}},
		{"emergency only", Options{Coverage: EmergencyOnly}, []string{"AT+CREG?|+CREG: 0,3|OK", "ATD5550142;|+CME ERROR: 32", "ATD112;", "1s|OK"}},
		{"no SIM", Options{SIM: NoSIM}, []string{"AT+CPIN?|+CME ERROR: 10", "AT+CMGF=0|+CMS ERROR: 310", "AT+CECALL=2", "1s|OK"}},
		{"locked SIM", Options{SIM: LockedSIM}, []string{
			"AT+CPIN?|+CPIN: SIM PIN|OK", `AT+CPIN="1"|+CME ERROR: 16`, `AT+CPIN="2"|+CME ERROR: 16`, `AT+CPIN="3"|+CME ERROR: 16`,
			"AT+CPIN?|+CPIN: SIM PUK|OK", "ATD112;", "1s|OK",
		}},
		{"radio off", Options{RadioOff: true, Roaming: true}, []string{
			"AT+CREG=1|OK", "ATD112;|+CME ERROR: 30", "AT+CFUN=1|+CREG: 2|OK", "1s|+CREG: 5", "AT+CREG?|+CREG: 1,5|OK", "AT+CFUN=4|+CREG: 0|OK",
		}},
		{"+COPS", Options{}, []string{
			"AT+CREG=1|OK", "AT+COPS=0|+CREG: 2", "1s|+CREG: 1|OK", "AT+COPS=2|+CREG: 0", "1s|OK",
			"AT+CFUN=4|OK", "AT+CFUN=1|OK", "1h", "AT+COPS?|+COPS: 2|OK",
		}},
		{"quectel", Options{Dialect: Quectel}, []string{
			`AT+QINDCFG="ccinfo",1,0|OK`, `ATD112;|+QIND: "ccinfo",1,0,2,0,0,"112",129`,
			`1s|OK|+QIND: "ccinfo",1,0,3,0,0,"112",129|+QIND: "ccinfo",1,0,0,0,0,"112",129`, `AT+CHUP|+QIND: "ccinfo",1,0,-1,0,0,"112",129|OK`,
			`AT+QURCCFG="urcport","uart1"|OK`, "ATD112;", "1s|OK",
		}},
		{"simcom", Options{Dialect: SIMCom}, []string{
			"AT+CPCMREG=1|ERROR", "ATD112;", "1s|OK|VOICE CALL: BEGIN", "AT+CPCMREG=1|OK", "AT+VTS=1,10", "999ms", "61s|OK",
			"AT+CLCC=1|OK", `AT+CHUP|+CLCC: 1,0,6,0,0,"112",129|VOICE CALL: END: 000102|OK`, "AT+CPCMREG?|+CPCMREG: 0,0|OK", `AT+CMSD="01"|ERROR`,
		}},
		{"ublox", Options{Dialect: UBlox}, []string{
			"AT+UCALLSTAT=1|OK", "ATD112;|+UCALLSTAT: 1,2", "1s|OK|+UCALLSTAT: 1,3|+UCALLSTAT: 1,0", "AT+CHUP|+UCALLSTAT: 1,6|OK",
			`AT+CEER|+CEER: "CC disconnect",16,"Normal call clearing"|OK`, "AT+UECALLSTAT=1|OK", "AT+CREG?|+CREG: 0,0|OK",
		}},
		{"telit's call limit", Options{Dialect: Telit}, []string{"AT#ECALLTMR=5000,2000,5000,20,1|OK", "AT+CECALL=3", "1m|OK", "1s|NO CARRIER"}},
		{"telit", Options{Dialect: Telit}, []string{
			"AT#DIALMODE=2|OK", "AT#ECALL=0|OK", "AT#EMRGD=96|ERROR", "AT+CECALL=2|DIALING", "300ms|RINGING", "1s|CONNECTED|OK",
			"AT+CHUP|RELEASED|DISCONNECTED|OK", "AT#MSDSEND|> ", "<012\x1a|ERROR", "AT#MSDSEND|> ", "<0123\x1a|OK",
		}},
	})
}

func TestAbort(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		h.play("ATD112;", "124ms", "<\n", "1s|OK", "AT+CHUP|OK")
		equal(h, "ended by", h.lastCall().EndedBy, ByHost)
		h.play("ATD112;", "125ms", "AT+CLCC|NO CARRIER", "1s")
		equal(h, "ended by", h.lastCall().EndedBy, ByAbort)
	})
}

func TestEndings(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		h.call()
		h.play("AT+VTS=1|OK", `AT+VTS="#",10|OK`)
		h.must(h.HangUp())
		h.play("|NO CARRIER", "AT+CEER|+CEER: Normal call clearing|OK")
		equal(h, "ended by", h.lastCall().EndedBy, ByFarEnd)
		equal(h, "tones", h.lastCall().DTMF, "1#")
		equal(h, "second hang-up", errors.Is(h.HangUp(), ErrNoCall), true)

		h.call()
		h.must(h.Drop(TemporaryFailure))
		h.play("|NO CARRIER", "AT+CEER|+CEER: Temporary failure|OK")

		h.call()
		h.SetCoverage(EmergencyOnly)
		equal(h, "in call", h.InCall(), true)
		h.SetCoverage(NoCoverage)
		h.play("|NO CARRIER", "AT+CEER|+CEER: No cause information available|OK")
		equal(h, "ended by", h.lastCall().EndedBy, ByNetwork)

		h.SetCoverage(FullCoverage)
		h.SetPickup(IsBusy)
		h.play("ATD112;", "1s|BUSY")
		h.SetPickup(DoesNotAnswer)
		h.play("ATD112;", "59s|OK", "2s|NO ANSWER")
	})
}

func TestECallOnlySIM(t *testing.T) {
	ready(t, Options{SIM: ECallOnlySIM}, func(h *host) {
		h.play("AT+CREG=1|OK", "24h", `AT+CLCK="FD",2|+CLCK: 1|OK`, `AT+CPBS="FD"|OK`, `AT+CPBR=1|+CPBR: 1,"`+TestNumber+`",145,""|OK`,
			"ATD5550142;|+CME ERROR: 3")
		equal(h, "call-back", errors.Is(h.CallBack(caller), ErrUnreachable), true)
		h.play("AT+CECALL=0|+CREG: 2", "1s|+CREG: 1|OK", "AT+CHUP|OK", "11h59m", "2m|+CREG: 0")
		if r := h.Registrations(); len(r) != 2 || !r[0].Registered || r[1].Registered {
			t.Errorf("registrations = %+v", r)
		}
	})
}

func TestIncoming(t *testing.T) {
	const clip = `+CLIP: "` + caller + `",145,,,,0`
	ready(t, Options{}, func(h *host) {
		h.play("ATA|NO CARRIER", "AT+CLIP=1|OK")
		h.must(h.CallBack(caller))
		h.play("|RING|"+clip, "AT+CRC=1|OK", "6s|+CRING: VOICE|"+clip, "ATA", "1m|OK")
		h.must(h.UnrelatedCall("5550142", 5*time.Second))
		ours := `+CLCC: 1,1,0,0,0,"` + caller + `",145`
		h.play("AT+CLCC|"+ours+`|+CLCC: 2,1,5,0,0,"5550142",129|OK`, "5s|NO CARRIER", "AT+CLCC|"+ours+"|OK")
		h.must(h.UnrelatedCall("", time.Minute))
		h.play(`AT+CHUP|+CRING: VOICE|+CLIP: "",129,,,,1|OK`, "AT+CHUP|OK", "1h")
	})
}

func TestTonesFromTheFarEnd(t *testing.T) {
	for dialect, talk := range map[Dialect][2]string{
		Quectel: {"AT+QTONEDET=1", "+QTONEDET: 53"}, SIMCom: {"AT", "+RXDTMF: 5"}, UBlox: {"AT+UDTMFD=1,2", "+UUDTMFD: 5"},
	} {
		ready(t, Options{Dialect: dialect}, func(h *host) {
			h.play(talk[0] + "|OK")
			h.call()
			h.must(h.SendDTMF('5'))
			h.play("|" + talk[1])
		})
	}
}

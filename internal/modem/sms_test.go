package modem

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/cellular"
	"github.com/eravd/eravd/internal/sms"
)

func deliverPDUs(r *rig, data []byte) [][]byte {
	pdus, err := cellular.DeliverPDUs(operator, time.Now(), 7, data)
	r.must(err)
	return pdus
}

// withDCS returns a message of one part with another coding scheme.
func withDCS(r *rig, data string, dcs byte) []byte {
	const afterDCS = 8 // the time stamp and the length
	pdu := deliverPDUs(r, []byte(data))[0]
	pdu[len(pdu)-len(data)-afterDCS-1] = dcs
	return pdu
}

// U-A10.3.7.1, U-A10.3.7.2.3. The emulator takes only a SUBMIT in PDU mode, of up to 140 bytes.
func TestPartsCountTheirReferenceUp(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		r.sendSMS(1)
		long := bytes.Repeat(testMSD, 20)
		r.Do(core.SendSMS{ID: 2, To: "5550142", Data: long})
		expect(r, 5*time.Second, core.SMSResult{ID: 2, Sent: true})
		sent := r.net.SentSMS()
		r.require(bytes.Equal(sent[1].Data, long) && sent[1].DCS == 4 && sent[1].PID == 0, "sent %+v", sent[1])
		r.require(slices.Equal(slices.Concat(sent[0].MR, sent[1].MR), []byte{1, 2, 3, 4}), "references %v %v", sent[0].MR, sent[1].MR)
	})
}

func TestBadNumberReachesNoCommand(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		for _, to := range []string{"", "+", "1\rATD112;", `1"`, "１２", "123456789012345678901"} {
			r.Do(core.SendSMS{ID: 1, To: to, Data: testMSD})
			expect(r, time.Millisecond, core.SMSResult{ID: 1})
		}
		time.Sleep(time.Minute)
		r.require(len(r.written("AT+CMGS")) == 0, "a message was started")
	})
}

func TestEverySMSGetsItsResult(t *testing.T) {
	for name, b := range map[string]bench{
		"no coverage": {Options: cellular.Options{Coverage: cellular.NoCoverage}},
		"radio off":   {Options: cellular.Options{RadioOff: true}},
		"no SIM":      {Options: cellular.Options{SIM: cellular.NoSIM}},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, b, func(r *rig) {
				r.startSMS(1) // before the module is ready
				expect(r, time.Millisecond, core.SMSResult{ID: 1})
				expect(r, time.Minute, core.ModemReady{})
				r.startSMS(2)
				expect(r, 5*time.Second, core.SMSResult{ID: 2})
				never[core.SMSResult](r, time.Hour)
			})
		})
	}
}

func TestRefusedSMSIsNotRepeated(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		r.net.FailSMS(true)
		r.startSMS(1)
		expect(r, 5*time.Second, core.SMSResult{ID: 1})
		time.Sleep(time.Hour)
		r.require(len(r.written("AT+CMGS")) == 1, "sent more than once")
	})
}

func TestPartsAreJoinedInAnyOrder(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		long := bytes.Repeat(testMSD, 20)
		parts := deliverPDUs(r, long)
		for _, i := range []int{2, 0, 2, 1} {
			r.net.DeliverPDU(parts[i])
		}
		got := next[core.SMSReceived](r, 5*time.Second, nil)
		r.require(bytes.Equal(got.Data, long) && time.Since(got.SentAt).Abs() < time.Minute, "received %+v", got)
		never[core.SMSReceived](r, 5*time.Minute)
		r.require(r.net.StoredSMS() == 0, "%d messages are left", r.net.StoredSMS())
	})
}

func TestUselessMessagesAreCounted(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		r.net.DeliverPDU([]byte{0, 4, 99})
		next[core.SMSDiscarded](r, 5*time.Second, nil)
		r.net.DeliverPDU(withDCS(r, "te", 0x08))
		next[core.SMSDiscarded](r, 5*time.Second, nil)
		r.net.DeliverPDU(deliverPDUs(r, make([]byte, 200))[0])
		never[core.SMSDiscarded](r, sms.MaxAge-time.Second)
		next[core.SMSDiscarded](r, 5*time.Second, nil)
		never[core.SMSReceived](r, 0)
		r.require(r.net.StoredSMS() == 0, "%d messages are left", r.net.StoredSMS())
	})
}

func TestNameNeverPassesForANumber(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		r.inject("+CMT: ,18", "000406D0B1980C00047210518003002101AA") // from the name 112
		got := next[core.SMSReceived](r, time.Second, nil)
		r.require(got.From == `"112"`, "from %s", got.From)
	})
}

func TestMessagesOutsideOurStore(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		time.Sleep(time.Second)
		r.net.DeliverPDU(withDCS(r, "for the SIM", 0xF6))
		next(r, time.Second, func(e core.SMSReceived) bool { return string(e.Data) == "for the SIM" })
		r.inject("+CMT: ,30", fmt.Sprintf("%X", withDCS(r, "direct", 4)))
		next(r, time.Second, func(e core.SMSReceived) bool { return string(e.Data) == "direct" })
		r.receiveSMS([]byte("stored"))
		time.Sleep(time.Second)
		r.require(r.net.StoredSMS() == 0, "%d messages are left", r.net.StoredSMS())
	})
}

func TestUndeletableMessageComesOnce(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.override("AT+CMGD", "+CMS ERROR: 500")
		r.online()
		r.receiveSMS([]byte("once"))
		never[core.SMSReceived](r, time.Hour)
	})
}

func TestMessageThatCameWhileStoppedIsFound(t *testing.T) {
	simulate(t, bench{}, func(r *rig) {
		r.online()
		time.Sleep(time.Second)
		r.stop()
		r.must(r.net.DeliverSMS(operator, testMSD))
		time.Sleep(time.Minute)
		r.boot(bench{}, r.net.AT().Open)
		next[core.SMSReceived](r, 2*time.Second, nil)
	})
}

package cellular

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func with(q Quirk) Options { return Options{Quirks: []Quirk{q}} }

// M17 to M19 are among the tests of PCM.
func TestQuirkDialogues(t *testing.T) {
	const live = `+CLCC: 1,0,0,0,0,"112",129`
	playAll(t, []dialogue{
		{"M1", with(M1), []string{"AT+CREG?|+CREG: 2|+CREG: 0,1|OK"}},
		{"M3", with(M3), []string{"AT+CMGF=0|OK", "AT+CMGS=14|>", sendPDU, "1s|+CMGS: 1|OK"}},
		{"M4", with(M4), []string{"AT+CPIN?|+CPIN: READY|OK", "9s", "AT+CMGF=0|+CMS ERROR: 314", "1s", "AT+CMGF=0|OK"}},
		{"M6", with(M6), []string{"ATD112;", "1s|OK", `AT+CLCC|+CLCC: 1,1,0,1,0,"",128|+CLCC: 2,0,0,0,0,"112",129|OK`}},
		{"M7", with(M7), []string{"AT+CLCC|OK", "ATD112;", "1s|OK", "AT+CLCC", "9s", "AT+CLCC|+CME ERROR: 100", "AT+CLCC|" + live + "|OK"}},
		{"M8", with(M8), []string{"ATD112;", "1s|OK", "1s|RDY", "AT+CLCC|AT+CLCC|OK", "ATD112;|ATD112;", "9s|OK"}},
		{"M10", with(M10), []string{"AT+COPS=0", "179s", "2s|OK", "AT+COPS=0", "1s", "< ", "< |ABORTED", "1h"}},
		{"M11", with(M11), []string{"AT+CREG=1|OK", "AT+CFUN=1|OK", "AT+COPS?|+COPS: 2|OK", "AT+COPS=0|+CREG: 2", "20s", "1s|+CREG: 1|OK"}},
		{"M12", with(M12), []string{"AT+CGACT=1,1", "144s", "2s|OK", `AT+CGPADDR=1|+CGPADDR: 1,"192.0.2.2"|OK`, "AT+CFUN=4", "14s", "1s|OK"}},
		{"M13", with(M13), []string{"ATD112;", "1s|OK", "ATH|OK", "AT+CLCC|" + live + "|OK", "AT+CVHU=0|OK", "ATH|OK", "AT+CLCC|OK"}},
		{"M14", with(M14), []string{
			"ATD112;", "150ms", "< |NO CARRIER", "AT+CEER|+CEER: Regular deactivation|OK", "ATD112;", "1s|OK",
			"AT+CEER|+CEER: Normal call clearing|OK", "AT+CHUP|OK", "AT+CEER|+CEER: No cause information available|OK",
		}},
		{"M15", with(M15), []string{
			"AT+CEREG?|+CEREG: 0,1|OK", "AT+CREG?|+CREG: 0,6|OK", "ATD112;", "1s|NO CARRIER", "AT+CMGF=0|OK", cmgs, sendPDU, "1s|+CMGS: 1|OK",
		}},
		{"M16", with(M16), []string{
			"AT+CMGF=0|OK", "AT+CSMS=1|+CSMS: 1,1,1|OK", "AT+CNMI=2,1|+CMS ERROR: 303", "AT+CNMI=1,1,0,1|OK", cmgs, "<" + reportHex + "\x1a",
			"1s|+CMGS: 1|OK|+CDS: ,23|07912120550501F006010781550541F2001010000010000010100000100000", "AT+CNMA|+CMS ERROR: 340",
		}},
		{"M24", with(M24), []string{"ATD112;", "1s|OK", "AT+CLCC|" + live + `,"",0|OK`}},
	})
}

func TestQuirks(t *testing.T) {
	for q, f := range map[Quirk]func(h *host){
		M2: func(h *host) {
			h.write("AT\r")
			equal(h, "bytes", h.heard.drain(), "AT\r\x00\r\r\nOK\r\r\n")
		},
		M5: func(h *host) {
			h.play("AT+CMGF=0|OK", cmgs, sendPDU, "1s", "<\x1b", "ATD112;", "170s")
			h.on(h.SecondAT()).play("ATD112;|ATD112;", "1s|OK")
			h.play("9s|+CMS ERROR: 332", cmgs, sendPDU, "1s|+CMGS: 1|OK")
			equal(h, "dials", len(h.Dials()), 1)
		},
		M9: func(h *host) {
			for _, start := range []func(){h.call, func() { h.must(h.HangUp()); h.must(h.CallBack(caller)) }} {
				start()
				time.Sleep(2 * time.Second)
				_, err := h.AT().Open(h.t.Context())
				equal(h, "unplugged", errors.Is(err, ErrUnplugged), true)
				time.Sleep(3 * time.Second)
				h.on(h.AT()).play("AT|OK")
				equal(h, "ended by", h.lastCall().EndedBy, NotEnded)
			}
		},
		M20: func(h *host) {
			h.play("AT+CMGF=0|OK", "AT+CNMI=2,1|OK")
			h.deliver()
			h.play("1h", `AT+CMGD=3|+CMTI: "SM",3|OK`)
		},
		M21: func(h *host) {
			h.play("AT+CMGF=0|OK", "AT+CNMI=2,1|OK")
			first, second := h.deliver(), h.deliver()
			h.play(`|+CMTI: ,-1|+CMTI: "SM",12`, "AT+CMGR=12|+CMS ERROR: 321", "AT+CMGL=4|+CMGL: 1,0,,"+first+"|+CMGL: 2,0,,"+second+"|OK")
		},
		M22: func(h *host) {
			h.play("AT+CMGF=0|OK", "AT+CNMI=2,2|OK")
			h.play("|+CMT: ,"+h.deliver(), "1m", "AT+CNMI=2,2|OK", cmgs, sendPDU, "1s|+CMS ERROR: 500")
			equal(h, "held", h.HeldSMS(), 1)
		},
		M23: func(h *host) {
			h.play("AT+CLIP=1|OK")
			h.must(h.CallBack(caller))
			h.play(`|+CLIP: "` + caller + `",145,,,,0`)
		},
		M25: func(h *host) {
			h.play("AT+CGATT=1|+CME ERROR: 30", "AT+CFUN=1,1|OK", "1s", "AT+CGREG?|AT+CGREG?|+CGREG: 0,3|OK")
			h.Reset()
			h.play("1s", "AT+CGREG?|AT+CGREG?|+CGREG: 0,1|OK")
		},
	} {
		t.Run(q.String(), func(t *testing.T) {
			ready(t, with(q), func(h *host) {
				f(h)
				equal(h, "on the timeline", strings.Contains(h.Timeline().String(), q.String()+" strikes"), true)
			})
		})
	}
}

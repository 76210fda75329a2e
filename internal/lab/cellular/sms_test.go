package cellular

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"testing"
	"time"
)

const (
	// Three bytes to 5550142, with TP-MR 7; and the same asking for a report.
	submitHex = "0001070781550541F2000403AABBCC"
	reportHex = "0021070781550541F2000403AABBCC"
	cmgs      = "AT+CMGS=14|> "
	sendPDU   = "<" + submitHex + "\x1a"
)

// deliver has the network send a short message, and returns its length and PDU
// as the module should show them.
func (h *host) deliver() string {
	pdus, err := DeliverPDUs(caller, time.Now(), 0, []byte{1, 2, 3})
	h.must(err)
	h.must(h.DeliverSMS(caller, []byte{1, 2, 3}))
	return fmt.Sprintf("22|%X", pdus[0])
}

func TestSend(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		h.play("AT+CMGS=14|+CMS ERROR: 302", "AT+CMGF=0|OK",
			"AT+CMGS=15|> ", sendPDU+"|+CMS ERROR: 304",
			cmgs, "AT", sendPDU+"|+CMS ERROR: 304",
			cmgs, sendPDU, "AT+CSQ", "1s|+CMGS: 1|OK")
		sent := h.SentSMS()
		if len(sent) != 1 || fmt.Sprintf("%s %d %d %x %x", sent[0].To, sent[0].PID, sent[0].DCS, sent[0].MR, sent[0].Data) != "5550142 0 4 07 aabbcc" {
			t.Errorf("sent %+v", sent)
		}
		h.FailSMS(true)
		h.play(cmgs, sendPDU, "1s|+CMS ERROR: 500", "AT+CFUN=4|OK", cmgs, sendPDU+"|+CMS ERROR: 331")
		equal(h, "messages", len(h.SentSMS()), 1)
	})
}

func TestPartsAreJoined(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		h.play("AT+CMGF=0|OK", "AT+CMGS=18|> ", "<0041010781550541F2000407050003090202BB\x1a", "1s|+CMGS: 1|OK")
		equal(h, "messages", len(h.SentSMS()), 0)
		h.play("AT+CMGS=18|> ", "<0041020781550541F2000407050003090201AA\x1a", "1s|+CMGS: 2|OK")
		equal(h, "data", hex.EncodeToString(h.SentSMS()[0].Data), "aabb")
	})
}

func TestStoredDelivery(t *testing.T) {
	ready(t, Options{RadioOff: true}, func(h *host) {
		h.play("AT+CMGF=0|OK", `AT+CPMS="ME","ME","ME"|+CPMS: 0,10,0,10,0,10|OK`, "AT+CNMI=2,1,0,0,0|OK")
		shown := h.deliver()
		h.play("1h", "AT+CFUN=1|OK", `1s|+CMTI: "ME",1`, "AT+CMGR=1|+CMGR: 0,,"+shown+"|OK", "AT+CMGL=0|OK",
			"AT+CMGL=4|+CMGL: 1,1,,"+shown+"|OK", "AT+CMGD=1|OK", "AT+CMGR=1|+CMS ERROR: 321")
		h.play(cmgs)
		h.must(h.DeliverSMS(caller, bytes.Repeat([]byte{7}, 141)))
		h.play("", "<\x1b"+`|+CMTI: "ME",1|+CMTI: "ME",2|OK`)
		h.Reset()
		equal(h, "stored after a reset", h.StoredSMS(), 2)
	})
}

func TestDirectDelivery(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		h.play("AT+CMGF=0|OK", "AT+CNMI=2,2|OK")
		h.play("|+CMT: ,"+h.deliver(), "AT+CNMA|+CMS ERROR: 340")
		h.DeliverPDU([]byte{9, 1})
		h.play("|+CMT: ,0|0901", "AT+CSMS=1|+CSMS: 1,1,1|OK")
		h.play("|+CMT: ,"+h.deliver(), "AT+CNMA|OK", "1m")
		h.play("|+CMT: ,"+h.deliver(), "1m", "AT+CNMI?|+CNMI: 2,0,0,0,0|OK")
		equal(h, "stored after the missed +CNMA", h.StoredSMS(), 1)
	})
}

func TestClass0ComesDirect(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		h.play("AT+CMGF=0|OK", "AT+CNMI=2,1|OK")
		pdu := deliverPDU(noMore, caller, 0x14, time.Now(), nil)
		h.DeliverPDU(pdu)
		h.play(fmt.Sprintf("|+CMT: ,19|%X", pdu))
	})
}

func TestStatusReport(t *testing.T) {
	const report = "23|07912120550501F006010781550541F2001010000010000010100000100000"
	ready(t, Options{}, func(h *host) {
		h.play("AT+CMGF=0|OK", "AT+CSMS=1|+CSMS: 1,1,1|OK", "AT+CNMI=1,1,0,1|OK", cmgs, "<"+reportHex+"\x1a",
			"1s|+CMGS: 1|OK|+CDS: "+report, "AT+CNMA|OK")
	})
}

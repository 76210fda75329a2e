package cellular

import (
	"errors"
	"strings"
	"testing"
	"time"
)

func TestBoot(t *testing.T) {
	powerUp(t, Options{Dialect: SIMCom}, func(h *host) {
		h.play("AT", "60ms|RDY")
		h.write("AT+CPIN?\r")
		equal(h, "bytes", h.heard.drain(), "AT+CPIN?\r\r\n+CME ERROR: SIM busy\r\n")
		h.play("ATE0|ATE0|OK", "AT+CMEE=1|OK", "AT+CMGF=0|+CMS ERROR: 314", "AT+CMEE=0|OK", "AT+CIMI|ERROR",
			"1s|+CPIN: READY|SMS DONE|PB DONE", "AT+CMGF?|+CMGF: 1|OK", "AT+CNMI?|+CNMI: 0,0,0,0,0|OK")
	})
}

func TestLineDiscipline(t *testing.T) {
	playAll(t, []dialogue{
		{"noise before AT", Options{}, []string{"<\x1b\n\x00A", "at+csq|+CSQ: 19,99|OK", "AT+CSX\bQ|+CSQ: 19,99|OK"}},
		{"settings", Options{}, []string{"AT&D0|OK", "ATS0=2|OK", "ATS0?|002|OK", "AT+CLIP=?|+CLIP: (0-1)|OK", "ATZ|OK", "ATS0?|ATS0?|000|OK"}},
		{"identity", Options{}, []string{"AT+CGSN|" + IMEI + "|OK", `AT+CRSM=176,12258,0,0,10|+CRSM: 144,0,"980001010000000010F7"|OK`}},
	})
}

func TestInvalidCommands(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		bad := []string{
			"AT+NOPE", "AT+QPCMV=1,2", "AT+CREG=3", "AT+CREG=-1", `AT+CREG="1"`, "AT+CREG=1,1", "AT+CREG=", "AT+CECALL=4",
			"ATD112", "ATD;", "ATD11x;", "ATE2", "AT+CFUN=2", "AT+CSQ;+CSQ", "AT+CPMS=ME", `AT+CPMS="ME`, "AT+VTS=12",
			"AT+CSQ" + strings.Repeat(" ", maxLine),
		}
		for i, line := range bad {
			h.play(line + "|ERROR")
			if r := h.Refusals(); len(r) != i+1 || !r[i].Invalid {
				t.Fatalf("after %q the refusals are %+v", line, r)
			}
		}
		equal(h, "dials", len(h.Dials()), 0)
	})
}

func TestStateOutlivesTheHost(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		h.call()
		h.play("<AT+CS")
		h.must(h.stream.Close())
		h = h.on(h.AT())
		h.play("AT|ERROR", "AT+CMGF=0|OK", "AT+CMGS=19|> ")
		h = h.on(h.AT())
		h.play("AT", "<\x1b|OK", `AT+CLCC|+CLCC: 1,0,0,0,0,"112",129|OK`)
	})
}

func TestHostThatDoesNotRead(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		deaf, err := h.AT().Open(t.Context())
		h.must(err)
		_, err = deaf.Write([]byte(strings.Repeat("AT+CSQ\r", 2*maxQueued) + "ATD112;\r"))
		h.must(err)
		time.Sleep(time.Second)
		equal(h, "in call", h.InCall(), true)
	})
}

func TestUnplug(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		h.call()
		h.Unplug(time.Minute)
		if _, err := h.stream.Write([]byte("AT\r")); err == nil {
			t.Error("the old stream still works")
		}
		if _, err := h.PCM().Open(t.Context()); !errors.Is(err, ErrUnplugged) {
			t.Errorf("Open = %v, want ErrUnplugged", err)
		}
		time.Sleep(61 * time.Second)
		h.on(h.AT()).play(`AT+CLCC|+CLCC: 1,0,0,0,0,"112",129|OK`)
	})
}

func TestReset(t *testing.T) {
	ready(t, Options{}, func(h *host) {
		h.call()
		h.play("AT+CLIP=1|OK", "AT+CFUN=1,1|OK", "1s", "AT+CLIP?|AT+CLIP?|+CLIP: 0|OK")
		equal(h, "ended by", h.lastCall().EndedBy, ByReset)
	})
}

func TestParseNames(t *testing.T) {
	if d, err := ParseDialect("SIMCom-eCall"); d != SIMComECall || err != nil {
		t.Errorf("ParseDialect = %v, %v", d, err)
	}
	if q, err := ParseQuirk("m25"); q != M25 || err != nil {
		t.Errorf("ParseQuirk = %v, %v", q, err)
	}
	if _, err := ParseDialect("sierra"); err == nil || !strings.Contains(err.Error(), "telit") {
		t.Errorf("ParseDialect(sierra) = %v, want the list of dialects", err)
	}
	if _, err := ParseQuirk("M26"); err == nil {
		t.Error("M26 was accepted")
	}
}

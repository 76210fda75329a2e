package modem

import (
	"bytes"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/psap"
)

// simulateWithPSAP has the emulator's own in-band modem talk to the lab's PSAP.
func simulateWithPSAP(t *testing.T, b bench, op psap.Operator, test func(*rig, *psap.PSAP)) {
	synctest.Test(t, func(t *testing.T) {
		service, err := psap.New(psap.Options{Operator: op})
		if err != nil {
			t.Fatal(err)
		}
		b.FarEnd = service
		r := newRig(t, b)
		r.boot(b, r.net.AT().Open)
		r.online()
		test(r, service)
	})
}

func (r *rig) expectSteps(steps ...core.TransferStep) {
	r.Helper()
	for _, step := range steps {
		expect(r, 20*time.Second, core.Transfer{Call: 1, Step: step})
	}
}

func TestModuleCarriesTheMSDAndItsUpdate(t *testing.T) {
	simulateWithPSAP(t, telitModule, psap.Operator{}, func(r *rig, service *psap.PSAP) {
		r.connect(1)
		r.expectSteps(core.TransferStarted, core.TransferLinkAck, core.TransferAppAck, core.TransferVoiceFree)
		update := []byte("a later position")
		r.Do(core.LoadMSD{Call: 1, MSD: update})
		time.Sleep(5 * time.Second)
		r.must(service.RequestMSD())
		r.expectSteps(core.TransferStarted, core.TransferLinkAck, core.TransferAppAck, core.TransferVoiceFree)
		got := service.MSDs()
		r.require(len(got) == 2 && bytes.HasPrefix(got[0].Bytes, testMSD) && bytes.HasPrefix(got[1].Bytes, update), "the PSAP has %+v", got)
	})
}

func TestModuleReportsClearDownAndTimeOut(t *testing.T) {
	for ack, want := range map[psap.Ack]core.TransferStep{psap.ClearDown: core.TransferClearDown, psap.NoAck: core.TransferFailed} {
		simulateWithPSAP(t, telitModule, psap.Operator{Ack: ack}, func(r *rig, _ *psap.PSAP) {
			r.connect(1)
			r.expectSteps(core.TransferStarted, core.TransferLinkAck, want)
		})
	}
}

func TestUBloxCarriesTheMSDButClaimsNoAcknowledgement(t *testing.T) {
	simulateWithPSAP(t, bench{dialect: "ublox", Config: moduleMSD}, psap.Operator{}, func(r *rig, service *psap.PSAP) {
		r.connect(1)
		never[core.Transfer](r, 10*time.Second)
		got := service.MSDs()
		r.require(len(got) == 1 && bytes.HasPrefix(got[0].Bytes, testMSD), "the PSAP has %+v", got)
	})
}

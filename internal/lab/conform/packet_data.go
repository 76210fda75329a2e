package conform

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/pkg/egts"
)

// The image that the maker supplies, and its pace: that of GPRS.
const (
	newVersion                  = "2.7"
	newEGTSVersion egts.Version = 0x0207
	imageSize                   = 256 << 10
	partSize                    = 4 << 10
	partTime                    = time.Second

	connectTime  = time.Minute
	downloadTime = 5 * time.Minute
	updateTime   = 5 * time.Minute

	downloadAction = "Have the emulator begin a download."
	progressAction = "See that the download is under way."
)

func withOperator(o *world.Options) {
	o.Settings = o.Settings.With(sim.WithPlatform()).With(sim.WithUpdater())
}

// registerByTest is the way onto the network that GOST 33467 6.11.4 gives.
func (b *bench) registerByTest() {
	b.runTestMode()
	b.awaitEndOfTest()
	b.requireRegistered()
}

func (b *bench) requireSession() *platform.Session {
	ctx, cancel := context.WithTimeout(context.Background(), connectTime)
	defer cancel()
	session, err := b.platform.Await(ctx)
	b.must("The unit connects by packet data", err)
	id := session.Unit().Identity.UnitID
	b.require("The unit connects by packet data, as 00000001", id == unitID, "as %08d", id)
	return session
}

// A download is an image on its way. It ends by itself, at the latest with the platform.
type download struct {
	confirmed atomic.Int64 // bytes
	done      atomic.Bool
	err       error // once done
}

func (b *bench) beginDownload() *download {
	session, d := b.requireSession(), &download{}
	image := platform.Software(slots.Signed(newVersion, imageSize), newEGTSVersion)
	image.PartSize, image.Pace = partSize, partTime
	image.Progress = func(p platform.Progress) { d.confirmed.Store(int64(p.Bytes)) }
	go func() {
		d.err = session.Push(context.Background(), image)
		d.done.Store(true)
	}()
	return d
}

func (b *bench) requireProgress(d *download) {
	const enough = 4 * partSize
	b.within(commandTime, func() bool { return d.confirmed.Load() >= enough || d.done.Load() })
	if d.done.Load() {
		b.must("The unit takes the image", d.err)
	}
	b.require("The unit confirms part after part", d.confirmed.Load() >= enough, "%d of %d bytes", d.confirmed.Load(), imageSize)
	b.requireMode(core.ModeDownload)
}

func (b *bench) requireDownloaded(d *download) {
	if !b.within(downloadTime, d.done.Load) {
		b.require("The download ends", false, "%d of %d bytes after %s", d.confirmed.Load(), imageSize, Lasting(downloadTime))
	}
	b.must("The unit confirms the whole image", d.err)
	b.require("The unit confirms the whole image", d.confirmed.Load() == imageSize, "%d of %d bytes", d.confirmed.Load(), imageSize)
	violations := b.platform.Violations()
	b.require("It keeps to the protocol", len(violations) == 0, "%d departures %v", len(violations), violations)
}

func (b *bench) requireNotice(criterion, word string) {
	var texts []string
	met := b.within(connectTime, func() bool {
		texts = nil
		for _, n := range b.platform.Notices() {
			texts = append(texts, n.Text)
		}
		return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, word) })
	})
	b.require(criterion, met, "%q", texts)
}

func downloadMode(b *bench) {
	b.step("6.11.1-3", connectAction+" "+eraAction)
	b.ready()
	b.step("6.11.4", "Press AUX, go through the test that this starts, and see that the unit is registered.")
	b.registerByTest()
	b.step("6.11.5", downloadAction)
	first := b.beginDownload()
	b.step("6.11.6", progressAction)
	b.requireProgress(first)
	b.step("6.11.7", sosAction)
	b.pressSOS()
	b.step("6.11.8", receiveAction)
	b.requireContents(b.requireInband(), b.incident)
	b.requireVoice()
	b.step("6.11.9", "End the call, and see what the emulator is told of the download.")
	b.hangUp()
	b.requireNotice("The unit reports that it was aborted", "download aborted")
	b.step("6.11.10", eraAction)
	b.requireMode(core.ModeERA)
	update := b.status().Update
	b.require("What was received is discarded", update.Stage == core.UpdateIdle && first.done.Load() && first.err != nil,
		"the update is %s; the emulator sent %d of %d bytes", update.Stage, first.confirmed.Load(), imageSize)
	b.step("6.11.11", downloadAction)
	second := b.beginDownload()
	b.step("6.11.12", progressAction)
	b.requireProgress(second)
	b.step("6.11.13", "Look for the image with the diagnostic program.")
	b.requireDownloaded(second)
	update = b.status().Update
	b.require("The unit holds the image", update.Stage == core.UpdateStaged && update.Version == newVersion, "%s, version %q", update.Stage, update.Version)
}

func firmwareByPacketData(b *bench) {
	b.step(Added, "Run Test mode, which leaves the unit registered.")
	b.ready()
	b.registerByTest()
	b.step("6.21 (1)", "Send an image of version "+newVersion+" by packet data.")
	d := b.beginDownload()
	b.requireProgress(d)
	b.step("6.21 (2)", "Wait for the confirmation.")
	b.requireDownloaded(d)
	b.step("6.21 (3)", "Restart the unit as the manual says: switch the ignition off, let it install and reboot, and switch on.")
	b.setIgnition(false)
	rebooted := b.within(updateTime, func() bool { return b.slots.Running() != slots.FirstVersion })
	b.require("The unit boots other software", rebooted, "the boot loader has started %q", b.slots.Running())
	b.awaitUnit()
	b.setIgnition(true)
	b.requireMode(core.ModeERA)
	b.step("6.21 (4)", "Read the version with the diagnostic program, and see that the unit keeps it.")
	update := b.status().Update
	b.require("The unit runs the version supplied", update.Stage == core.UpdateOnTrial && update.Version == newVersion,
		"%s, version %q", update.Stage, update.Version)
	b.wait(updateTime)
	b.restart()
	b.require("It still does after its trial and another restart", b.slots.Running() == newVersion && b.status().Update.Stage == core.UpdateIdle,
		"the boot loader has started %q; the update is %s", b.slots.Running(), b.status().Update.Stage)
}

func remoteTest(b *bench) {
	const limit = 20 * time.Second
	b.step(Added, windowAction)
	b.callAndHangUp()
	b.step("4.17.1", testNumberAction)
	b.requireValue(ecallTestNumber, testNumber)
	b.step("4.17.2", "Start Test mode from the emulator, by packet data.")
	session, sent := b.requireSession(), order{at: time.Now()}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	answer, err := session.Send(ctx, psap.TestMode(true))
	b.must("The unit confirms the command", err)
	b.step("4.17.4", "Wait up to 20 s for the confirmation and the MSD.")
	b.require("The unit confirms the command", answer.Outcome == egts.OutcomeOK, "%v, after %s", answer.Outcome, Lasting(time.Since(sent.at)))
	b.requireTestMSD(sent.at)
	b.requireInTime(sent, b.PSAP.MSDs()[b.judged-1].At, limit)
}

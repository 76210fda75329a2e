//go:build rig

package rig

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/lab/platform"
	"github.com/eravd/eravd/internal/lab/world"
)

const (
	platformAddress = "127.0.0.1:7001"
	slotsDir        = "/var/lib/slots/"
	rebootFile      = "/run/eravd/reboot"
)

var (
	updateSettings = world.Settings{"operator.server": `"` + platformAddress + `"`, "update.updater": `"rauc"`}
	newSoftware    = strings.Repeat("the new software", 4096)
)

// The slots are files, and so is the boot loader's choice, which RAUC reads at each boot.
var raucFiles = map[string]string{
	"/etc/rauc/system.conf": `[system]
compatible=eravd-rig
bootloader=custom
statusfile=` + slotsDir + `status
[handlers]
bootloader-custom-backend=` + slotsDir + `bootloader
[keyring]
path=/etc/rauc/maker.crt
[slot.rootfs.0]
device=` + slotsDir + `A
type=raw
bootname=A
[slot.rootfs.1]
device=` + slotsDir + `B
type=raw
bootname=B
`,
	"/etc/systemd/system/rauc.service.d/slot.conf": `[Service]
ExecStart=
ExecStart=/bin/sh -c 'exec rauc --mount=/run/rauc service --override-boot-slot=$$(cat ` + slotsDir + `primary)'
`,
	slotsDir + "bootloader": `#!/bin/sh
cd ` + slotsDir + `
case $1 in
get-primary) cat primary ;;
set-primary) echo "$2" >primary ;;
get-state) cat "$2.state" 2>/dev/null || echo bad ;;
set-state) echo "$3" >"$2.state" ;;
esac
`,
	slotsDir + "primary": "A", slotsDir + "A": "the old software", slotsDir + "B": "",
}

// makeSigner writes NAME.crt and NAME.key.
func makeSigner(t *testing.T, name string) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: filepath.Base(name)}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(0, 0, 1),
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	write(t, name+".crt", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})))
	write(t, name+".key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
}

// makeBundle leaves it unsigned if there is no signer.
func makeBundle(t *testing.T, signer string) []byte {
	content, bundle := t.TempDir(), filepath.Join(t.TempDir(), "update.raucb")
	write(t, content+"/rootfs.img", newSoftware)
	write(t, content+"/manifest.raucm", "[update]\ncompatible=eravd-rig\nversion=1.2\n[bundle]\nformat=verity\n[image.rootfs]\nfilename=rootfs.img\n")
	if signer == "" {
		run(t, "mksquashfs", content, bundle, "-noD", "-noF")
	} else {
		// Not compressed, so that it takes several parts to send.
		run(t, "rauc", "bundle", "--mksquashfs-args=-noD -noF", "--cert="+signer+".crt", "--key="+signer+".key", "--keyring="+signer+".crt", content, bundle)
	}
	data, err := os.ReadFile(bundle)
	must(t, err)
	return data
}

func (u *unit) openPlatform() *platform.Platform {
	p := platform.New(platform.Options{Timeline: u.Timeline})
	listener, err := net.Listen("tcp", platformAddress)
	must(u.t, err)
	go p.Listen(listener) //nolint:errcheck // it ends with the platform
	u.t.Cleanup(p.Close)
	return p
}

func push(t *testing.T, p *platform.Platform, bundle []byte) error {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	session, err := p.Await(ctx)
	must(t, err)
	return session.Push(ctx, platform.Software(bundle, 0x0102))
}

// This is the last check before the reboot, which it asks for.
func TestUpdateOverEGTS(t *testing.T) {
	for path, text := range raucFiles {
		write(t, path, text)
	}
	must(t, os.Chmod(slotsDir+"bootloader", 0o755))
	const maker, stranger = "/etc/rauc/maker", "/root/stranger"
	makeSigner(t, maker)
	makeSigner(t, stranger)
	run(t, "modprobe", "-a", "loop", "dm-verity", "squashfs")
	run(t, "systemctl", "daemon-reload")
	run(t, "systemctl", "stop", "eravd-reboot.path")

	u := startUnit(t, updateSettings)
	p := u.openPlatform()
	u.shortenCallbackWindow()
	u.pressSOS() // only after a call does the unit reach the platform
	u.awaitVoice()
	u.hangUp()

	for i, signer := range []string{"", stranger} {
		t.Logf("signed by %q: %v", signer, push(t, p, makeBundle(t, signer)))
		await(t, "the refusal", func() bool {
			time.Sleep(time.Second)
			return strings.Count(u.journal("ERAVD_STEP=update"), string(core.DownloadFailed)) > i
		})
		u.awaitStatus("no image in hand", func(p bus.Properties) bool { return p.Update.Stage == core.UpdateIdle })
	}
	must(t, push(t, p, makeBundle(t, maker)))
	u.awaitStatus("a staged image", func(p bus.Properties) bool { return p.Update.Stage == core.UpdateStaged })
	if read(t, slotsDir+"B") != "" {
		t.Fatal("slot B was written with the ignition on")
	}

	drive(t, ignitionLine, false)
	await(t, "the request to reboot", func() bool { return exists(rebootFile) })
	if read(t, slotsDir+"B") != newSoftware || read(t, slotsDir+"primary") != "B" || read(t, slotsDir+"B.state") != "bad" {
		t.Error("slot B does not hold the new software, to be started on trial")
	}
	t.Log(u.journal("ERAVD_STEP=update"))
}

func TestAfterReboot(t *testing.T) {
	t.Run("update", keepsTheUpdate)
	t.Run("purge", purge)
}

func keepsTheUpdate(t *testing.T) {
	await(t, "the service to start by itself", func() bool { return service(t, "ActiveState") == "active" })
	u := newUnit(t, updateSettings)
	u.openPlatform()
	u.start()
	u.awaitJournal(string(core.UpdateSucceeded), "ERAVD_STEP=update")
	if state := read(t, slotsDir+"B.state"); state != "good" {
		t.Errorf("slot B is %s", state)
	}
	u.pressSOS()
	u.awaitMSD(false)
}

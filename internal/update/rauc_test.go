package update_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/bus/bustest"
	"github.com/eravd/eravd/internal/lab/slots"
	"github.com/eravd/eravd/internal/testenv"
	"github.com/eravd/eravd/internal/update"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t testing.TB, path string, data []byte) string {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, data, 0o700)); err != nil {
		t.Fatal(err)
	}
	return path
}

func raucOn(b *bustest.Bus) update.Updater {
	return update.Open(update.Config{Updater: update.RAUC}, must(bus.ParseAddress(b.Address)).Opener()).Updater
}

func wantUnreachable(t *testing.T, err error, want bool) {
	t.Helper()
	if err == nil || errors.Is(err, update.ErrUnreachable) != want {
		t.Fatalf("error %v; want one, and the updater to be unreachable: %v", err, want)
	}
}

func TestRAUCOfTheLab(t *testing.T) {
	t.Parallel()
	b, system, ctx := bustest.Start(t, bustest.Open), slots.New(), t.Context()
	rauc := raucOn(b)
	signed := write(t, filepath.Join(t.TempDir(), "signed"), slots.Signed("2.0", 1000))
	_, err := rauc.Verify(ctx, signed)
	wantUnreachable(t, err, true)

	service := must(dbus.Connect(b.Address))
	defer service.Close()
	if err := system.ServeRAUC(service); err != nil {
		t.Fatal(err)
	}
	system.SetFault(slots.Fault{InstallFails: true})
	wantError(t, rauc.Install(ctx, signed, func(uint8) {}), "the slot cannot be written")
	system.SetFault(slots.Fault{})

	// RAUC carries on when the daemon that asked has gone, and the next one waits for it.
	killed, kill := context.WithCancel(ctx)
	defer kill()
	var progress []uint8
	_ = rauc.Install(killed, signed, func(uint8) { kill() })
	if err := rauc.Install(ctx, signed, func(percent uint8) { progress = append(progress, percent) }); err != nil || !slices.IsSorted(progress) {
		t.Fatalf("progress %v, error %v", progress, err)
	}
	system.Reboot()
	if slot, err := rauc.Slot(ctx); slot != "B" || system.Running() != "2.0" {
		t.Fatalf("slot %q, %v, runs %q", slot, err, system.Running())
	}
	if err := rauc.Mark(ctx, false); err != nil {
		t.Fatal(err)
	}
	if system.Reboot(); system.Running() != slots.FirstVersion {
		t.Fatalf("%q runs after it was marked bad", system.Running())
	}

	wantUnreachable(t, rauc.Install(ctx, signed, func(uint8) { service.Close() }), true)
	b.Freeze()
	brief, cancel := context.WithTimeout(ctx, 50*time.Millisecond)
	defer cancel()
	_, err = rauc.Slot(brief)
	wantUnreachable(t, err, true)
}

// signer writes a key and its certificate, and returns their common stem.
func signer(t *testing.T, name string) string {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	cert := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(1, 0, 0),
	}
	stem := filepath.Join(t.TempDir(), name)
	write(t, stem+".key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))}))
	write(t, stem+".crt", pem.EncodeToMemory(&pem.Block{
		Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, cert, cert, key.Public(), key)),
	}))
	return stem
}

func bundle(t *testing.T, signer, compatible string) string {
	content, path := t.TempDir(), filepath.Join(t.TempDir(), "update.raucb")
	write(t, filepath.Join(content, "root.img"), slots.Signed("2.0", 64<<10))
	write(t, filepath.Join(content, "manifest.raucm"), fmt.Appendf(nil,
		"[update]\ncompatible=%s\nversion=2.0\n[bundle]\nformat=verity\n[image.rootfs]\nfilename=root.img\n", compatible))
	if out, err := exec.Command("rauc", "bundle", "--cert", signer+".crt", "--key", signer+".key", content, path).CombinedOutput(); err != nil {
		t.Fatalf("rauc bundle: %v\n%s", err, out)
	}
	return path
}

// startRAUC runs the real service, with files for slots, from the slot B.
func startRAUC(t *testing.T, keyring string) update.Updater {
	b, dir := bustest.Start(t, bustest.Open), t.TempDir()
	config := fmt.Sprintf("[system]\ncompatible=unit\nbootloader=noop\nmountprefix=%s\nstatusfile=%[1]s/status\n[keyring]\npath=%s\n", dir, keyring)
	for i, name := range []string{"A", "B"} {
		config += fmt.Sprintf("[slot.rootfs.%d]\ndevice=%s\ntype=raw\nbootname=%s\n", i, write(t, filepath.Join(dir, name), nil), name)
	}
	service := exec.CommandContext(t.Context(), "rauc", "service", "--override-boot-slot=B",
		"--conf", write(t, filepath.Join(dir, "system.conf"), []byte(config)))
	service.Env = []string{"PATH=" + os.Getenv("PATH"), "DBUS_SYSTEM_BUS_ADDRESS=" + b.Address, "DBUS_SESSION_BUS_ADDRESS=" + b.Address}
	if err := service.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = service.Wait() })
	rauc := raucOn(b)
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		if _, err := rauc.Slot(t.Context()); err == nil {
			return rauc
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// An installation that succeeds mounts the bundle, and is left to the kernel rig.
func TestRealRAUC(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "rauc", "rauc")
	testenv.Program(t, "mksquashfs", "squashfs-tools")
	maker, stranger, ctx := signer(t, "maker"), signer(t, "stranger"), t.Context()
	rauc := startRAUC(t, maker+".crt")
	if slot, err := rauc.Slot(ctx); slot != "rootfs.1" {
		t.Errorf("slot %q, %v", slot, err)
	}
	if err := errors.Join(rauc.Mark(ctx, false), rauc.Mark(ctx, true)); err != nil {
		t.Error(err)
	}
	good := bundle(t, maker, "unit")
	if version, err := rauc.Verify(ctx, good); version != "2.0" || err != nil {
		t.Errorf("version %q, %v", version, err)
	}
	whole, foreign := must(os.ReadFile(good)), bundle(t, stranger, "unit")
	damaged := slices.Clone(whole)
	damaged[len(damaged)-20] ^= 1
	for name, path := range map[string]string{
		"a stranger's":        foreign,
		"for another system":  bundle(t, maker, "toaster"),
		"cut":                 write(t, good+".cut.raucb", whole[:len(whole)/2]),
		"no bundle":           write(t, good+".other.raucb", slots.Signed("2.0", 1000)),
		"a damaged signature": write(t, good+".damaged.raucb", damaged),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := rauc.Verify(ctx, path)
			t.Log(err)
			wantUnreachable(t, err, false)
		})
	}
	wantError(t, rauc.Install(ctx, foreign, func(uint8) {}), "signature verification failed")
}

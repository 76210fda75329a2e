package main

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/motion"
)

// calibrateOn runs the calibration on the lab's IIO device, in a vehicle that
// gains speed at 0.2 g for the given seconds.
func calibrateOn(t *testing.T, o sensor.Options, from, to float64) (status int, stdout, stderr string) {
	t.Helper()
	device, err := sensor.OpenIIO(t.TempDir(), o)
	if err != nil {
		t.Fatal(err)
	}
	defer device.Close()
	drive := sensor.Sampled(34*time.Second, func(now time.Duration) motion.Vector {
		if now.Seconds() > from && now.Seconds() < to {
			return motion.Vector{0.2, 0, 0}
		}
		return motion.Vector{}
	})
	ctx, cancel := context.WithCancel(t.Context())
	var playing sync.WaitGroup
	playing.Go(func() { _ = device.Play(ctx, drive, nil) }) // cut short when the reader has enough
	defer playing.Wait()
	defer cancel()
	c := device.Config()
	file := fmt.Sprintf("[sensor]\nname = %q\nsysfs_dir = %q\ndev_dir = %q\n", c.Name, c.SysfsDir, c.DevDir)
	return eravd(t, file, "--calibrate", "--config", "-")
}

func TestCalibrate(t *testing.T) {
	onEdge := motion.Matrix{{1, 0, 0}, {0, 0, -1}, {0, 1, 0}}
	status, out, errs := calibrateOn(t, sensor.Options{Mounting: onEdge, Range: 16, Rate: 400}, 5, 9)
	for _, want := range []string{"±16 g at 400 Hz", "cannot reach ASI15 1.8", "from pulling away", "is 90° from", "it is wrong", "[0, 1, 0]]\n"} {
		if status != 0 || !strings.Contains(out, want) {
			t.Fatalf("status %d, stderr %q; want %q in\n%s", status, errs, want, out)
		}
	}
	pasted, err := config.Parse("pasted", []byte("[sensor]\n"+out))
	if err != nil || pasted.Motion.Mounting.DegreesFrom(onEdge) > 1 {
		t.Errorf("pasted, it gives %v, %v", pasted.Motion.Mounting, err)
	}
	if status, out, errs := calibrateOn(t, sensor.Options{}, 5, 9); status != 0 || !strings.Contains(out, "it is right") || strings.Contains(out, "Warning") {
		t.Errorf("fitted as configured: status %d, %s%s", status, out, errs)
	}
}

func TestCalibrateRefusals(t *testing.T) {
	doubled := motion.Matrix{{2, 0, 0}, {0, 2, 0}, {0, 0, 2}}
	for want, tt := range map[string]struct {
		options  sensor.Options
		from, to float64
	}{
		"unit moved": {sensor.Options{}, 0, 1}, "reads 2.00 g": {sensor.Options{Mounting: doubled}, 5, 9}, "no clear acceleration": {},
	} {
		status, out, errs := calibrateOn(t, tt.options, tt.from, tt.to)
		if status != cli.StatusFailure || strings.Contains(out, "mounting =") || !strings.Contains(errs, want) {
			t.Errorf("status %d, %s%s; want %q", status, out, errs, want)
		}
	}
	if status, _, errs := eravd(t, "unit.configured = false", "--calibrate", "--config", "-"); status != cli.StatusFailure || !strings.Contains(errs, "sensor.name is not set") {
		t.Errorf("with no sensor: status %d, %s", status, errs)
	}
}

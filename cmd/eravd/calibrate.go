package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"syscall"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/logging"
	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/motion/iio"
)

// fittedWithin is the error of mounting, in degrees, that costs ASI15 a few per cent at most.
const fittedWithin = 10

// calibrate is the installer's calibration and check of the fitting
// (GOST R 54620 8.7.3, 8.7.5). It makes no call and changes no file.
func calibrate(ctx context.Context, cfg config.Config, streams *cli.Streams) error {
	if cfg.Sensor.Name == "" {
		return errors.New("sensor.name is not set, so there is no sensor to calibrate")
	}
	log, stopLog := logging.New(streams.Err, cfg.LogLevel, cfg.LogFormat)
	defer stopLog()
	err := motion.Use(ctx, iio.Opener(cfg.Sensor, log), func(sensor motion.Sensor) error {
		return guide(cfg.Motion, sensor, streams)
	})
	switch {
	case err != nil && ctx.Err() != nil:
		return errors.New("the calibration was interrupted")
	case errors.Is(err, syscall.EBUSY):
		return fmt.Errorf("%w\nstop the service first: systemctl stop eravd", err)
	}
	return err
}

// guide gives instructions on stderr and results, as TOML, on stdout.
func guide(cfg motion.Config, sensor motion.Sensor, streams *cli.Streams) error {
	info := sensor.Info()
	rate := "an unknown rate"
	if info.Rate > 0 {
		rate = fmt.Sprintf("%g Hz", info.Rate)
	}
	fmt.Fprintf(streams.Out, "# The sensor reads ±%.4g g at %s.\n", cfg.FullScale(info), rate)
	for _, warning := range motion.Warnings(cfg, info) {
		fmt.Fprintf(streams.Out, "# Warning: %s.\n", warning)
	}

	calibrator := motion.NewCalibrator(sensor)
	fmt.Fprintf(streams.Err, "1. Keep the vehicle still, on level ground, for %v.\n", motion.StandTime)
	gravity, err := calibrator.Stand()
	if err != nil {
		return err
	}
	fmt.Fprintf(streams.Err, "2. Within %v, pull away briskly, forwards and straight; or pull away gently and then brake firmly.\a\n", motion.DriveTime)
	mounting, braked, err := calibrator.Drive()
	if err != nil {
		return err
	}
	fmt.Fprintln(streams.Err, "Done. Stop the vehicle before you read on, and start the service again afterwards.\a")

	from, verdict := "pulling away", "it is right, and may stay"
	if braked {
		from = "braking"
	}
	angle := mounting.DegreesFrom(cfg.Mounting)
	if angle > fittedWithin {
		verdict = "it is wrong; replace it"
	}
	_, err = fmt.Fprintf(streams.Out, "# Gravity reads %.2f g. Forward was found from %s.\n"+
		"# The configured sensor.mounting is %.0f° from the measured one: %s.\n"+
		"# The line for the [sensor] table:\nmounting = %s\n", gravity, from, angle, verdict, formatMounting(mounting))
	return err
}

func formatMounting(m motion.Matrix) string {
	round := func(x float64) float64 { return math.Round(x*1000)/1000 + 0 } // adding 0 clears the sign of -0
	var rows []string
	for _, row := range m {
		rows = append(rows, fmt.Sprintf("[%g, %g, %g]", round(row[0]), round(row[1]), round(row[2])))
	}
	return "[" + strings.Join(rows, ", ") + "]"
}

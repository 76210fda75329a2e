package sensor

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"github.com/eravd/eravd/internal/motion"
	"github.com/eravd/eravd/internal/motion/iio"
)

const (
	deviceName = "eravlab-accel"
	deviceNode = "iio:device0"
)

// IIO is a sensor that the daemon's real driver reads: a directory like sysfs,
// and a FIFO for the device file. It streams in real time while its buffer is
// enabled, and outlives any number of readers.
type IIO struct {
	config    iio.Config
	chip      chip
	playbacks chan *playback
	stop      context.CancelFunc
	stopped   chan struct{}
	err       error // why it stopped
}

// OpenIIO makes the device within dir, which is the caller's to remove.
func OpenIIO(dir string, o Options) (*IIO, error) {
	d := &IIO{chip: newChip(o), playbacks: make(chan *playback), stopped: make(chan struct{})}
	d.config = iio.Config{Name: deviceName, SysfsDir: filepath.Join(dir, "sys"), DevDir: filepath.Join(dir, "dev"), Rate: d.chip.info.Rate}
	sysfs, path := filepath.Join(d.config.SysfsDir, deviceNode), filepath.Join(d.config.DevDir, deviceNode)
	if err := errors.Join(d.chip.describe(sysfs), os.MkdirAll(d.config.DevDir, 0o700)); err != nil {
		return nil, err
	}
	if err := unix.Mkfifo(path, 0o600); err != nil {
		return nil, fmt.Errorf("make %s: %w", path, err)
	}
	// Holding both ends keeps the FIFO alive between readers.
	fifo, err := unix.Open(path, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	var ctx context.Context
	ctx, d.stop = context.WithCancel(context.Background())
	go func() {
		defer close(d.stopped)
		s := streamer{chip: d.chip, fifo: fifo, enable: filepath.Join(sysfs, "buffer", "enable")}
		d.err = errors.Join(s.run(ctx, d.playbacks), unix.Close(fifo), os.Remove(path))
	}()
	return d, nil
}

// describe writes the attributes, as a driver leaves them after probing.
func (c chip) describe(dir string) error {
	rate := strconv.FormatFloat(float64(c.info.Rate), 'f', -1, 64)
	attributes := map[string]string{
		"name":                         deviceName,
		"in_accel_scale":               strconv.FormatFloat(c.countSize()*motion.StandardGravity, 'f', 9, 64),
		"sampling_frequency":           rate,
		"sampling_frequency_available": rate,
		"current_timestamp_clock":      "realtime",
		"buffer/enable":                "0",
		"buffer/length":                "2",
		"buffer/watermark":             "1",
	}
	for index, channel := range []string{"accel_x", "accel_y", "accel_z", "timestamp"} {
		prefix := "scan_elements/in_" + channel
		attributes[prefix+"_en"], attributes[prefix+"_index"], attributes[prefix+"_type"] = "0", strconv.Itoa(index), "le:s16/16>>0"
	}
	attributes["scan_elements/in_timestamp_type"] = "le:s64/64>>0"
	for name, value := range attributes {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(value+"\n"), 0o600)); err != nil {
			return err
		}
	}
	return nil
}

// Config returns what the daemon's configuration must say to find the device.
func (d *IIO) Config() iio.Config { return d.config }

// Play waits for a reader, plays a trace and half a second of rest, and returns
// when all of that has been read. A long stretch before the first crash, or with
// none, goes faster than real time. If the trace reaches the threshold, Play
// calls reached, unless that is nil, with the moment; it must not block.
func (d *IIO) Play(ctx context.Context, t Trace, reached func(time.Time)) error {
	p := &playback{script: d.chip.prepare(t), ctx: ctx, reached: reached, done: make(chan struct{})}
	select {
	case d.playbacks <- p:
	case <-ctx.Done():
		return ctx.Err()
	case <-d.stopped:
		return errors.Join(errClosed, d.err)
	}
	select {
	case <-p.done:
		return ctx.Err()
	case <-d.stopped:
		return errors.Join(errClosed, d.err)
	}
}

// Close removes the device; its reader gets an error.
func (d *IIO) Close() error {
	d.stop()
	<-d.stopped
	return d.err
}

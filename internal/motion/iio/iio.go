// Package iio reads an accelerometer through the buffered interface of the
// kernel's Industrial I/O subsystem.
package iio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/eravd/eravd/internal/motion"
)

// The defaults of a [Config].
const (
	DefaultSysfsDir              = "/sys/bus/iio/devices"
	DefaultDevDir                = "/dev"
	DefaultRate     motion.Hertz = 1000
)

// Config says which accelerometer to use. Only Name is required.
type Config struct {
	// Name is the device's name or label.
	Name string
	// SysfsDir holds the iio:deviceN directories, and DevDir the device files.
	SysfsDir, DevDir string
	// Rate is the rate to ask for. The device's next higher one is taken, or else
	// its highest.
	Rate motion.Hertz
	// Trigger names the trigger to attach. Empty keeps the attached one, or else
	// takes the chip's own if it has one.
	Trigger string
}

// Opener returns the opener of the device, which sets it to its widest range.
func Opener(cfg Config, log *zap.Logger) motion.Opener {
	cfg.SysfsDir = cmp.Or(cfg.SysfsDir, DefaultSysfsDir)
	cfg.DevDir = cmp.Or(cfg.DevDir, DefaultDevDir)
	cfg.Rate = cmp.Or(cfg.Rate, DefaultRate)
	return func(context.Context) (motion.Sensor, error) {
		sysfs, err := findDevice(cfg.SysfsDir, cfg.Name)
		if err != nil {
			return nil, err
		}
		d := &device{sysfs: sysfs, log: log}
		if err := d.open(cfg); err != nil {
			return nil, fmt.Errorf("%s: %w", cfg.Name, err)
		}
		return d, nil
	}
}

const (
	scansPerRead = 256
	// Removing a device does not wake its reader, so every read has a deadline.
	// Silence is counted in several, or a suspended system would be taken for it.
	readTimeout = 500 * time.Millisecond
	silentAfter = 2 * time.Second
)

type axis struct {
	*element
	zero  float64  // the offset, in counts
	scale motion.G // a count
}

type device struct {
	sysfs     node
	log       *zap.Logger
	file      *os.File
	info      motion.Info
	reader    *batchReader
	watermark int // scans

	axes      [3]axis
	timestamp *element // nil if there is none
	scanSize  int

	raw     []byte
	partial int // bytes of an incomplete scan at the start of raw
	samples []motion.Sample
	clock   time.Duration // of the last scan
	lastGap time.Duration // when one was last logged
	running bool
	silence time.Duration
}

func (d *device) open(cfg Config) error {
	// The file comes first: it admits one reader, whose settings must stay.
	path := filepath.Join(cfg.DevDir, filepath.Base(string(d.sysfs)))
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if errors.Is(err, unix.EBUSY) {
		return fmt.Errorf("another program is reading %s: %w", path, err)
	} else if err != nil {
		return fmt.Errorf("open %s: %w", path, err)
	}
	d.file = os.NewFile(uintptr(fd), path)
	if err := d.start(cfg, fd); err != nil {
		return errors.Join(err, d.file.Close())
	}
	return nil
}

func (d *device) start(cfg Config, fd int) error {
	// The buffer stays on after a reader dies, and then refuses all settings.
	if err := d.sysfs.write("buffer/enable", "0"); err != nil {
		return err
	}
	if err := d.setUp(cfg); err != nil {
		return err
	}
	var err error
	if d.reader, err = newBatchReader(d.file, min(d.watermark, scansPerRead/2)*d.scanSize); err != nil {
		return err
	}
	d.raw = make([]byte, scansPerRead*d.scanSize)
	d.samples = make([]motion.Sample, scansPerRead)
	// Stale scans may hold a crash that has already called.
	for range int(backlog.Seconds()) * int(fastestRate) / scansPerRead {
		if n, _ := unix.Read(fd, d.raw); n <= 0 {
			break
		}
	}
	if err := d.sysfs.write("buffer/enable", "1"); err != nil {
		return fmt.Errorf("%w (the device may need a trigger)", err)
	}
	return nil
}

func (d *device) Info() motion.Info { return d.info }

func (d *device) Read(patience time.Duration) ([]motion.Sample, error) {
	for {
		timeout := cmp.Or(patience, readTimeout)
		if err := d.file.SetReadDeadline(time.Now().Add(timeout)); err != nil {
			return nil, fmt.Errorf("%s: %w", d.file.Name(), err)
		}
		n, err := d.reader.read(d.raw[d.partial:])
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			if d.silence += timeout; d.silence >= silentAfter {
				return nil, fmt.Errorf("%s has been silent for %v: check its interrupt line and trigger", d.file.Name(), silentAfter)
			}
			if patience > 0 {
				return d.readRest(), nil
			}
		case err != nil:
			return nil, fmt.Errorf("the device is gone: %w", err)
		default:
			if samples := d.decode(n); len(samples) > 0 {
				return samples, nil
			}
		}
	}
}

// readRest fetches scans that are too few to reach the watermark and wake the
// reader: the last words of a sensor that a crash has destroyed.
func (d *device) readRest() []motion.Sample {
	n := 0
	if d.reader.conn.Control(func(fd uintptr) { n, _ = unix.Read(int(fd), d.raw[d.partial:]) }) != nil || n <= 0 {
		return nil
	}
	return d.decode(n)
}

// decode converts the whole scans that n new bytes complete.
func (d *device) decode(n int) []motion.Sample {
	d.silence = 0
	data := d.raw[:d.partial+n]
	samples := d.samples[:len(data)/d.scanSize]
	for i := range samples {
		for j := range d.axes {
			a := &d.axes[j]
			samples[i].Acceleration[j] = (float64(a.value(data)) + a.zero) * a.scale
		}
		samples[i].Time = d.stamp(data)
		data = data[d.scanSize:]
	}
	d.partial = copy(d.raw, data)
	return samples
}

// stamp returns a scan's time. A full buffer drops scans without a word, so it
// logs a gap, once a minute at most.
func (d *device) stamp(scan []byte) time.Duration {
	const noticeable = 100 * time.Millisecond
	if d.timestamp == nil {
		d.clock += d.info.Rate.Period()
		return d.clock
	}
	now := time.Duration(d.timestamp.value(scan))
	if gap := now - d.clock; d.running && gap > noticeable && (d.lastGap == 0 || now-d.lastGap > time.Minute) {
		d.lastGap = now
		d.log.Warn("the crash sensor lost samples", zap.Duration("gap", gap))
	}
	d.clock, d.running = now, true
	return now
}

// Close also stops the sampling, to save power.
func (d *device) Close() error {
	return errors.Join(d.sysfs.write("buffer/enable", "0"), d.file.Close())
}

package iio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/eravd/eravd/internal/motion"
)

const (
	// batchTime is the samples' wait in the kernel: it delays a call, but the
	// idle daemon wakes only 50 times a second.
	batchTime = 20 * time.Millisecond
	// backlog is how long the reader may be kept from running with no loss.
	backlog = 4 * time.Second

	slowestRate, fastestRate motion.Hertz = 45, 50_000
)

// setUp configures the device, whose buffer must be off.
func (d *device) setUp(cfg Config) error {
	if err := d.selectChannels(); err != nil {
		return err
	}
	if err := d.selectRange(); err != nil {
		return err
	}
	trigger, err := d.selectTrigger(cfg)
	if err != nil {
		return err
	}
	if err := d.selectRate(cfg.Rate, trigger); err != nil {
		return err
	}
	d.readMounting()
	d.prefer(d.sysfs.first("current_timestamp_clock"), "monotonic") // the default, real time, jumps
	rate := cmp.Or(d.info.Rate, slowestRate)
	length := int(backlog.Seconds() * float64(cmp.Or(d.info.Rate, cfg.Rate)))
	if err := d.sysfs.write("buffer/length", strconv.Itoa(length)); err != nil {
		return err
	}
	d.prefer(d.sysfs.first("buffer/watermark"), strconv.Itoa(max(1, int(batchTime/rate.Period()))))
	watermark, _ := d.sysfs.number("buffer/watermark") // 1 where there is none
	d.watermark = int(max(1, min(watermark, scansPerRead)))
	return nil
}

// prefer writes a setting that detection can do without, if the device has it.
func (d *device) prefer(attribute, value string) {
	if attribute == "" {
		return
	}
	if err := d.sysfs.write(attribute, value); err != nil {
		d.log.Warn("the crash sensor refused a setting", zap.String("value", value), zap.Error(err))
	}
}

// selectChannels enables the axes and the timestamp alone, and lays the scan out
// by what then is enabled.
func (d *device) selectChannels() error {
	entries, err := os.ReadDir(d.sysfs.path("scan_elements"))
	if err != nil {
		return err
	}
	var enabled []*element
	for _, entry := range entries {
		channel, isSwitch := strings.CutSuffix(entry.Name(), "_en")
		if !isSwitch {
			continue
		}
		axis, state := slices.Index(axisChannels[:], channel), "0"
		if axis >= 0 || channel == timestampChannel {
			state = "1"
		}
		d.prefer(scanAttribute(channel, "en"), state)
		if d.sysfs.text(scanAttribute(channel, "en")) != "1" {
			continue
		}
		e, err := d.readElement(channel)
		if err != nil {
			return err
		}
		enabled = append(enabled, e)
		if axis >= 0 {
			d.axes[axis].element = e
		} else if channel == timestampChannel {
			d.timestamp = e
		}
	}
	for i, axis := range d.axes {
		if axis.element == nil {
			return fmt.Errorf("channel %s is absent or cannot be enabled; crash detection needs three axes", axisChannels[i])
		}
	}
	d.scanSize = arrange(enabled)
	return nil
}

func (d *device) readElement(channel string) (*element, error) {
	e, err := parseType(d.sysfs.text(scanAttribute(channel, "type")))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", channel, err)
	}
	index, err := d.sysfs.number(scanAttribute(channel, "index"))
	e.index = int(index)
	return &e, err
}

// selectRange takes the widest: chips start at ±2 g, which no crash fits.
func (d *device) selectRange() error {
	for i := range d.axes {
		attribute := d.sysfs.ofAxis(i, "scale")
		if attribute == "" {
			return fmt.Errorf("%s has no scale", axisChannels[i])
		}
		if scales := d.sysfs.choices(attribute, "scale", math.Inf(1)); len(scales) > 1 {
			d.prefer(attribute, slices.MaxFunc(scales, byValue).text)
		}
	}
	d.info.Range = math.Inf(1)
	for i := range d.axes {
		a := &d.axes[i]
		scale, err := d.sysfs.number(d.sysfs.ofAxis(i, "scale"))
		if attribute := d.sysfs.ofAxis(i, "offset"); attribute != "" && err == nil {
			a.zero, err = d.sysfs.number(attribute)
		}
		if err != nil {
			return err
		}
		a.scale = scale / motion.StandardGravity
		low, high := a.extremes()
		reach := min(-(low+a.zero), high+a.zero) * math.Abs(a.scale)
		if reach <= 0 {
			return fmt.Errorf("with scale %g and offset %g, %s cannot read both ways", scale, a.zero, axisChannels[i])
		}
		d.info.Range, d.info.Step = min(d.info.Range, reach), max(d.info.Step, math.Abs(a.scale))
	}
	return nil
}

func byValue(a, b choice) int { return cmp.Compare(a.value, b.value) }

// selectTrigger attaches the configured trigger or, if none is attached, the
// chip's own. It returns the one in use; chips with a FIFO have none.
func (d *device) selectTrigger(cfg Config) (node, error) {
	const attribute = "trigger/current_trigger"
	if d.sysfs.first(attribute) == "" {
		if cfg.Trigger != "" {
			return "", fmt.Errorf("the device takes no trigger, but %q is configured", cfg.Trigger)
		}
		return "", nil
	}
	current := d.sysfs.text(attribute)
	wanted := []string{cmp.Or(cfg.Trigger, current)}
	if wanted[0] == "" {
		name, number := d.sysfs.text("name"), strings.TrimPrefix(filepath.Base(string(d.sysfs)), devicePrefix)
		wanted = []string{name + "-dev" + number, name + "-trigger"}
	}
	triggers, err := nodes(cfg.SysfsDir, "trigger")
	if err != nil {
		return "", err
	}
	for _, t := range triggers {
		if name := t.text("name"); slices.Contains(wanted, name) {
			if name != current {
				err = d.sysfs.write(attribute, name)
			}
			return t, err
		}
	}
	if cfg.Trigger != "" {
		return "", fmt.Errorf("no trigger in %s is called %q", cfg.SysfsDir, cfg.Trigger)
	}
	return "", nil
}

// selectRate sets the chip's rate and that of a timer which triggers it, and
// reads back the rate at which scans will come.
func (d *device) selectRate(wanted motion.Hertz, trigger node) error {
	const name = "sampling_frequency"
	set := func(n node, attribute string) {
		if attribute == "" {
			return
		}
		c := nearestAbove(n.choices(attribute, name, float64(wanted)), float64(wanted))
		refused := n.write(attribute, c.text)
		rate, err := n.number(attribute)
		if err := errors.Join(refused, err); err != nil {
			d.log.Warn("the crash sensor's rate could not be set", zap.Error(err))
		}
		d.info.Rate = motion.Hertz(rate)
	}
	for _, attribute := range slices.Compact([]string{d.sysfs.ofAxis(0, name), d.sysfs.ofAxis(1, name), d.sysfs.ofAxis(2, name)}) {
		set(d.sysfs, attribute)
	}
	if trigger != "" {
		set(trigger, trigger.first(name))
	}
	switch rate := d.info.Rate; {
	case rate == 0 && d.timestamp == nil:
		return errors.New("the device gives neither timestamps nor its sampling frequency")
	case rate != 0 && (rate < slowestRate || rate > fastestRate):
		return fmt.Errorf("the device samples at %g Hz; crash detection takes 50 Hz to 50 kHz", rate)
	}
	return nil
}

// nearestAbove returns the least choice that is enough, or else the greatest.
func nearestAbove(choices []choice, wanted float64) choice {
	if len(choices) == 0 {
		return numberChoice(wanted)
	}
	slices.SortFunc(choices, byValue)
	i, _ := slices.BinarySearchFunc(choices, choice{value: wanted}, byValue)
	return choices[min(i, len(choices)-1)]
}

// readMounting carries on without a bad matrix: a crash from the wrong side is
// better than none.
func (d *device) readMounting() {
	attribute := d.sysfs.first("in_accel_mount_matrix", "in_mount_matrix", "mount_matrix")
	if attribute == "" {
		return
	}
	var err error
	if d.info.Mounting, err = parseMatrix(d.sysfs.text(attribute)); err != nil {
		d.log.Warn("ignoring the crash sensor's mount matrix", zap.Error(err))
	}
}

// parseMatrix reads "a, b, c; d, e, f; g, h, i". A mirror image is allowed: it
// puts a chip with left-handed axes right.
func parseMatrix(text string) (motion.Matrix, error) {
	var m motion.Matrix
	words := strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ';' || r == ' ' })
	if len(words) != 9 {
		return m, fmt.Errorf("%.80q is not nine numbers", text)
	}
	for i, word := range words {
		var ok bool
		if m[i/3][i%3], ok = finite(word); !ok {
			return motion.Matrix{}, fmt.Errorf("%.40q is not a number", word)
		}
	}
	if err := m.Validate(); err != nil && !errors.Is(err, motion.ErrMirror) {
		return motion.Matrix{}, err
	}
	return m, nil
}

package iio

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// node is the sysfs directory of a device or trigger.
type node string

func (n node) path(attribute string) string { return filepath.Join(string(n), attribute) }

func (n node) read(attribute string) (string, error) {
	raw, err := os.ReadFile(n.path(attribute))
	return strings.Trim(string(raw), " \t\r\n\x00"), err
}

// text returns an attribute, or "" if it cannot be read.
func (n node) text(attribute string) string {
	s, _ := n.read(attribute)
	return s
}

func (n node) number(attribute string) (float64, error) {
	s, err := n.read(attribute)
	if err != nil {
		return 0, err
	}
	v, ok := finite(s)
	if !ok {
		return 0, fmt.Errorf("%s holds %.40q; want a number", n.path(attribute), s)
	}
	return v, nil
}

func finite(s string) (float64, bool) {
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil && !math.IsNaN(v) && !math.IsInf(v, 0)
}

func (n node) write(attribute, value string) error {
	f, err := os.OpenFile(n.path(attribute), os.O_WRONLY|os.O_TRUNC, 0)
	if err != nil {
		return err
	}
	_, err = f.WriteString(value + "\n")
	return errors.Join(err, f.Close())
}

// first returns the first of the attributes that exists, or "".
func (n node) first(attributes ...string) string {
	for _, a := range attributes {
		if _, err := os.Stat(n.path(a)); err == nil {
			return a
		}
	}
	return ""
}

// ofAxis returns the name of an axis's own attribute, or else of the shared one.
func (n node) ofAxis(axis int, name string) string {
	return n.first(axisChannels[axis]+"_"+name, "in_accel_"+name, name)
}

// choice is a value that an attribute takes, spelt as the driver wants it.
type choice struct {
	text  string
	value float64
}

// choices returns the positive values offered for an attribute. Of a range,
// "[min step max]", it returns the ends and the first step not under wanted.
func (n node) choices(attribute, name string, wanted float64) []choice {
	list := n.text(n.first(attribute+"_available", "in_accel_"+name+"_available", name+"_available"))
	var all []choice
	for word := range strings.FieldsSeq(strings.Trim(list, "[]")) {
		if v, ok := finite(word); ok {
			all = append(all, choice{word, v})
		}
	}
	if strings.HasPrefix(list, "[") && len(all) == 3 {
		low, step, high := all[0].value, all[1].value, all[2].value
		all[1] = all[2]
		if v := low + math.Ceil((wanted-low)/step)*step; v > low && v < high {
			all[1] = numberChoice(v)
		}
	}
	positive := all[:0]
	for _, c := range all {
		if c.value > 0 {
			positive = append(positive, c)
		}
	}
	return positive
}

func numberChoice(v float64) choice { return choice{strconv.FormatFloat(v, 'f', -1, 64), v} }

// nodes lists the entries of the bus directory whose names start with prefix.
func nodes(dir, prefix string) ([]node, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var found []node
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), prefix) {
			found = append(found, node(filepath.Join(dir, e.Name())))
		}
	}
	return found, nil
}

const devicePrefix = "iio:device"

// findDevice goes by name or label, since device numbers change between boots.
func findDevice(dir, name string) (node, error) {
	devices, err := nodes(dir, devicePrefix)
	if err != nil {
		return "", err
	}
	var labelled, named []node
	var present []string
	for _, d := range devices {
		// A chip's gyroscope may be a second device of the same name.
		if d.first(scanAttribute(axisChannels[0], "en")) == "" {
			continue
		}
		present = append(present, d.text("name"))
		if label := d.text("label"); label != "" {
			present = append(present, label)
			if label == name {
				labelled = append(labelled, d)
			}
		}
		if d.text("name") == name {
			named = append(named, d)
		}
	}
	if len(labelled) > 0 {
		named = labelled
	}
	switch len(named) {
	case 0:
		return "", fmt.Errorf("no buffered accelerometer in %s has the name or label %q; those present are %q", dir, name, present)
	case 1:
		return named[0], nil
	}
	return "", fmt.Errorf("%d accelerometers in %s are called %q: give one a label and use that", len(named), dir, name)
}
